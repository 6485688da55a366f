"""The Pareto front of everything evaluated: merging, thinning and measuring it."""

import math
from collections.abc import Sequence

import moocore
import numpy as np

from island_lss.compiled import kernel
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.problem import Problem, as_costs
from island_lss.search.dominance import undominated
from island_lss.search.plan_sets.batch import Plans, gather
from island_lss.search.row_sorting import sort_rows

# Objectives this close, relatively, differ only by rounding.
_ROUNDING = 1e-12


def merge(batches: Sequence[Plans], size: int) -> Plans:
    """The front of feasible plans, by falling profit. Of twins, the earliest batch's stays."""
    return gather(batches, best_of([batch.objectives for batch in batches], size))


def best_of(objectives: Sequence[Floats], size: int, advantage: float = 1.0) -> Indices:
    """The rows that `merge` keeps. In thinning, the first batch's count `advantage` times."""
    costs = as_costs(np.concatenate(objectives))
    rows = undominated(costs, tolerance=_ROUNDING)
    profits = costs[rows, 0]
    for lead in (1, 2) if (np.diff(profits) <= _ROUNDING * abs(profits[1:])).any() else ():
        rows = rows[np.sort(undominated(costs[rows], lead, _ROUNDING))]
    return rows[thin(costs[rows], size, np.where(rows < len(objectives[0]), advantage, 1.0))]


def elites(front: Plans, size: int) -> Plans:
    return front.take(thin(as_costs(front.objectives), size))


def thin(costs: Floats, size: int, weights: Floats | None = None) -> Indices:
    """Keep `size` of a front that is sorted by its first cost, the extremes among them.

    Hypervolume is the best profit summed over all caps on the other two objectives, so the plans
    that add least to it go first: in rounds, but never two neighbours in one round.
    """
    rows = np.arange(len(costs))
    if len(rows) <= size:
        return rows
    extent = np.ptp(costs, axis=0)
    points = (costs - costs.min(axis=0)) / np.where(extent > 0, extent, 1)
    # The power 3/4 keeps more plans at low caps, where profit rises most steeply.
    points[:, 1:] = np.sqrt(points[:, 1:] * np.sqrt(points[:, 1:]))
    extremes = list(dict.fromkeys(costs.argmin(axis=0)))
    if size <= len(extremes):
        return np.sort(extremes[:size])
    while len(rows) > size:
        # Rounded, so that the library's last bits do not matter.
        shares = moocore.hv_contributions(points[rows], ref=1.1).astype(np.float32)
        if weights is not None:
            shares *= weights[rows]
        shares[rows.searchsorted(extremes)] = np.inf
        doomed = sort_rows(shares[:, None].astype(float))[
            : max(1, min(len(rows) - size, len(rows) // 4))
        ]
        rows = rows[_spare_neighbours(points[rows], doomed)]
    return rows


def hypervolume(problem: Problem, objectives: Floats) -> float:
    """The best profit within a pair of caps, averaged over all pairs up to `typical_caps`.

    It is in money, counts a loss as nothing, and is comparable between runs on one instance.
    Where that would be 0, it is instead a share below 1 that grows with any improvement.
    """
    if len(objectives) == 0:
        return 0.0
    scaled = as_costs(objectives) / [1, *typical_caps(problem)]
    if volume := moocore.hypervolume(scaled, ref=[0, 1, 1]):
        return float(volume)
    scaled[:, 0] /= _typical_spending(problem)
    squeezed = scaled / (1 + abs(scaled))  # keeps the order, and brings every plan within reach
    return float(moocore.hypervolume(squeezed, ref=1)) / 2


def typical_caps(problem: Problem) -> tuple[float, float]:
    """The inconsistency and deficiency of meeting half the base demand at average rates."""
    offers, periods = problem.offers, problem.markets.shape[1]
    wanted = problem.markets["base_demand"].sum(axis=1) / 2 + problem.products["final_stock"]
    offered = np.bincount(offers["product"], offers["max_order"], len(wanted))
    units = (
        offers["max_order"] * np.minimum(periods, wanted / offered.clip(min=1))[offers["product"]]
    )
    rates = problem.rates[:, 0]
    inconsistency, deficiency = (sum(units * rates[kind]) for kind in ("inconsistent", "defective"))
    return float(inconsistency) or 1.0, float(deficiency) or 1.0


def _typical_spending(problem: Problem) -> float:
    """Half the base demand at the mean unit price."""
    units = math.fsum(problem.markets["base_demand"].flat) / 2
    return units * math.fsum(problem.quotes["unit_price"].flat) / problem.quotes.size or 1.0


@kernel
def _spare_neighbours(points: Floats, doomed: Indices) -> Mask:
    """Drop the doomed in turn, but none whose nearest neighbour has gone: it is worth more now."""
    kept = np.full(len(points), True)
    for plan in doomed:
        nearest, least = plan, np.inf
        for direction in (-1, 1):
            other = plan + direction
            while 0 <= other < len(points) and abs(points[other, 0] - points[plan, 0]) < least:
                distance = 0.0
                for axis in range(3):
                    distance = max(distance, abs(points[other, axis] - points[plan, axis]))
                if distance < least:
                    nearest, least = other, distance
                other += direction
        kept[plan] = not kept[nearest]
    return kept
