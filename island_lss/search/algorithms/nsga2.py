"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan): survival by front, then by crowding distance."""

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Indices
from island_lss.search.dominance import leading_fronts
from island_lss.search.row_sorting import FIRST, SORTING_ROOM, sort_by

KEEPS_ARCHIVE = False


@kernel
def survive(costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
    members, rank = leading_fronts(costs, violation, size)
    count = len(costs)
    room = np.empty(4 * count + SORTING_ROOM, np.int64)
    closeness = np.empty((count, 1))  # minus the crowding distance, so that it sorts
    for plan in members:
        closeness[plan, 0] = 0.0
    for objective in range(3):
        if objective > 0:
            sort_by(costs, objective, members, room)
        _add_gaps(costs[:, objective], members, rank, closeness[:, 0], room)
    sort_by(closeness, FIRST, members, room)

    survivors = np.empty(len(members), np.int64)
    _by_front(members, rank, survivors, room)
    merits = np.empty(min(size, count))
    for place in range(len(merits)):
        merits[place] = 0.0 - closeness[survivors[place], 0]
    return survivors[:size], merits


@step
def _add_gaps(
    values: Floats, order: Indices, rank: Indices, closeness: Floats, room: Indices
) -> None:
    """The gap between a plan's neighbours in its front, over the front's range.

    The ends of a front are infinitely far; a cost in which the front is flat adds nothing.
    """
    count = len(rank)
    lowest, highest = room[:count], room[count:]  # by front
    below, above = room[2 * count :], room[3 * count :]  # by plan
    for plan in order:
        highest[rank[plan]] = above[plan] = -1
    for plan in order:
        front = rank[plan]
        if highest[front] < 0:
            lowest[front] = plan
        else:
            above[highest[front]] = plan
        below[plan], highest[front] = highest[front], plan
    for plan in order:
        extent = values[highest[rank[plan]]] - values[lowest[rank[plan]]]
        if extent > 0 and below[plan] >= 0 and above[plan] >= 0:
            closeness[plan] -= (values[above[plan]] - values[below[plan]]) / extent
        elif extent > 0 or (below[plan] < 0 and above[plan] < 0):
            closeness[plan] = -np.inf


@step
def _by_front(order: Indices, rank: Indices, result: Indices, starts: Indices) -> None:
    """A counting sort, which keeps the order within each front."""
    for front in range(len(order) + 1):
        starts[front] = 0
    for plan in order:
        starts[rank[plan] + 1] += 1
    for front in range(len(order)):
        starts[front + 1] += starts[front]
    for plan in order:
        result[starts[rank[plan]]] = plan
        starts[rank[plan]] += 1
