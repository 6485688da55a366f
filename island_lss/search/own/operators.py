"""A generation in three separate steps, each of which a setting can replace."""

from typing import Protocol

import numpy as np

from island_lss.compiled import kernel
from island_lss.config.settings import Settings, refiner_of
from island_lss.model.arrays import Indices, Orders
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Operators, Parents, mate, tournament
from island_lss.search.own.functions import OwnFunction
from island_lss.search.own.unrefined import into_range
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below


class Refiner(Protocol):
    traits: int

    def refine(self, rng: Random, plans: Plans, rows: Indices) -> int:
        """Mend, price and score the plans in these rows; return the evaluations spent."""


class OperatorSet(Operators, Refiner, Protocol):
    """`cross` and `mutate` change whole plans in place, and leave them to be refined."""

    def cross(
        self, rng: Random, plans: Plans, rows: Indices, mothers: Indices, fathers: Indices
    ) -> None: ...

    def mutate(self, rng: Random, plans: Plans, rows: Indices) -> int:
        """Return the evaluations spent, if any."""


class OwnOperator:
    """A user's crossover or mutation: from batches of orders to one."""

    def __init__(self, key: str, settings: Settings, problem: Problem, instance: Instance) -> None:
        self._function = OwnFunction(key, getattr(settings, key))
        self._problem, self._instance = problem, instance
        self._parents = 2 if key == "crossover" else 1
        rate = getattr(settings, f"{key}_rate")
        self._rate = 1.0 if rate is None else rate

    def apply(self, rng: Random, plans: Plans, rows: Indices, *parents: Indices) -> None:
        generator = generator_from(rng)
        picked = generator.random(len(rows)) < self._rate
        if picked.any():
            batches = [plans.orders[each[picked]] for each in parents]
            plans.orders[rows[picked]] = self._children(generator, batches)

    def try_out(self, size: int) -> None:
        generator = np.random.default_rng(0)
        batches = [random_orders(self._problem, generator, size) for _ in range(self._parents)]
        self._function.check_repeats(lambda: self._children(np.random.default_rng(0), batches))

    def _children(self, generator: np.random.Generator, batches: list[Orders]) -> Orders:
        wanted = f"orders of the shape it was given, {batches[0].shape}"
        copies = [batch.astype(np.int64) for batch in batches]
        units = self._function.numbers(self._function(*copies, self._instance, generator), wanted)
        if units.shape != batches[0].shape:
            raise self._function.fault(f"returned the shape {units.shape}; return {wanted}")
        return into_range(self._problem, np.array(units, float, order="C"))


class MixedOperators:
    """Each child starts as a copy of its mother, and is crossed, mutated and refined."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        built_in: OperatorSet,
        refiner: Refiner,
        own: dict[str, OwnOperator],
    ) -> None:
        self._problem, self._built_in, self._refiner, self._own = problem, built_in, refiner, own
        self.traits = max(built_in.traits, refiner.traits)
        greedy = settings.operators == "guided" and settings.seeding != "random"
        # A set's own random plans would have been through its own refiner.
        self._set_samples = greedy or refiner_of(settings) == settings.operators

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int:
        if self._set_samples:
            return self._built_in.sample(rng, plans, brood)
        rows, markets, generator = brood.rows, self._problem.markets, generator_from(rng)
        for row in rows:
            plans.orders[row] = random_orders(self._problem, generator, 1)[0]
            plans.prices[row] = generator.uniform(markets["min_price"], markets["top_price"])
        plans.traits[rows] = 0
        return self.refine(rng, plans, rows)

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        rows, mothers = brood.rows, brood.mothers
        fathers = choose_parents(rng, parents, mothers)
        plans.put(rows, plans.take(mothers))
        if crossover := self._own.get("crossover"):
            crossover.apply(rng, plans, rows, mothers, fathers)
        else:
            self._built_in.cross(rng, plans, rows, mothers, fathers)
        if mutation := self._own.get("mutation"):
            mutation.apply(rng, plans, rows, rows)
            return self.refine(rng, plans, rows)
        return self._built_in.mutate(rng, plans, rows) + self.refine(rng, plans, rows)

    def refine(self, rng: Random, plans: Plans, rows: Indices) -> int:
        return self._refiner.refine(rng, plans, rows)


def random_orders(problem: Problem, generator: np.random.Generator, size: int) -> Orders:
    """As the paper draws them: each supplier ships in a period with a chance of a half."""
    most = problem.quotes["max_order"]
    ships = generator.random((size, len(problem.suppliers), most.shape[1])) < 0.5
    units = generator.random((size, *most.shape)) * most * ships[:, problem.offers["supplier"]]
    return into_range(problem, np.ascontiguousarray(units))


def generator_from(rng: Random) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(_seed(rng)))


@kernel
def _seed(rng: Random) -> int:
    return below(rng, 2**53)


@kernel
def choose_parents(rng: Random, parents: Parents, mothers: Indices) -> Indices:
    """Fill in the mothers, and return the fathers."""
    fathers = np.empty(len(mothers), np.int64)
    for child in range(len(mothers)):
        mothers[child] = tournament(rng, parents)
        fathers[child] = mate(rng, parents, mothers[child])
    return fathers
