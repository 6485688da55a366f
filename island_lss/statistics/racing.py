"""F-race: when to look at a race, and whom a look drops.

The method is that of Birattari, Stützle, Paquete and Varrentrapp, "A racing algorithm for
configuring metaheuristics" (2002), with the tests as the irace package makes them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from island_lss.model.arrays import Floats
from island_lss.statistics.rank_tests import ALPHA, friedman, ranks, signed_rank

FIRST_LOOK = 3  # replications that every configuration gets
GROWTH = 1.25  # from look to look: each is a chance to err, and a wait for the slowest run


class Look(NamedTuple):
    leader: int
    losers: list[int]
    p: float


def looks(replications: int) -> Iterator[int]:
    """After which replications to look. A longer race makes the same looks, and then more."""
    replication = FIRST_LOOK
    while replication < replications:
        yield replication
        replication = math.ceil(replication * GROWTH)


def look_at(scores: Floats) -> Look:
    """Who is shown to be worse than the leader, by [block, configuration]; larger is better.

    If Friedman's test finds a difference, Conover's test holds each against the one with the
    best sum of ranks. Two configurations get Wilcoxon's signed-rank test instead.
    """
    blocks, rivals = scores.shape
    if rivals == 2:
        test = signed_rank(scores[:, 1] - scores[:, 0])
        leader = int(test.z > 0)
        return Look(leader, [1 - leader] if test.p < ALPHA else [], test.p)
    places = np.array([ranks(-block) for block in scores])
    sums, p = places.sum(axis=0), friedman(scores).p
    freedom = (blocks - 1) * (rivals - 1)
    variance = 2 * (blocks * (places**2).sum() - (sums**2).sum()) / freedom
    behind = sums - sums.min() > stdtrit(freedom, 1 - ALPHA / 2) * math.sqrt(variance)
    return Look(int(sums.argmin()), np.flatnonzero(behind).tolist() if p < ALPHA else [], p)
