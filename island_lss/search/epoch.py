"""One epoch of one island: a pure function of the settings, its residents and its immigrants.

Epoch e holds the generations from e × interval on. Its random stream comes from (seed, island,
epoch) and nothing in it depends on where it stops, so an epoch cut short is the exact start of
the whole one. That is why workers, retries, resuming and extending cannot change a result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Indices
from island_lss.model.problem import Problem, as_costs
from island_lss.search import archive
from island_lss.search.assembly import Given, Survival, archive_size, operators_for, survival_of
from island_lss.search.bands import WHOLE_FRONT, band_of, confine
from island_lss.search.batch import Plans, blank
from island_lss.search.breeding import Brood, Parents
from island_lss.search.dominance import undominated
from island_lss.search.random_numbers import stream
from island_lss.search.topology import senders


@dataclass(frozen=True)
class Epoch:
    residents: Plans  # best first: all that the next epoch needs
    emigrants: Plans
    candidates: Plans  # for the front: the epoch's feasible, undominated plans
    evaluations: Indices  # [generation]
    plans: Plans  # all of the epoch's
    population: Indices  # [stored generation, individual]: rows of `plans`
    archive: Indices | None  # likewise, if the algorithm keeps one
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
    """Run the epoch to its end, or to generation `last` if that comes first."""
    interval, size, every = settings.migration.interval, settings.population, settings.history.every
    generations = range(epoch * interval, min((epoch + 1) * interval, last + 1))
    rng, archived = stream(settings.seed, island, epoch), archive_size(settings)
    operators = operators_for(problem, settings, island, given)
    survival = survival_of(settings, island)

    # Plans never move: each generation is born into rows of its own, and selection picks rows.
    elders = [residents, *immigrants] if residents else []
    *edges, born = np.cumsum([0, *(batch.size for batch in elders)])
    plans = blank(problem, born + len(generations) * size, operators.traits)
    select = _selection(settings, island, survival, plans)
    foreign, parents = np.zeros(plans.size, bool), None
    for start, batch in zip(edges, elders, strict=True):
        rows = np.arange(start, start + batch.size)
        plans.put(rows, batch)
        foreign[rows], parents = start > 0, select(parents, rows)
    settled = int(foreign[parents.rows].sum()) if parents else 0

    evaluations, populations, archives = [], [], []
    for generation, rows in zip(
        generations, np.arange(born, plans.size).reshape(-1, size), strict=True
    ):
        brood = Brood(rows, rows.copy(), np.full(size, True), np.full(size, True), generation)
        evaluations.append(
            operators.breed(rng, plans, parents, brood)
            if parents
            else operators.sample(rng, plans, brood)
        )
        plans.violation[rows[~brood.born]] = np.inf
        contenders = rows[brood.contends & brood.born]
        foreign[rows], parents = foreign[brood.mothers], select(parents, contenders)
        if every and generation % every == 0:
            children = rows[brood.born] if survival.archived and brood.born.any() else parents.rows
            populations.append(np.resize(children, size))
            archives.append(np.resize(parents.rows, archived or 0))  # repeats members until full
    assert parents is not None
    plans.origin[born:, 0], plans.origin[born:, 1] = island, np.repeat(generations, size)

    front = _front(plans, born)
    return Epoch(
        residents=plans.take(parents.rows),
        emigrants=plans.take(_elites(plans, front, parents, settings)),
        candidates=plans._replace(traits=plans.traits[:, :0]).take(front),
        evaluations=np.array(evaluations),
        plans=plans,
        population=np.array(populations, np.int64).reshape(-1, size),
        archive=np.array(archives, np.int64).reshape(-1, archived) if archived else None,
        immigrants=sum(batch.size for batch in immigrants),
        settled=settled,
        descendants=int(foreign[parents.rows].sum()),
    )


def memory_needed(problem: Problem, settings: Settings) -> int:
    """About the most bytes that one epoch takes: its plans, and a copy of those that leave."""
    survivors = archive_size(settings) or settings.population
    generations = settings.migration.interval
    if settings.generation_limit is not None:
        generations = min(generations, settings.generation_limit + 1)
    plan = sum(column.nbytes for column in blank(problem, 1, 2 * problem.markets.shape[1]))
    immigrants = settings.migrants * len(senders(settings, 0, 1))
    distances = 3 * 8 * (survivors + settings.population) ** 2 if archive_size(settings) else 0
    return 2 * plan * (survivors + immigrants + generations * settings.population) + distances


def _selection(
    settings: Settings, island: int, survival: Survival, plans: Plans
) -> Callable[[Parents | None, Indices], Parents]:
    """Survival on this island: from the parents and some newcomers to the next parents."""
    band = band_of(settings, island)

    def select(parents: Parents | None, newcomers: Indices) -> Parents:
        pool = np.concatenate((parents.rows, newcomers)) if parents else newcomers
        costs, violation = as_costs(plans.objectives.take(pool, 0)), plans.violation[pool]
        if band is not WHOLE_FRONT:
            confine(costs, violation, band)
        chosen, merit = survival.survive(costs, violation, survival.size)
        costs = costs.take(chosen, 0)
        return Parents(pool[chosen], costs, violation[chosen], merit, survival.mates(costs))

    return select


def _front(plans: Plans, born: int) -> Indices:
    """The feasible, undominated rows from `born` on, by falling profit."""
    feasible = born + np.flatnonzero(plans.violation[born:] == 0)
    return feasible[undominated(as_costs(plans.objectives.take(feasible, 0)))]


def _elites(plans: Plans, front: Indices, parents: Parents, settings: Settings) -> Indices:
    """The best of the whole epoch, which are better than its last population; or its least bad."""
    leaving = settings.islands > 1 and settings.migration.topology != "none"
    count = settings.migrants if leaving else 0
    if len(front) == 0 or count == 0:
        return parents.rows[:count]
    return front[archive.thin(as_costs(plans.objectives[front]), count)]
