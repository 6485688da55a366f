"""Campaigns of many small runs: their time beside another release's, their memory, and `status`.

python -m benchmarks.small_runs [--quick] [--beside FOLDER]    2,000 runs of 500 evaluations
python -m benchmarks.small_runs --runs 100000                  a long campaign of tiny, packed runs
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
from distributed import Client

from benchmarks.measures import print_table, seconds_of
from island_lss import Campaign, run_campaign

HERE = Path(__file__).parents[1]
SWEEP = {"population": [10, 20, 30, 40, 50], "mutation_rate": [0.01, 0.02, 0.05, 0.1]}
CELLS = 20
TINY = {
    "operators": "paper",
    "islands": 1,
    "generations": 1,
    "history": {"every": 0},
    "pack": True,
    "sweep": SWEEP | {"population": [4, 5, 6, 7, 8]},
}
MARKS = (0.1, 0.25, 0.5, 0.75, 1)


def entries(folder):
    return sum(len(folders) + len(files) for _, folders, files in os.walk(folder))


def side_by_side(scratch, runs, beside):
    """Whole commands on two workers, each after one run that compiles the kernels."""
    config = scratch / "small.toml"
    lines = [f"{key} = {values}" for key, values in SWEEP.items()]
    config.write_text("\n".join(["islands = 1", "evaluations = 500", "[sweep]", *lines]))

    def timed(source, out, *settings):
        line = [sys.executable, "-P", "-m", "island_lss", "campaign", config, "--out", out]
        line += ["--workers", "2", *(f"--set={setting}" for setting in settings)]
        began, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(source)}
        subprocess.run(line, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began

    rivals = {"This version": (HERE, []), "With `pack = true`": (HERE, ["pack=true"])}
    rivals = {f"The one in {beside}": (beside, [])} | rivals if beside else rivals
    rows = []
    for number, (name, (source, settings)) in enumerate(rivals.items()):
        timed(source, scratch / f"compile-{number}", "replications=1")
        out = scratch / f"small-{number}"
        took = timed(source, out, f"replications={runs // CELLS}", *settings)
        rows.append([name, f"{took:.1f} s", f"{entries(out / 'runs') / runs:.0f}"])
    print_table([f"{runs:,} runs of 500 evaluations", "Time", "Files and folders a run"], *rows)
    page = scratch / "small.html"
    print_table(
        ["On the packed runs", "Result"],
        ["`compare`", f"{seconds_of('compare', out):.1f} s"],
        ["`report`", f"{seconds_of('report', out, '--out', page):.1f} s"],
    )


@contextmanager
def separate_scheduler(scratch):
    """A scheduler in a process of its own, so that its memory is not the driver's."""
    file = str(scratch / "scheduler.json")
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    roles = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [
        psutil.Popen(
            [sys.executable, "-m", "dask", *role, *loopback, "--scheduler-file", file],
            stderr=subprocess.DEVNULL,
        )
        for role in roles
    ]
    try:
        with Client(scheduler_file=file) as client:
            client.wait_for_workers(2)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def long_campaign(scratch, runs):
    out, memory = scratch / "long", {}  # by mark
    with separate_scheduler(scratch) as (client, processes):
        watched = {"Driver": psutil.Process(), "Scheduler": processes[0], "Worker": processes[1]}

        def sample(news):
            for mark in (m for m in MARKS if m not in memory and news.finished >= m * news.runs):
                memory[mark] = {name: one.memory_info().rss / 1e6 for name, one in watched.items()}

        began, config = time.perf_counter(), Campaign(**TINY, replications=runs // CELLS)
        run_campaign(config, out=out, client=client, progress=sample)
        took = time.perf_counter() - began
        cpu = sum(sum(one.cpu_times()[:2]) for one in [psutil.Process(), *processes])
    marks = ", ".join(f"{mark:.0%}" for mark in MARKS)
    levels = [
        [f"{name}'s MB at {marks}", ", ".join(f"{memory[m][name]:.0f}" for m in MARKS)]
        for name in watched
    ]
    print_table(
        [f"{runs:,} packed runs of two generations", "Result"],
        ["Time on two workers", f"{took:.0f} s, and {cpu:.0f} s of CPU"],
        *levels,
        ["`status`", f"{seconds_of('status', out):.1f} s"],
        ["`status --format csv`", f"{seconds_of('status', out, '--format', 'csv'):.1f} s"],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke test, at a small size")
    parser.add_argument("--beside", metavar="FOLDER", help="that holds another release's package")
    parser.add_argument("--runs", type=int, help="make the long campaign, of so many runs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.runs:
            long_campaign(Path(scratch), options.runs)
        else:
            side_by_side(Path(scratch), 40 if options.quick else 2000, options.beside)


if __name__ == "__main__":
    main()
