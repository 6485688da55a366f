"""An island's epoch from end to end: what it takes over, keeps of its front, and hands on."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats
from island_lss.model.problem import Problem
from island_lss.search.assembly import Given
from island_lss.search.evolution import Evolution
from island_lss.search.guided import counts
from island_lss.search.guided.draft.aims import MADE_BY
from island_lss.search.plan_sets import archive
from island_lss.search.plan_sets.batch import Plans, gather
from island_lss.search.plan_sets.working_set import Codec

OVERLAP = 1.5  # the islands' own fronts together hold this many times as much as the run's
SMALLEST_FRONT = 50
INCUMBENCY = 2.0  # a new plan must add this much more than one that is stored already
THINNING_INTERVAL = 10


class Handover(NamedTuple):
    """What an epoch leaves to the island's next one, and to its neighbours'."""

    residents: Plans  # best first
    emigrants: Plans
    found: Plans  # the scores of the island's own front so far
    memory: Floats


class Island(Evolution):
    """Under the paper's operators it offers the run's front all that it finds. Under the guided
    ones, which find far more, it keeps a front of its own and offers only what enters that."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        island: int,
        epoch: int,
        codec: Codec | None = None,
        given: Given | None = None,
        capacity: int | None = None,
    ) -> None:
        super().__init__(problem, settings, island, epoch, codec, given)
        self._share = capacity or settings.front_size
        self._selective = settings.operators == "guided"
        if self._selective:
            share = math.ceil(OVERLAP * self._share / settings.islands)
            self._share = min(self._share, max(share, SMALLEST_FRONT))

    def advance(self, generation: int, allowance: float = np.inf) -> int:
        spent = super().advance(generation, allowance)
        if self._selective and generation % THINNING_INTERVAL == 0 and spent <= allowance:
            self.thin(self._share)
        return spent

    def offer(self, before: Iterable[Plans]) -> tuple[Plans, Plans]:
        """The scores of its own front, with what that held before; and what it offers the run's."""
        front, known = self.front, [batch.scores() for batch in before]
        batches = [*known, front.scores()]
        advantage = INCUMBENCY if self._selective and known else 1.0
        rows = archive.best_of([batch.objectives for batch in batches], self._share, advantage)
        new = rows - sum(batch.size for batch in known)
        return gather(batches, rows), front.take(new[new >= 0]) if self._selective else front

    def hand_over(self, found: Plans, offered: Plans) -> Handover:
        """Emigrants are the best of its front, which is better than the last population."""
        settings, residents = self._settings, self.residents()
        leaving = settings.islands > 1 and settings.migration.topology != "none"
        count = settings.migrants if leaving else 0
        among = offered if self._selective and offered.size >= count else self.front
        if among.size and count and not self.is_aimed:
            emigrants = archive.elites(among, count)
        else:
            emigrants = residents.take(slice(count))
        return Handover(residents, emigrants, found, self._memory_with(offered))

    def effort(self, offered: Plans) -> dict[str, list[float]]:
        """For each way of making plans: how many so far, their work, and how many were offered."""
        table = counts.within(self._memory_with(offered))
        return dict(zip(counts.WAYS, table.tolist(), strict=False))

    def _memory_with(self, offered: Plans) -> Floats:
        memory = self.memory.copy()
        if memory.size:
            ways = offered.traits[:, MADE_BY].astype(int)
            counts.within(memory)[:, counts.OFFERED] += np.bincount(ways, None, len(counts.WAYS))
        return memory
