"""Memory, two workers against one, and the cost of history: `python -m benchmarks.resources`."""

import contextlib
import os
import tempfile
import time
from unittest.mock import patch

import numpy as np
import psutil

from benchmarks.measures import command, instance_path, print_table, seconds_of


def main():
    paper, medium = map(instance_path, ("paper", "medium"))
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, ISLAND_LSS_CACHE=cache):
        first = command(paper)[0]
    command(paper, "generations=1")  # compiles
    short, long = (
        peak_megabytes(paper, "islands=1", f"generations={count}", workers=0)
        for count in (500, 5000)
    )
    variants = [([], 1), ([], 2), (["history.every=0"], 2)]
    one, two, bare = np.median(
        [
            [command(medium, "generations=299", *more, workers=n)[1] for more, n in variants]
            for _ in range(3)
        ],
        axis=0,
    )
    print_table(
        ["Measure", "Figures", "Result"],
        ["`--help`", "", f"{np.median([seconds_of('--help') for _ in range(9)]):.2f} s"],
        ["Default run, first time", "", f"{first:.0f} s"],
        [
            "Peak memory, 5,000 generations against 500",
            f"{long:.0f} / {short:.0f} MB",
            f"{long / short:.2f}",
        ],
        ["`medium`, one worker against two", f"{one:.1f} / {two:.1f} s", f"{one / two:.2f}"],
        [
            "`medium`, with history against without",
            f"{two:.1f} / {bare:.1f} s",
            f"{two / bare:.2f}",
        ],
    )


def peak_megabytes(path, *settings, workers=2):
    """The highest resident memory of any one of the command's processes."""
    peaks = [0]
    command(path, *settings, workers=workers, watch=watcher(peaks))
    return max(peaks) / 1e6


def watcher(peaks):
    def watch(process):
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                driver = psutil.Process(process.pid)
                peaks.extend(
                    each.memory_info().rss for each in (driver, *driver.children(recursive=True))
                )
            time.sleep(0.05)

    return watch


if __name__ == "__main__":
    main()
