"""The algorithms: each module here is one survival rule, and its name a value of `algorithm`."""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol, cast

import numpy as np

from island_lss.model.arrays import Floats, Indices

Survive = Callable[[Floats, Floats, int], tuple[Indices, Floats]]


class Algorithm(Protocol):
    """A module may also set `MAY_DROP_THE_BEST`, or restrict mating by `mates(costs)`."""

    KEEPS_ARCHIVE: bool
    """If so, the survivors are an archive of `archive_size`, and the population their children.
    Otherwise the survivors are the population."""

    def survive(self, costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
        """Choose `size` rows (all, if there are fewer), best first, and give each a merit.

        `costs` is [plan, 3], less being better; `violation` is 0 for a feasible plan. In a
        tournament where neither parent dominates, the greater merit wins.
        """


def algorithm_named(name: str) -> Algorithm:
    return cast(Algorithm, import_module(f"{__name__}.{name}"))


def keeping_the_best(survive: Survive) -> Survive:
    """The rule, but each cost's best plan, if dropped, takes its nearest survivor's place."""

    def protected(costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
        survivors, merits = survive(costs, violation, size)
        sound = np.flatnonzero(violation == violation.min())
        safe: list[int] = []
        for objective in range(min(3, len(survivors))):
            tied = sound[costs[sound, objective] == costs[sound, objective].min()]
            best = tied[np.lexsort(costs[tied].T[::-1])[0]]
            gaps = abs(costs[survivors] - costs[best]) / np.ptp(costs[sound], axis=0).clip(min=1e-9)
            distances = gaps.max(axis=1)
            if distances[violation[survivors] == violation[best]].min(initial=1) > 0:
                distances[safe] = np.inf
                survivors[distances.argmin()] = best
            safe.append(int(distances.argmin()))
        return survivors, merits

    return protected
