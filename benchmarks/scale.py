"""Memory, store traffic, overhead and time limits at size: `python -m benchmarks.scale`."""

import io
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import click

from benchmarks.measures import command, instance, instance_path, print_table
from benchmarks.resources import peak_megabytes, watcher
from island_lss import Settings, generate_instance, run, save_instance
from island_lss.search.guided.operators import GuidedOperators
from island_lss.search.warming import warm_up
from island_lss.store.backends import Directory

CATALOGUE = "families/catalogue"
FIRST_RELEASE = 37.3  # MB read and written for an island's third epoch on `large`, without history


@click.command()
@click.argument(
    "parts", nargs=-1, type=click.Choice(["memory", "huge", "traffic", "overhead", "limits"])
)
@click.option("--epochs", default=3, help="Of the runs that no time limit ends.")
@click.option("--seconds", default=60, help="Of the run with 3,000 products.")
def main(parts=(), epochs=3, seconds=60):
    warm_up()
    measures = {
        "memory": lambda: memory(epochs),
        "huge": lambda: huge(seconds),
        "traffic": lambda: traffic(epochs),
        "overhead": lambda: overhead(epochs),
        "limits": limits,
    }
    rows = [row for part in parts or measures for row in measures[part]()]
    print_table(["Measure", "Result", "Target"], *rows)


def memory(epochs):
    with tempfile.TemporaryDirectory() as folder:
        store, page = Path(folder, "run.zarr"), Path(folder, "report.html")
        budget = f"--set=generations={100 * epochs - 1}"
        for line in (
            ["run", "--instance", instance_path(CATALOGUE), "--out", store, budget],
            ["front", store],
            ["plan", store],
            ["report", store, "--out", page],
        ):
            yield [
                f"Largest process of `{line[0]}` on `catalogue`",
                megabytes_of(line),
                "< 1,000 MB",
            ]
        size = sum(path.stat().st_size for path in store.rglob("*"))
        yield [f"Its store after {100 * epochs} generations", f"{size / 1e6:,.0f} MB", ""]


def megabytes_of(arguments):
    peaks, quiet = [0], {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-m", "island_lss", *arguments], **quiet) as process:
        watcher(peaks)(process)
    return "failed" if process.returncode else f"{max(peaks) / 1e6:,.0f} MB"


def huge(seconds):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "huge.json")
        sizes = {"products": 3000, "suppliers": 200, "periods": 12, "offers_per_product": 6}
        save_instance(generate_instance(**sizes), path)
        peak = peak_megabytes(path, f"time_limit={seconds}", "history.every=0")
    yield [f"Largest process, 3,000 products, {seconds} s", f"{peak:,.0f} MB", "< 4,000 MB"]


def traffic(epochs):
    """The bytes between one commit and the next, a quarter of them for each island."""
    moved, totals = Counter(), [0]
    with metered(moved):
        search("large", epochs, lambda _: totals.append(moved.total()))
    each = [(after - before) / 4e6 for before, after in pairwise(totals)]
    yield [
        "MB for an island's epoch on `large`, in turn",
        json.dumps([round(mb, 1) for mb in each]),
        "",
    ]
    yield ["1.0.0's against the last of them", f"{FIRST_RELEASE / each[-1]:.1f}", "≥ 10"]


@contextmanager
def metered(moved):
    read, write, opened = Directory.read, Directory.write, Directory.opened

    def reading(self, key):
        moved[key] += len((data := read(self, key)) or b"")
        return data

    def writing(self, key, data, **options):
        moved[key] += len(data)
        write(self, key, data, **options)

    @contextmanager
    def opening(self, key):
        class Counted(io.BytesIO):
            def read(self, size=-1):
                moved[key] += len(data := super().read(size))
                return data

        with opened(self, key) as file:
            yield file and Counted(file.read())

    with patch.multiple(Directory, read=reading, write=writing, opened=opening):
        yield


def overhead(epochs):
    """CPU time from the first sample to the last commit that is spent outside the operators."""
    for name in ("paper", CATALOGUE):
        calls, commits = [], []

        def timed(method, calls=calls):
            def call(*arguments):
                began = time.process_time()
                spent = method(*arguments)
                calls.append((began, time.process_time()))
                return spent

            return call

        with ExitStack() as stack:
            for step in ("sample", "breed"):
                method = timed(getattr(GuidedOperators, step))
                stack.enter_context(patch.object(GuidedOperators, step, method))
            search(name, epochs, lambda _, commits=commits: commits.append(time.process_time()))
        share = 1 - sum(end - began for began, end in calls) / (commits[-1] - calls[0][0])
        yield [f"Outside the operators on `{name}`", f"{share:.0%}", "< 15%"]


def search(name, epochs, progress):
    settings = Settings(generations=100 * epochs - 1, history={"every": 0})
    with tempfile.TemporaryDirectory() as store:
        run(instance(name), settings, out=store, workers=0, progress=progress)


def limits():
    for name, limit in (("paper", 1), ("paper", 5), (CATALOGUE, 5), (CATALOGUE, 20)):
        seconds = command(instance_path(name), f"time_limit={limit}", "history.every=0")[1]
        yield [f"A limit of {limit} s on `{name}`", f"{seconds / limit - 1:+.0%}", "−10% to +20%"]


if __name__ == "__main__":
    main()
