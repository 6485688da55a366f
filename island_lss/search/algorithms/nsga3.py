"""NSGA-III (Deb and Jain): survival by front, then by the emptiest reference direction.

A rule remembers nothing and draws no random numbers. So the ideal and the extreme points are those
of the plans at hand, and where the method draws lots, the plan nearest its direction wins.
"""

import numpy as np

from island_lss.compiled import kernel
from island_lss.model.arrays import Floats, Indices
from island_lss.search.directions import directions, scaled
from island_lss.search.dominance import leading_fronts

KEEPS_ARCHIVE = False
MAY_DROP_THE_BEST = True

_TINY = 1e-6


def survive(costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
    members, rank = leading_fronts(costs, violation, size)
    sound = costs[violation == violation.min()]
    points = scaled(costs[members], *ideal_and_nadir(sound, costs[rank == 0]))
    niche, distance = associate(points, directions(size))
    # A plan's turn is how many came to its niche before it: earlier fronts, then nearer plans.
    queue = np.lexsort((distance, rank[members], niche))
    turn = np.empty_like(queue)
    turn[queue] = np.arange(len(queue)) - niche[queue].searchsorted(niche[queue])
    survivors = members[np.lexsort((distance, turn, rank[members]))[:size]]
    return survivors, np.zeros(len(survivors))


def ideal_and_nadir(costs: Floats, front: Floats) -> tuple[Floats, Floats]:
    """The nadir is where the plane through the front's extreme points cuts the axes.

    As Blank, Deb and Roy advise, it is the front's worst where there is no such plane.
    """
    ideal, worst, nadir = costs.min(axis=0), costs.max(axis=0), front.max(axis=0)
    shifted = front - ideal
    off_axis = np.where(np.eye(3), _TINY, 1)[:, None]
    a, b, c = shifted[(scaled(front, ideal, nadir) * off_axis).max(axis=2).argmin(axis=1)]
    # By hand, since a library's solver may round differently on another processor.
    normal = np.cross(b - a, c - a)
    with np.errstate(all="ignore"):
        intercepts = (normal * a).sum() / normal
    if (intercepts > _TINY * (nadir - ideal)).all():
        nadir = np.minimum(ideal + intercepts, worst)
    return ideal, np.where(nadir > ideal, nadir, worst)


@kernel
def associate(points: Floats, rays: Floats) -> tuple[Indices, Floats]:
    """Each point's nearest direction, and its squared distance from that line."""
    niche, distance = np.empty(len(points), np.int64), np.empty(len(points))
    for plan in range(len(points)):
        x, y, z = points[plan, 0], points[plan, 1], points[plan, 2]
        niche[plan], distance[plan] = 0, np.inf
        for ray in range(len(rays)):
            u, v, w = rays[ray, 0], rays[ray, 1], rays[ray, 2]
            dx, dy, dz = y * w - z * v, z * u - x * w, x * v - y * u
            away = (dx * dx + dy * dy + dz * dz) / (u * u + v * v + w * w)
            if away < distance[plan]:
                niche[plan], distance[plan] = ray, away
    return niche, distance
