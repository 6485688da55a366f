"""Each island tends its own band of the front, island 0 the most profitable one.

A plan's *place* runs from 0, no bad units, to 1, as many as the most profitable plan that the
island knows. Bands overlap, so that neighbours have elites worth exchanging.
"""

import math
from typing import NamedTuple

from island_lss.compiled import kernel, step
from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats

OVERLAP = 0.1
OUTSIDE = 1e-12  # far less than any true violation


class Band(NamedTuple):
    low: float
    high: float


WHOLE_FRONT = Band(-math.inf, math.inf)


def band_of(settings: Settings, island: int) -> Band:
    if not settings.bands or settings.islands == 1:
        return WHOLE_FRONT
    low, high = (1 - edge / settings.islands for edge in (island + 1, island))
    return Band(low - OVERLAP, math.inf if island == 0 else high + OVERLAP)


@kernel
def confine(costs: Floats, violation: Floats, band: Band) -> None:
    """Make plans outside the band very slightly infeasible, but for the most profitable one."""
    top = richest(costs, violation)
    for plan in range(len(costs)):
        place = measures = 0.0
        for objective in (1, 2):
            if costs[top, objective] > 0:
                place, measures = (
                    place + costs[plan, objective] / costs[top, objective],
                    measures + 1,
                )
        if measures > 0 and plan != top and violation[plan] == 0:
            # To the power 3/4, which narrows the low bands, where profit rises most steeply.
            root = math.sqrt(place / measures)
            place = root * math.sqrt(root)
            violation[plan] = OUTSIDE * min(max(0.0, band.low - place, place - band.high), 1e3)


@step
def richest(costs: Floats, violation: Floats) -> int:
    """The most profitable of the least infeasible plans."""
    best = 0
    for plan in range(len(costs)):
        tied = violation[plan] == violation[best]
        if violation[plan] < violation[best] or (tied and costs[plan, 0] < costs[best, 0]):
            best = plan
    return best
