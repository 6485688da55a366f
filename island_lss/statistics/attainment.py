"""Empirical attainment (Fonseca and Fleming 1996) of profit against one other objective."""

import math
from collections.abc import Sequence

import numpy as np

from island_lss.model.arrays import Floats


def best_within(front: Floats, objective: int, caps: Floats) -> Floats:
    """The most profit of any plan within each cap on an objective; −inf where none is."""
    ordered = front[np.argsort(front[:, objective])]
    best = np.r_[-np.inf, np.maximum.accumulate(ordered[:, 0])]
    within: Floats = best[ordered[:, objective].searchsorted(caps, side="right")]
    return within


def attained(
    fronts: Sequence[Floats], objective: int, caps: Floats, shares: Sequence[float]
) -> Floats:
    """[share, cap]: the profit that at least this share of the runs reach within the cap."""
    descending = np.sort([best_within(front, objective, caps) for front in fronts], axis=0)[::-1]
    return descending[[max(1, math.ceil(share * len(fronts))) - 1 for share in shares]]
