"""An island's first plans, where they are not its operators' own: known ones, or random ones."""

from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Operators, Parents, Refiner
from island_lss.search.own.operators import random_orders
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, generator_from


class StartingFrom:
    """Feasible plans join just as they are; the others go to the refiner first."""

    def __init__(self, known: Plans, operators: Operators, refiner: Refiner) -> None:
        self._known, self._operators, self._refiner = known, operators, refiner
        self.traits, self.memory = operators.traits, operators.memory

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int:
        known = self._known
        rows, rest = brood.rows[: known.size], slice(known.size, None)
        for column in ("orders", "prices", "objectives", "violation"):
            getattr(plans, column)[rows] = getattr(known, column)
        plans.traits[rows] = 0
        broken = rows[known.violation > 0]
        spent = known.size + (self._refiner.refine(rng, plans, broken) if len(broken) else 0)
        others = brood._replace(
            rows=brood.rows[rest],
            mothers=brood.mothers[rest],
            contends=brood.contends[rest],
            born=brood.born[rest],
        )
        return spent + self._operators.sample(rng, plans, others)

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        return self._operators.breed(rng, plans, parents, brood)


def sample_at_random(
    problem: Problem, refiner: Refiner, rng: Random, plans: Plans, brood: Brood
) -> int:
    markets, generator = problem.markets, generator_from(rng)
    for row in brood.rows:
        plans.orders[row] = random_orders(problem, generator, 1)[0]
        plans.prices[row] = generator.uniform(markets["min_price"], markets["top_price"])
    plans.traits[brood.rows] = 0
    return refiner.refine(rng, plans, brood.rows)
