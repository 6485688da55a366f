"""A user's crossover or mutation, in the place of the built-in one."""

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats, Orders
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.search.breeding import Pairs
from island_lss.search.own.functions import OwnFunction
from island_lss.search.own.unrefined import into_range
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, generator_from


class OwnOperator:
    """From batches of orders to one."""

    def __init__(self, key: str, settings: Settings, problem: Problem, instance: Instance) -> None:
        self._function = OwnFunction(key, getattr(settings, key), settings.options)
        self._problem, self._instance = problem, instance
        self._parents = 2 if key == "crossover" else 1
        rate = getattr(settings, f"{key}_rate")
        self._rate = 1.0 if rate is None else rate

    def __call__(self, rng: Random, plans: Plans, pairs: Pairs) -> None:
        generator = generator_from(rng)
        picked = generator.random(len(pairs.children)) < self._rate
        if picked.any():
            given = (pairs.mothers, pairs.fathers) if self._parents == 2 else (pairs.children,)
            batches = [plans.orders[rows[picked]] for rows in given]
            scores = plans.objectives[pairs.mothers[picked]]
            orders = self._children(generator, batches, scores, pairs.generation)
            plans.orders[pairs.children[picked]] = orders

    def try_out(self, size: int) -> None:
        generator = np.random.default_rng(0)
        batches = [random_orders(self._problem, generator, size) for _ in range(self._parents)]
        scores = generator.uniform(1, 100, (size, 3))
        self._function.check_repeats(
            lambda: self._children(np.random.default_rng(0), batches, scores.copy(), 1)
        )

    def _children(
        self, generator: np.random.Generator, batches: list[Orders], scores: Floats, generation: int
    ) -> Orders:
        wanted = f"orders of the shape it was given, {batches[0].shape}"
        copies = [batch.astype(np.int64) for batch in batches]
        returned = self._function(
            *copies,
            self._instance,
            generator,
            generation=generation,
            objectives=scores,
            rng=generator,
        )
        units = self._function.numbers(returned, wanted)
        if units.shape != batches[0].shape:
            raise self._function.fault(f"returned the shape {units.shape}; return {wanted}")
        return into_range(self._problem, np.array(units, float, order="C"))


def random_orders(problem: Problem, generator: np.random.Generator, size: int) -> Orders:
    """As the paper draws them: each supplier ships in a period with a chance of a half."""
    most = problem.quotes["max_order"]
    ships = generator.random((size, len(problem.suppliers), most.shape[1])) < 0.5
    units = generator.random((size, *most.shape)) * most * ships[:, problem.offers["supplier"]]
    return into_range(problem, np.ascontiguousarray(units))
