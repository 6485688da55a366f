"""How large a design must be before any outcome of it could be significant."""

import math
from itertools import count

from island_lss.statistics.rank_tests import ALPHA


def replications_needed(configurations: int, *, baseline: bool = False) -> int:
    """The fewest runs of each configuration with which `compare` could call one better.

    That takes a clean sweep, so real differences need more. Holm's adjustment is over all pairs,
    or over the baseline's alone.
    """
    family = family_size(configurations, baseline=baseline)
    return next(runs for runs in count(1) if _least_p(runs) * family <= ALPHA)


def instances_needed(configurations: int, *, baseline: bool = False) -> int:
    """The same for the signed-rank tests across instances."""
    family = family_size(configurations, baseline=baseline)
    return next(size for size in count(1) if least_paired_p(size) * family <= ALPHA)


def family_size(configurations: int, *, baseline: bool) -> int:
    """How many tests Holm's adjustment counts."""
    return configurations - 1 if baseline else math.comb(configurations, 2)


def _least_p(runs: int) -> float:
    """The exact rank-sum test's p when every run of one sample beats every run of the other."""
    return 2 / math.comb(2 * runs, runs)


def least_paired_p(instances: int) -> float:
    """The signed-rank test's p when one side wins on every instance."""
    return 2 * 0.5**instances
