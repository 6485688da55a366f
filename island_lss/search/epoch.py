"""A whole epoch of one island in memory, with no store: for compiling, tests and benchmarks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Indices
from island_lss.model.problem import Problem
from island_lss.search.evolution import Evolution
from island_lss.search.plan_sets.batch import Plans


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
) -> Epoch:
    """Run the epoch in memory, to its end, or to generation `last` if that comes first."""
    interval = settings.migration.interval
    evolution = Evolution(problem, settings, island, epoch)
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
