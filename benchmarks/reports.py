"""Time, memory and size of `report`, and of each command on `catalogue` at the default settings.

python -m benchmarks.reports [--quick] [--generations 199]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from benchmarks.measures import instance_path, print_table, seconds_of
from island_lss import open_run

REPEATS = 3
# A child's peak memory starts at its parent's, so a bare interpreter goes in between.
WATCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(used.ru_utime + used.ru_stime, peak, file=sys.stderr)
"""


def measure(name, arguments, out=None, repeats=1):
    """A row for a whole command, which writes to `out` or else prints."""
    line = [sys.executable, "-c", WATCHER, sys.executable, "-m", "island_lss", *arguments]
    line += ["--out", out] if out else []
    figures = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as printed:
            started = time.perf_counter()
            done = subprocess.run(line, stdout=printed, stderr=subprocess.PIPE, check=True)
            seconds = time.perf_counter() - started
            size = size_of(out) if out else os.fstat(printed.fileno()).st_size
        cpu_seconds, peak = map(float, done.stderr.split()[-2:])
        figures.append([seconds, cpu_seconds, peak / 1e6, size / 1e6])
    medians = (statistics.median(each) for each in zip(*figures, strict=True))
    return [name, *(f"{median:.1f}" for median in medians)]


def size_of(path):
    return sum(each.stat().st_size for each in [path, *path.rglob("*")] if each.is_file())


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Tiny runs, only to see that this works.")
@click.option("--generations", default=199, help="Of the run of `catalogue`.")
def main(quick, generations):
    with tempfile.TemporaryDirectory() as scratch:
        default, catalogue, page, book = (
            Path(scratch, name) for name in ("default", "catalogue", "page.html", "plan.xlsx")
        )
        tiny = ["--set", "generations=2", "--set", "population=8"] if quick else []
        seconds_of("run", "--out", default, *tiny)
        search = ["run", "--instance", instance_path("families/catalogue")]
        search += [f"--set=generations={generations}", *tiny]
        searched = measure("`catalogue`: `run`", search, catalogue)
        large = f"`catalogue`, {len(open_run(catalogue).objectives()):,} plans:"
        print_table(
            ["Command", "Seconds", "CPU seconds", "Peak memory, MB", "Output, MB"],
            measure(
                "The default run: `report`", ["report", default], page, 1 if quick else REPEATS
            ),
            searched,
            measure(f"{large} `front`", ["front", catalogue]),
            measure(f"{large} `front --format json`", ["front", catalogue, "--format=json"]),
            measure(f"{large} `plan` as a workbook", ["plan", catalogue, "compromise"], book),
            measure(f"{large} `report`", ["report", catalogue], page),
        )


if __name__ == "__main__":
    main()
