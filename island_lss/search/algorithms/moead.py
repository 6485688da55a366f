"""MOEA/D (Zhang and Li): each weighting of the costs is a subproblem that keeps its best plan.

Subproblems are Tchebycheff's, on costs scaled to the first front. A whole generation is placed
at once, and a child may go to any subproblem. No plan is kept twice, nor before a better front's.
"""

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.search.directions import directions, scaled
from island_lss.search.dominance import leading_fronts

KEEPS_ARCHIVE = False
MAY_DROP_THE_BEST = True

NEIGHBOURS = 20


def survive(costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
    members, rank = leading_fronts(costs, violation, size)
    front = costs[rank == 0]
    points = scaled(costs[members], front.min(axis=0), front.max(axis=0))
    survivors = members[_assign(points, rank[members], directions(size), min(size, len(costs)))]
    return survivors, np.zeros(len(survivors))


def mates(costs: Floats) -> Indices:
    """Each survivor's neighbourhood, itself included: those that solve the nearest subproblems."""
    points = scaled(costs, costs.min(axis=0), costs.max(axis=0))
    return _nearest(points, min(NEIGHBOURS, len(costs)))


@kernel
def _assign(points: Floats, rank: Indices, weights: Floats, size: int) -> Indices:
    """First each subproblem's very best. Those that share one then take the best that is left."""
    survivors, placed = np.empty(size, np.int64), 0
    free, served = np.full(len(points), True), np.full(len(weights), False)
    everyone = free.copy()
    turn = 0
    while placed < size:
        subproblem, lap = turn % len(weights), turn // len(weights)
        if lap != 1 or not served[subproblem]:
            best = _best(points, rank, weights[subproblem], free if lap else everyone)
            if free[best]:
                survivors[placed], placed = best, placed + 1
                free[best], served[subproblem] = False, True
        turn += 1
    return survivors


@step
def _best(points: Floats, rank: Indices, weight: Floats, among: Mask) -> int:
    best, front, least = 0, len(rank), np.inf
    for plan in range(len(points)):
        if among[plan] and rank[plan] <= front:
            x, y, z = points[plan, 0], points[plan, 1], points[plan, 2]
            value = max(x * weight[0], y * weight[1], z * weight[2])
            if value < least or rank[plan] < front:
                best, front, least = plan, rank[plan], value
    return best


@kernel
def _nearest(points: Floats, count: int) -> Indices:
    nearest, distances = np.empty((len(points), count), np.int64), np.empty(count)
    for plan in range(len(points)):
        for other in range(len(points)):
            distance, place = 0.0, min(other, count)
            for axis in range(3):
                gap = points[plan, axis] - points[other, axis]
                distance += gap * gap
            while place > 0 and distance < distances[place - 1]:
                if place < count:
                    distances[place] = distances[place - 1]
                    nearest[plan, place] = nearest[plan, place - 1]
                place -= 1
            if place < count:
                distances[place], nearest[plan, place] = distance, other
    return nearest
