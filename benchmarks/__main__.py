"""Run the benchmarks that are named, or all of them: `python -m benchmarks [SECTION ...]`."""

import shlex
import subprocess
import sys
import time

import click

SECTIONS = {  # each one's module and arguments
    "quality": "quality",
    "time_to_gap": "time_to_gap",
    "exact": "exact",
    "bounds": "bounds",
    "speed": "speed",
    "many_islands": "islands many",
    "island_models": "islands models",
    "sharing": "islands sharing",
    "resources": "resources",
    "scale": "scale",
    "reports": "reports",
    "loading": "loading",
    "buying": "buying",
    "campaigns": "campaigns",
    "small_runs": "small_runs",
    "long_campaign": "small_runs --runs 100000",
    "racing": "racing",
    "patience": "stopping patience",
    "whatif": "stopping whatif",
    "scheduler": "scheduler",
    "hosts": "hosts",
    "soak": "soak",
}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(sections):
    failed = []
    for name in sections or SECTIONS:
        print(f"## {name}\n", flush=True)
        began, line = time.monotonic(), shlex.split(f"-m benchmarks.{SECTIONS[name]}")
        if subprocess.run([sys.executable, *line], check=False).returncode:
            failed.append(name)
        print(f"({time.monotonic() - began:.0f} s)\n", flush=True)
    if failed:
        raise SystemExit(f"These failed: {', '.join(failed)}")


main()
