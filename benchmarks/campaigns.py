"""How long campaigns and comparisons take, and whether a long campaign's memory stays level.

python -m benchmarks.campaigns [--quick]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
from distributed import Client

from benchmarks.measures import seconds_of
from island_lss import Campaign, CampaignProgress, compare, run_campaign
from island_lss.statistics import coverage
from island_lss.statistics.indicators import INDICATORS, ON_REQUEST
from island_lss.statistics.inference import infer
from island_lss.statistics.rank_tests import rank_sum
from island_lss.statistics.run_scores import Outcome, score

TABLE_8 = Path(__file__).parent.parent / "configs/table8.toml"
SWEEP = {"population": [10, 20, 30, 40, 50], "mutation_rate": [0.01, 0.02, 0.05, 0.1]}
CELLS = 20
REPEATS = 3


def table_8(scratch: Path, replications: int) -> None:
    def timed(name: str, workers: int, count: int) -> float:
        options = ["--workers", workers, "--set", f"replications={count}"]
        return seconds_of("campaign", TABLE_8, "--out", scratch / name, *options)

    timed("compile", 0, 1)
    start_up = np.median([timed(f"idle-{turn}", 2, 1) for turn in range(REPEATS)])
    one, two = np.median(
        [
            [timed(f"{workers}-{turn}", workers, replications) for workers in (1, 2)]
            for turn in range(REPEATS)
        ],
        axis=0,
    )
    print(f"| Table 8, {2 * replications} runs, one worker | {one:.1f} s | |")
    print(f"| The same on two workers | {two:.1f} s | at most 45 s |")
    print(f"| Speed-up, whole command | {one / two:.2f} | at least 1.7 |")
    print(f"| Two runs on two workers: mostly start-up | {start_up:.1f} s | |")


def replication(store: Path) -> None:
    """Our rows of the table in docs/campaigns.md, with ranks from the smallest as in the paper."""

    def print_row(name: str, source: str) -> None:
        runs = compare(store, indicators=[name]).to_frame()
        nsga2, spea2 = (
            runs[runs.algorithm == each].value.to_numpy() for each in ("nsga2", "spea2")
        )
        test, total = rank_sum(spea2, nsga2), len(runs) * (len(runs) + 1) / 2
        print(
            f"| `{name}` | {source} | {np.median(nsga2):.3f}, {np.median(spea2):.3f} "
            f"| {total - test.statistic:g}, {test.statistic:g} | {test.z:.3f} | {test.p:.3f} |"
        )

    print("\n| Metric | | Medians | Rank sums | z | p |\n|---|---|---|---|---|---|")
    for name in (name for name in INDICATORS if name != "time"):
        print_row(name, "ours")
    with patch.object(coverage, "TOLERANCE", 0):
        for name in ("paired_coverage", "set_coverage"):
            print_row(name, "ours, to the last bit")


@contextmanager
def separate_scheduler(scratch: Path) -> Iterator[tuple[Client, psutil.Process]]:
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
            yield client, processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def small_runs(scratch: Path, replications: int) -> None:
    config = Campaign.parse(
        {"replications": replications, "islands": 1, "evaluations": 500, "sweep": SWEEP}
    )
    memory: dict[int, list[float]] = {}  # by runs finished
    with separate_scheduler(scratch) as (client, scheduler):
        watched = psutil.Process(), scheduler

        def sample(news: CampaignProgress) -> None:
            memory[news.finished] = [process.memory_info().rss / 1e6 for process in watched]

        began = time.perf_counter()
        runs = run_campaign(config, out=scratch / "small", client=client, progress=sample).runs
        took = time.perf_counter() - began
    print(f"| {runs:,} small runs on two workers | {took:.0f} s | |")
    marks = [min(done for done in memory if done >= runs * share) for share in (0.1, 0.5, 1)]
    for index, name in enumerate(["Driver", "Scheduler"]):
        sizes = ", ".join(f"{memory[mark][index]:.0f}" for mark in marks)
        print(f"| {name}'s memory after 10%, 50% and 100% of them | {sizes} MB | level |")
    print(f"| `compare` on them | {seconds_of('compare', scratch / 'small'):.1f} s | under 30 s |")
    took = seconds_of("report", scratch / "small", "--out", page := scratch / "small.html")
    print(f"| `report` on them | {took:.1f} s, {page.stat().st_size / 1e6:.1f} MB | usable |")


def full_fronts(replications: int) -> None:
    """The arithmetic alone, on made-up fronts as large as a default run's can be."""
    rng, outcomes = np.random.default_rng(0), []
    for cell, number in np.ndindex(CELLS, replications):
        losses = rng.uniform(0, 1, (5000, 2))
        profit = np.sqrt(losses).sum(axis=1) * rng.uniform(0.98, 1)
        front = np.column_stack([profit, losses])[np.argsort(-profit)]
        outcomes.append(Outcome("made-up", str(cell), number, "", front, 0.0))
    indicators = [item for name, item in INDICATORS.items() if name not in ON_REQUEST]
    began = time.perf_counter()
    infer(score(outcomes, {str(cell): {"cell": cell} for cell in range(CELLS)}, indicators))
    took = time.perf_counter() - began
    print(f"| Scoring and testing {len(outcomes):,} fronts of 5,000 plans | {took:.1f} s | |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke test, at a small size")
    quick = parser.parse_args().quick
    print("| Measure | Result | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        table_8(Path(scratch), 2 if quick else 30)
        small_runs(Path(scratch), 2 if quick else 100)
        full_fronts(2 if quick else 100)
        replication(Path(scratch, "2-0"))


if __name__ == "__main__":
    main()
