"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan): survival by front, then by crowding distance."""

import numpy as np

from island_lss.compiled import kernel
from island_lss.model.arrays import Floats, Indices
from island_lss.search.dominance import ranks
from island_lss.search.sorting import settle_ties

KEEPS_ARCHIVE = False


def survive(costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
    rank = ranks(costs, violation)
    distance = crowding(costs, rank)
    survivors = _best_first(rank, distance, (-distance).argsort())[:size]
    return survivors, distance[survivors]


def crowding(costs: Floats, rank: Indices) -> Floats:
    """The gap between a plan's neighbours in its front, over the front's range, summed by cost.

    The ends of a front are infinitely far; a cost in which the front is flat adds nothing.
    """
    return _crowding(costs, rank, np.ascontiguousarray(costs.T).argsort())


@kernel
def _crowding(costs: Floats, rank: Indices, orders: Indices) -> Floats:
    count = len(rank)
    distance = np.full(count, 0.0)
    for objective in range(3):
        values = costs[:, objective]
        settle_ties(costs, objective, orders[objective])
        lowest, highest = np.full(count, -1), np.full(count, -1)  # by front
        below, above = np.full(count, -1), np.full(count, -1)  # by plan
        for plan in orders[objective]:
            front = rank[plan]
            if lowest[front] < 0:
                lowest[front] = plan
            else:
                below[plan], above[highest[front]] = highest[front], plan
            highest[front] = plan
        for plan in range(count):
            extent = values[highest[rank[plan]]] - values[lowest[rank[plan]]]
            if extent > 0 and below[plan] >= 0 and above[plan] >= 0:
                distance[plan] += (values[above[plan]] - values[below[plan]]) / extent
            elif extent > 0 or (below[plan] < 0 and above[plan] < 0):
                distance[plan] = np.inf
    return distance


@kernel
def _best_first(rank: Indices, distance: Floats, by_distance: Indices) -> Indices:
    """A counting sort by rank, which keeps the order by falling distance within each front."""
    settle_ties(distance.reshape(-1, 1), 0, by_distance)
    place, order = np.full(len(rank) + 1, 0), np.full(len(rank), 0)
    for front in rank:
        place[front + 1] += 1
    for front in range(len(rank)):
        place[front + 1] += place[front]
    for plan in by_distance:
        order[place[rank[plan]]] = plan
        place[rank[plan]] += 1
    return order
