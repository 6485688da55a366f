"""SPEA2 (Zitzler, Laumanns and Thiele): survival by strength and density, with truncation.

Domination is constrained domination. Distances are taken with each cost scaled to its range, as
profit would otherwise drown the other two.
"""

import math

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.search.dominance import dominates

KEEPS_ARCHIVE = True
MAY_DROP_THE_BEST = True


def survive(costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
    distances = squared_distances(costs)
    scores = fitness(costs, violation, distances)
    survivors = scores.argsort(kind="stable")
    undominated = scores < 1
    if undominated.sum() > size:
        survivors = survivors[truncate(distances, undominated, size)[survivors]]
    return survivors[:size], -scores[survivors[:size]]


def squared_distances(costs: Floats) -> Floats:
    """Between all plans; a plan is infinitely far from itself."""
    extent = np.ptp(costs, axis=0)
    return _squared_distances(np.ascontiguousarray((costs / np.where(extent > 0, extent, 1)).T))


def fitness(costs: Floats, violation: Floats, distances: Floats) -> Floats:
    """The strengths of a plan's dominators, plus its density. Below 1 if undominated."""
    k = math.isqrt(len(costs))
    kth_neighbour = np.sqrt(np.partition(distances, k - 1, axis=1)[:, k - 1])
    scores: Floats = _raw_fitness(costs, violation) + 1 / (kth_neighbour + 2)
    return scores


@kernel
def truncate(distances: Floats, members: Mask, size: int) -> Mask:
    """Drop the member with the nearest neighbour until `size` are left.

    Ties go to the second nearest neighbour, then the third, and so on; among plans alike in all,
    the first is dropped.
    """
    count, left = len(distances), 0
    kept, nearest = members.copy(), np.full(count, np.inf)
    for plan in range(count):
        if kept[plan]:
            nearest[plan], left = _next_distance(distances[plan], kept, -1.0)[0], left + 1
    for _ in range(left - size):
        victim = 0
        for plan in range(count):
            if nearest[plan] < nearest[victim]:
                victim = plan
        for plan in range(victim + 1, count):
            twins = distances[victim, plan] == 0  # alike in every distance: spare the comparison
            tied = nearest[plan] == nearest[victim] and not twins
            if tied and _more_crowded(distances[plan], distances[victim], kept):
                victim = plan
        kept[victim], nearest[victim] = False, np.inf
        for plan in range(count):
            if distances[victim, plan] == nearest[plan] and kept[plan]:
                nearest[plan] = _next_distance(distances[plan], kept, -1.0)[0]
    return kept


@kernel
def _squared_distances(points: Floats) -> Floats:
    x, y, z = points[0], points[1], points[2]
    distances = np.empty((len(x), len(x)))
    for one in range(len(x)):
        for other in range(len(x)):
            dx, dy, dz = x[one] - x[other], y[one] - y[other], z[one] - z[other]
            distances[one, other] = dx * dx + dy * dy + dz * dz
        distances[one, one] = np.inf
    return distances


@kernel
def _raw_fitness(costs: Floats, violation: Floats) -> Floats:
    raw, beaten = np.full(len(costs), 0.0), np.full(len(costs), 0.0)
    for one in range(len(costs)):
        strength = 0.0
        for other in range(len(costs)):
            beaten[other] = dominates(costs, violation, one, other)
            strength += beaten[other]
        if strength > 0:
            for other in range(len(costs)):
                raw[other] += strength * beaten[other]
    return raw


@step
def _more_crowded(one: Floats, other: Floats, kept: Mask) -> bool:
    """Whether one row of distances, sorted, comes before the other. Sorts only as far as needed."""
    reached = -1.0
    while reached < np.inf:
        distance, theirs = _next_distance(other, kept, reached)
        reached, mine = _next_distance(one, kept, reached)
        if reached != distance or mine != theirs:
            return reached < distance or (reached == distance and mine > theirs)
    return False


@step
def _next_distance(distances: Floats, kept: Mask, beyond: float) -> tuple[float, int]:
    """The least distance to a kept plan that is above `beyond`, and how many lie at it."""
    least, count = np.inf, 0
    for plan in range(len(kept)):
        if distances[plan] <= least and kept[plan] and beyond < distances[plan]:
            count = count + 1 if distances[plan] == least else 1
            least = distances[plan]
    return least, count
