"""A whole epoch of one island in memory, with no store: for compiling, tests and benchmarks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Indices
from island_lss.model.problem import Problem
from island_lss.search.island import Handover, Island
from island_lss.search.plan_sets.batch import Plans


class Epoch(NamedTuple):
    handover: Handover
    candidates: Plans  # what it offers to the run's front
    evaluations: Indices  # [generation]
    measures: dict[str, int]


def evolve(
    problem: Problem,
    settings: Settings,
    number: int,
    epoch: int,
    last: int,
    before: Handover | None,
    immigrants: Sequence[Plans],
) -> Epoch:
    """Run the epoch to its end, or to generation `last` if that comes first."""
    interval, island = settings.migration.interval, Island(problem, settings, number, epoch)
    island.begin(before and before.residents, immigrants, before and before.memory)
    generations = range(epoch * interval, min((epoch + 1) * interval, last + 1))
    evaluations = np.array([island.advance(generation) for generation in generations])
    found, offered = island.offer([before.found] if before else [])
    handover = island.hand_over(found, offered)
    return Epoch(handover, offered.without_traits(), evaluations, island.measures())
