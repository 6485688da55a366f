"""Time, memory and size of `report`, and of `front` and `plan` on a large front.

python -m benchmarks.reports [--quick] [--catalogue STORE]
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


def measure(name, arguments, target, out=None, repeats=1):
    """A row for a whole command, which writes to `out` or else prints."""
    line = [sys.executable, "-m", "island_lss", *map(str, arguments)]
    line += ["--out", str(out)] if out else []
    figures = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as printed:
            started = time.perf_counter()
            process = subprocess.Popen(line, stdout=printed, stderr=subprocess.DEVNULL)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            if process.returncode:
                raise SystemExit(f"{' '.join(line)} failed")
            size = (out.stat() if out else os.fstat(printed.fileno())).st_size
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        figures.append([seconds, usage.ru_utime + usage.ru_stime, peak / 1e6, size / 1e6])
    return [
        name,
        *(f"{statistics.median(each):.1f}" for each in zip(*figures, strict=True)),
        target,
    ]


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Tiny runs, only to see that this works.")
@click.option("--catalogue", help="A run of `catalogue` to use, instead of searching for 30 s.")
def main(quick, catalogue):
    with tempfile.TemporaryDirectory() as scratch:
        default, page, book = (
            Path(scratch, name) for name in ("default", "page.html", "plan.xlsx")
        )
        tiny = ["--set", "generations=2", "--set", "population=8"] if quick else []
        seconds_of("run", "--out", default, *tiny)
        if not catalogue:
            catalogue = Path(scratch, "catalogue")
            budget = ["--set", "time_limit=30", "--set", "history.every=0", *tiny]
            seconds_of(
                "run",
                "--instance",
                instance_path("families/catalogue"),
                "--out",
                catalogue,
                *budget,
            )
        large, small = (
            f"`catalogue`, {len(open_run(catalogue).objectives()):,} plans:",
            "under 1 GB",
        )
        print_table(
            ["Command", "Seconds", "CPU seconds", "Peak memory, MB", "Output, MB", "Target"],
            measure(
                "The default run: `report`",
                ["report", default],
                "under 10 MB and 10 s",
                page,
                1 if quick else REPEATS,
            ),
            measure(f"{large} `front`", ["front", catalogue], small),
            measure(f"{large} `front --format json`", ["front", catalogue, "--format=json"], small),
            measure(
                f"{large} `plan` as a workbook", ["plan", catalogue, "compromise"], small, book
            ),
            measure(f"{large} `report`", ["report", catalogue], small, page),
        )


if __name__ == "__main__":
    main()
