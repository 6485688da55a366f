"""The paper's Table 8 as a campaign, and how long that and a large comparison take.

python -m benchmarks.campaigns [--quick]
"""

import argparse
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measures import seconds_of
from island_lss import compare
from island_lss.statistics import coverage
from island_lss.statistics.indicators import INDICATORS, ON_REQUEST
from island_lss.statistics.inference import infer
from island_lss.statistics.rank_tests import rank_sum
from island_lss.statistics.run_scores import Outcome, score

TABLE_8 = Path(__file__).parent.parent / "configs/table8.toml"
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
        full_fronts(2 if quick else 100)
        replication(Path(scratch, "2-0"))


if __name__ == "__main__":
    main()
