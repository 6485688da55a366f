"""Evenly spread directions among the three costs, for the rules that search along them."""

import math
from functools import lru_cache

import numpy as np

from island_lss.model.arrays import Floats


@lru_cache(maxsize=8)
def directions(most: int) -> Floats:
    """Das and Dennis's lattice with the most points up to `most`: [direction, 3], each of sum 1.

    Any first few are spread over the whole lattice, so a rule that stops early favours no side.
    """
    parts = (math.isqrt(8 * most + 1) - 3) // 2
    if parts < 1:
        return np.full((1, 3), 1 / 3)
    points = [(a, b, parts - a - b) for a in range(parts + 1) for b in range(parts + 1 - a)]
    golden = np.arange(len(points)) * (math.sqrt(5) - 1) / 2 % 1
    lattice: Floats = np.array(points)[golden.argsort(kind="stable")] / parts
    return lattice


def scaled(costs: Floats, ideal: Floats, nadir: Floats) -> Floats:
    """From 0 at the ideal to 1 at the nadir. A cost without a range is only shifted."""
    return (costs - ideal) / np.where(nadir > ideal, nadir - ideal, 1)
