"""One epoch of one island: a pure function of the settings, its residents and its immigrants.

Epoch e holds the generations from e × interval on. Its random stream comes from (seed, island,
epoch) and nothing in it depends on where it stops, so an epoch cut short is the exact start of
the whole one. That is why workers, retries, resuming and extending cannot change a result.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Indices
from island_lss.model.problem import Problem
from island_lss.search.assembly import Given, archive_size
from island_lss.search.evolution import HELD_BYTES, Evolution, rows_needed
from island_lss.search.plan_sets.batch import Plans, plan_bytes


@dataclass(frozen=True)
class Epoch:
    residents: Plans  # best first: all that the next epoch needs
    emigrants: Plans
    candidates: Plans  # for the front: the epoch's feasible, undominated plans
    evaluations: Indices  # [generation]
    immigrants: int
    settled: int  # immigrants that won a place on arrival
    descendants: int  # residents at the end whose maternal line goes back to an immigrant


def evolve(
    problem: Problem,
    settings: Settings,
    island: int,
    epoch: int,
    last: int,
    residents: Plans | None,
    immigrants: Sequence[Plans],
    given: Given | None = None,
) -> Epoch:
    """Run the epoch in memory, to its end, or to generation `last` if that comes first."""
    interval = settings.migration.interval
    evolution = Evolution(problem, settings, island, epoch, given=given)
    evolution.begin(residents, immigrants)
    generations = range(epoch * interval, min((epoch + 1) * interval, last + 1))
    evaluations = np.array([evolution.advance(generation) for generation in generations])
    front, measures = evolution.front, evolution.measures()
    return Epoch(
        evolution.residents(),
        evolution.emigrants(front),
        front.without_traits(),
        evaluations,
        *(measures[name] for name in ("immigrants", "settled", "descendants")),
    )


def memory_needed(problem: Problem, settings: Settings) -> int:
    """About the most bytes that one epoch takes: its working set, and its front or history."""
    survivors = archive_size(settings) or settings.population
    generations = settings.migration.interval
    if settings.generation_limit is not None:
        generations = min(generations, settings.generation_limit + 1)
    plan: int = plan_bytes(problem) + 8 * (6 + 2 * problem.markets.shape[1])
    working = plan * rows_needed(problem, settings, survivors)
    distances = 3 * 8 * (survivors + settings.population) ** 2 if archive_size(settings) else 0
    return 2 * working + min(HELD_BYTES, plan * generations * settings.population) + distances
