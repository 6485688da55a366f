"""Where on the front a plan lies, and which part of it an island tends.

*Place* runs from 0, the cleanest plan that the island knows, to 1, its most profitable one.
*Skew* runs from -1, only deficiency, through 0, the most profitable plan's ratio, to 1.
Islands lie in rows of like place, island 0 in the highest, and wind through them like a snake.
"""

import math
from typing import NamedTuple

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.search.bands import OUTSIDE
from island_lss.search.guided.constants import (
    CULLED,
    NICHE,
    REGRET_RATIO_PENALTY,
    TERRITORY_OVERLAP,
)
from island_lss.search.guided.draft.aims import SKETCH, WORTH, Scale, penalties, scale_of

_SMALL = 1e-9  # of bad units


class Territory(NamedTuple):
    scale: Scale
    least_place: float
    most_place: float
    least_side: float  # shares of the range of skews
    most_side: float
    # Inconsistency over deficiency, if each product had only its best offer in one of them
    least_ratio: float
    most_ratio: float


class Landmarks(NamedTuple):
    richest: int
    cleanest: int
    inconsistency: float  # of the richest
    deficiency: float
    floor: float  # the cleanest's bad units, as a share of the richest's


def territory_of(problem: Problem, settings: Settings, island: int) -> Territory:
    scale = scale_of(problem) if settings.aim == "front" else Scale(0.0, 0.0)
    islands = settings.islands if settings.bands and any(scale) else 1
    columns = max(1, math.isqrt(islands // 4)) if all(scale) else 1
    rows, (row, column) = -(-islands // columns), divmod(island % islands, columns)
    columns = min(columns, islands - row * columns)
    side = _share(columns - 1 - column if row % 2 else column, columns)
    ratios = _ratio(problem, "inconsistent"), _ratio(problem, "defective")
    return Territory(scale, *_share(rows - 1 - row, rows), *side, *ratios)


@step
def landmarks_of(costs: Floats, violation: Floats) -> Landmarks:
    """Among the least infeasible plans."""
    richest, tolerated = 0, np.inf
    for plan in range(len(costs)):
        tolerated = min(tolerated, max(violation[plan], 3 * OUTSIDE))
    for plan in range(len(costs)):
        if violation[plan] <= tolerated and (
            violation[richest] > tolerated or costs[plan, 0] < costs[richest, 0]
        ):
            richest = plan
    cleanest, floor = richest, 1.0
    marks = Landmarks(richest, richest, costs[richest, 1] + _SMALL, costs[richest, 2] + _SMALL, 0.0)
    for plan in range(len(costs)):
        if violation[plan] <= tolerated and _reach(marks, costs[plan]) < floor:
            cleanest, floor = plan, _reach(marks, costs[plan])
    return Landmarks(richest, cleanest, marks.inconsistency, marks.deficiency, min(floor, 0.999))


@step
def place_of(marks: Landmarks, scores: Floats) -> float:
    return (_reach(marks, scores) - marks.floor) / (1 - marks.floor)


@step
def skew_of(marks: Landmarks, scores: Floats) -> float:
    inconsistent, defective = (
        (scores[1] + _SMALL) / marks.inconsistency,
        (scores[2] + _SMALL) / marks.deficiency,
    )
    return float((inconsistent - defective) / (inconsistent + defective))


@step
def distance_from(territory: Territory, place: float) -> float:
    return max(
        0.0,
        territory.least_place - place,
        place - territory.most_place if territory.most_place < 1 else 0.0,
    )


@kernel
def handicap(
    territory: Territory,
    places: int,
    traits: Floats,
    pool: Indices,
    costs: Floats,
    violation: Floats,
) -> None:
    """Make very slightly infeasible the plans outside the territory, and the most outclassed.

    Among three objectives hardly any plan dominates another, so survival alone would keep poor
    ones for their spread. One is *outclassed* by a neighbour that is better at its own aim.
    """
    is_point = territory.scale.per_inconsistent == 0 and territory.scale.per_defective == 0
    if is_point:
        costs[:, 1:] = 0
    _mark_twins(costs, violation)
    if is_point:
        _clear_niches(traits, pool, costs, violation)
        return
    marks, regrets, inside = landmarks_of(costs, violation), np.zeros(len(pool)), 0
    for plan in range(len(pool)):
        if violation[plan] == 0 and plan != marks.richest and plan != marks.cleanest:
            away = distance_from(territory, place_of(marks, costs[plan]))
            if away > 0:
                violation[plan] = OUTSIDE * (1 + min(away, 1.0))
            else:
                aim = penalties(territory.scale, traits[pool[plan]])
                regrets[plan] = _regret(costs, violation, plan, aim)
        inside += violation[plan] == 0
    for _ in range(math.ceil(CULLED * (inside - places))):
        worst = regrets.argmax()
        if regrets[worst] > 0:
            violation[worst], regrets[worst] = OUTSIDE * regrets[worst] / (1 + regrets[worst]), 0.0


@step
def _clear_niches(traits: Floats, pool: Indices, costs: Floats, violation: Floats) -> None:
    """Clearing (Pétrowski): a plan with nearly a better one's shipments comes after all others."""
    for plan in range(len(pool)):
        better, is_near = 0, False
        for other in range(len(pool) if violation[plan] == 0 else 0):
            if costs[other, 0] < costs[plan, 0] and violation[other] < 3 * OUTSIDE:
                apart = 0.0
                for axis in range(SKETCH, WORTH):
                    apart += (traits[pool[plan], axis] - traits[pool[other], axis]) ** 2
                better, is_near = better + 1, is_near or apart < NICHE * (WORTH - SKETCH)
        if is_near:
            violation[plan] = OUTSIDE * (1 + better / len(pool))


@step
def _mark_twins(costs: Floats, violation: Floats) -> None:
    """A plan that scores just what an earlier one does comes last, or a few fill the population."""
    for plan in range(len(costs)):
        for earlier in range(plan if violation[plan] == 0 else 0):
            if abs(costs[earlier, 0] - costs[plan, 0]) < TOLERANCE and violation[earlier] == 0:
                apart = abs(costs[earlier, 1] - costs[plan, 1]) + abs(
                    costs[earlier, 2] - costs[plan, 2]
                )
                violation[plan] = max(violation[plan], 2.5 * OUTSIDE * (apart < _SMALL))


@step
def _regret(costs: Floats, violation: Floats, plan: int, aim: tuple[float, float]) -> float:
    """The greatest lead of any other plan, which counts for less the further away it is."""
    own, regret = costs[plan], 0.0
    stake = aim[0] * own[1] + aim[1] * own[2]
    per_inconsistent, per_defective = 1 / (own[1] + _SMALL), 1 / (own[2] + _SMALL)
    for other in range(len(costs)):
        inconsistent, defective = costs[other, 1] - own[1], costs[other, 2] - own[2]
        lead = own[0] - costs[other, 0] - aim[0] * inconsistent - aim[1] * defective
        inconsistent, defective = inconsistent * per_inconsistent, defective * per_defective
        across, along = inconsistent - defective, (inconsistent + defective) / 2
        lead -= stake * (REGRET_RATIO_PENALTY * across * across + along * along) / 2
        regret = max(regret, lead if violation[other] < 3 * OUTSIDE else 0.0)
    return regret


@step
def _reach(marks: Landmarks, scores: Floats) -> float:
    """Bad units as a share of the richest plan's, in the kinds that it has."""
    inconsistent, defective = marks.inconsistency > _SMALL, marks.deficiency > _SMALL
    total = (
        inconsistent * scores[1] / marks.inconsistency + defective * scores[2] / marks.deficiency
    )
    return float(total / (inconsistent + defective)) if inconsistent or defective else 1.0


def _ratio(problem: Problem, kind: str) -> float:
    rates, products = problem.rates[:, 0], problem.offers["product"]
    ranked = np.lexsort((rates[kind], products))
    best = ranked[np.unique(products[ranked], return_index=True)[1]]
    weights = problem.markets["most_sales"].max(axis=1)[products[best]]
    inconsistent, defective = (
        math.fsum(weights * (rates[each][best] + 0.05 * math.fsum(rates[each]) / len(rates)))
        for each in ("inconsistent", "defective")
    )
    return inconsistent / defective if inconsistent and defective else 1.0


def _share(part: int, parts: int) -> tuple[float, float]:
    return max(0.0, (part - TERRITORY_OVERLAP) / parts), min(
        1.0, (part + 1 + TERRITORY_OVERLAP) / parts
    )
