"""Known plans, in the place of some of an island's first ones."""

from island_lss.search.breeding import Brood, Operators, Parents
from island_lss.search.own.operators import Refiner
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random


class StartingFrom:
    """Feasible plans join just as they are; the others go to the refiner first."""

    def __init__(self, known: Plans, operators: Operators, refiner: Refiner) -> None:
        self._known, self._operators, self._refiner = known, operators, refiner
        self.traits = operators.traits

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
