"""Lowering the ceiling by cases: a shipment that the multipliers leave in doubt is made, or not.

The cases together hold every plan, so the highest of their ceilings is a ceiling on all.
"""

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np

from island_lss.bound.lagrangian.descent import Estimate, descend
from island_lss.bound.lagrangian.dual import Dual
from island_lss.bound.lagrangian.shipments import BARRED, FORCED

_SOFTNESS = 3e-4
_ITERATIONS = 60
_DOUBT = 0.02  # a shipment whose weight is nearer than this to 0 or 1 is as good as decided
_MEMORY = 5e8  # bytes for the open cases


def branch(dual: Dual, root: Estimate) -> Iterator[float]:
    """Falling ceilings, until no shipment of the highest case is in doubt."""
    suppliers, order = dual.problem.suppliers, itertools.count()
    stakes = suppliers["fixed_order_cost"] + suppliers["vehicle_cost"] + 1e-6 * dual.turnover
    softness = _SOFTNESS if dual.columns is None else root.softness
    root = root._replace(point=dual.sharpened(root.point, root.softness - softness))
    cases = [(-root.ceiling, next(order), root, dual.undecided)]
    room = _MEMORY / (root.point.nbytes + 2 * dual.undecided.nbytes + 1000)
    while len(cases) < room:
        negated, _, case, decided = heapq.heappop(cases)
        doubt = np.minimum(case.shipped, 1 - case.shipped)
        if doubt.max() < _DOUBT or not math.isfinite(negated):
            return
        pressing = np.where(doubt < _DOUBT, 0, doubt * stakes[:, None])
        for choice in (BARRED, FORCED):
            narrower = decided.copy()
            narrower.flat[pressing.argmax()] = choice
            part = descend(dual, dual.revived(case.point), softness, narrower, _ITERATIONS)
            heapq.heappush(cases, (max(negated, -part.ceiling), next(order), part, narrower))
        yield -cases[0][0]
