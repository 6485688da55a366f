"""An island within one epoch: a pure function of the settings, its residents and immigrants.

Epoch e holds the generations from e × interval on. Its random stream comes from (seed, island,
epoch) and nothing in it depends on where it stops, so an epoch cut short is the exact start of
the whole one. That is why workers, retries, resuming and extending cannot change a result.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from island_lss.config.settings import Settings, refiner_of
from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import Problem
from island_lss.search.assembly import Given, archive_size, handicap_of, operators_for, survival_of
from island_lss.search.breeding import Brood, Parents
from island_lss.search.plan_sets import archive
from island_lss.search.plan_sets.batch import Plans, blank, plan_bytes
from island_lss.search.plan_sets.running_front import RunningFront
from island_lss.search.plan_sets.working_set import Codec, WorkingSet, pooled
from island_lss.search.random_numbers import stream

NURSERY_BYTES = 32 * 2**20  # for children, if that is more than one generation's
NURSERY_GENERATIONS = 25
HELD_BYTES = 300 * 2**20  # of an epoch's front before compression, beyond which it is thinned
COUNTS = ("evaluations", "immigrants", "settled")


class Evolution:
    """`begin` or `resume` it, then `advance`. Nothing in it depends on where it is paused.

    `front` is all that outlives a plan's row: the epoch's feasible, undominated plans.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        island: int,
        epoch: int,
        codec: Codec | None = None,
        given: Given | None = None,
    ) -> None:
        self._settings, self._island = settings, island
        self._first_generation = epoch * settings.migration.interval
        self._rng = stream(settings.seed, island, epoch)
        self._operators = operators_for(problem, settings, island, given)
        self._survival = survival_of(settings, island)
        self._handicap = handicap_of(problem, settings, island, self._survival.size)
        size = rows_needed(problem, settings, self._survival.size)
        self._rows = WorkingSet(blank(problem, size, self._operators.traits), codec)
        self._parents: Parents | None = None
        self._children, self._everyone = np.arange(0), np.full(settings.population, True)
        self._births: list[tuple[int, int]] = []  # generation and count, since the last harvest
        self._front = RunningFront(self._rows.take(self._children))
        self._counts = dict.fromkeys(COUNTS, 0)
        self._has_sampled, self._most_held = False, HELD_BYTES // plan_bytes(problem)
        self.memory = self._operators.memory
        self.is_aimed = settings.aim == "profit" and refiner_of(settings) == "guided"

    def begin(
        self, residents: Plans | None, immigrants: Iterable[Plans], memory: Floats | None = None
    ) -> None:
        """Without residents, the first generation is sampled."""
        if memory is not None:
            self.memory[:] = memory
        if residents is not None:
            self._has_sampled = True
            self._admit(residents, foreign=False)
        for batch in immigrants:
            self._counts["immigrants"] += batch.size
            self._admit(batch, foreign=True)
        if self._parents:
            self._counts["settled"] = self.measures()["descendants"]
            self._rows.unpack(self._parents.rows)

    def advance(self, generation: int, allowance: float = np.inf) -> int:
        """Make a generation and return its evaluations. Beyond the allowance it is thrown away."""
        size, rows, plans = self._settings.population, self._rows, self._rows.plans
        if rows.room < size:
            self._harvest()
        vacant, everyone = rows.vacant(size), self._everyone
        brood = Brood(vacant, vacant.copy(), everyone.copy(), everyone.copy(), generation)
        remembered = self.memory.copy()
        if self._has_sampled and self._parents:
            spent = self._operators.breed(self._rng, plans, self._parents, brood)
        else:
            spent = self._operators.sample(self._rng, plans, brood)
        if spent > allowance:
            self.memory[:] = remembered
            return spent
        if np.count_nonzero(brood.born & brood.contends) == size:
            children, mothers, contenders, spare = vacant, brood.mothers, vacant, None
        else:
            children, mothers = vacant[brood.born], brood.mothers[brood.born]
            contenders, spare = vacant[brood.born & brood.contends], vacant[~brood.born]
        rows.occupy(children, spare)
        if self._counts["immigrants"]:
            rows.foreign[children] = rows.foreign[mothers]
        self._select(contenders, generation)
        self._births.append((generation, len(children)))
        self._counts["evaluations"] += spent
        self._children, self._has_sampled = children, True
        return spent

    def populations(self, archived: int | None, *, compressed: bool) -> list[Plans]:
        """For the history: the population just made, then any archive. Too few members repeat."""
        survivors = self._survivors
        members = self._children if self._survival.archived and len(self._children) else survivors
        sizes = [(members, self._settings.population), (survivors, archived)]
        take = self._rows.take if compressed else self._rows.plans.take
        return [take(rows if len(rows) == n else np.resize(rows, n)) for rows, n in sizes if n]

    @property
    def front(self) -> Plans:
        """By falling profit."""
        self._harvest()
        return self._front.plans()

    @front.setter
    def front(self, plans: Plans) -> None:
        self._front = RunningFront(plans)

    def front_objectives(self) -> Floats:
        """Those of `front`, without compressing a plan."""
        return self._front.objectives_with(self._rows.plans.objectives.take(self._feasible(), 0))

    def residents(self) -> Plans:
        """Best first: all that the next epoch needs."""
        self._harvest()
        return self._rows.take(self._survivors)

    def least_violating(self) -> Plans:
        """One resident, in full."""
        plans, rows = self._rows.plans, self._survivors
        return plans.take(rows[[plans.violation[rows].argmin()]])

    def thin(self, size: int) -> None:
        """Cut the front down to this size, if it has grown too large to hold."""
        beyond = max(2 * size, self._most_held)
        if self._front.size + len(self._rows.newcomers()) > beyond and self.front.size > beyond:
            self.front = archive.elites(self.front, size)

    def measures(self) -> dict[str, int]:
        return self._counts | {"descendants": int(self._rows.foreign[self._survivors].sum())}

    def pause(self) -> dict[str, Any]:
        """All that `resume` needs, as named batches and arrays."""
        assert self._parents
        return self._parents._asdict() | {
            "rows": self.residents(),
            "front": self.front,
            "foreign": self._rows.foreign[self._survivors],
            "rng": self._rng,
            "memory": self.memory,
            "counts": np.array(list(self._counts.values())),
        }

    def resume(self, paused: Mapping[str, Any]) -> None:
        rows = self._rows.add(paused["rows"])
        self._rows.unpack(rows)
        self._rows.keep_only(rows)
        self._rows.foreign[rows] = paused["foreign"]
        self._parents = Parents(rows, *(paused[name] for name in Parents._fields[1:]))
        self.front, self._rng, self._has_sampled = paused["front"], paused["rng"], True
        self.memory[:] = paused["memory"]
        self._counts = dict(zip(COUNTS, paused["counts"].tolist(), strict=True))

    @property
    def _survivors(self) -> Indices:
        assert self._parents
        return self._parents.rows

    def _admit(self, batch: Plans, *, foreign: bool) -> None:
        rows = self._rows.add(batch)
        self._rows.foreign[rows] = foreign
        self._select(rows, self._first_generation)
        self._rows.keep_only(self._survivors)

    def _select(self, newcomers: Indices, generation: int) -> None:
        plans = self._rows.plans
        elders = self._parents.rows if self._parents else newcomers[:0]
        pool, costs, violation = pooled(elders, newcomers, plans.objectives, plans.violation)
        if self._handicap:
            self._handicap(plans.traits, pool, costs, violation)
        chosen, merit = self._survival.at(generation, self._rng)(
            costs, violation, self._survival.size
        )
        costs = costs.take(chosen, 0)
        mates = self._survival.mates(costs)
        self._parents = Parents(pool[chosen], costs, violation[chosen], merit, mates)

    def _feasible(self) -> Indices:
        """Of the children since the last harvest."""
        born = self._rows.newcomers()
        return born.compress(self._rows.plans.violation[born] == 0)

    def _harvest(self) -> None:
        """Move the undominated children to the front, and free all rows but the survivors'."""
        if not self._births:
            return
        rows, born = self._rows, self._feasible()
        generations, counts = zip(*self._births, strict=True)
        rows.plans.origin[:, 0][rows.newcomers()] = self._island
        rows.plans.origin[:, 1][rows.newcomers()] = np.repeat(generations, counts)
        self._front.offer(rows.plans.objectives.take(born, 0), lambda best: rows.take(born[best]))
        self._births = []
        rows.keep_only(self._survivors)


def rows_needed(problem: Problem, settings: Settings, survivors: int) -> int:
    """How many plans an island holds in full."""
    generations = NURSERY_BYTES // (plan_bytes(problem) * settings.population)
    most = min(NURSERY_GENERATIONS, settings.migration.interval)
    return survivors + settings.population * max(1, min(generations, most))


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
