"""The paper's Table 8 as a campaign, and how long it takes.

python -m benchmarks.campaigns [--quick]
"""

import argparse
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measures import seconds_of
from island_lss import compare
from island_lss.statistics import coverage
from island_lss.statistics.indicators import INDICATORS
from island_lss.statistics.rank_tests import rank_sum

TABLE_8 = Path(__file__).parent.parent / "configs/table8.toml"


def table_8(scratch: Path, replications: int) -> None:
    def timed(name: str, workers: int, count: int) -> float:
        options = ["--workers", workers, "--set", f"replications={count}"]
        return seconds_of("campaign", TABLE_8, "--out", scratch / name, *options)

    timed("compile", 0, 1)
    start_up = timed("idle", 2, 1)
    one, two = (timed(str(workers), workers, replications) for workers in (1, 2))
    print(f"| Table 8, {2 * replications} runs, one worker | {one:.1f} s |")
    print(f"| The same on two workers | {two:.1f} s |")
    print(f"| Speed-up, whole command | {one / two:.2f} |")
    print(f"| Two runs on two workers: mostly start-up | {start_up:.1f} s |")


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke test, at a small size")
    quick = parser.parse_args().quick
    print("| Measure | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        table_8(Path(scratch), 2 if quick else 30)
        replication(Path(scratch, "2"))


if __name__ == "__main__":
    main()
