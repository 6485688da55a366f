"""A generation: select, recombine, mutate, refine. The island then chooses who survives.

Built-in and own operators take the same places here. Only the paper's own set is compiled into one
kernel instead, since its published form makes children in pairs.
"""

from collections.abc import Callable

from island_lss.search.breeding import Brood, Pairs, Parents, Refiner
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random

Sampling = Callable[[Random, Plans, Brood], int]
Variation = Callable[[Random, Plans, Pairs], None]  # changes the children's orders in place


class Loop:
    def __init__(
        self, sample: Sampling, recombine: Variation, mutate: Variation, refiner: Refiner
    ) -> None:
        self._sample, self._recombine, self._mutate = sample, recombine, mutate
        self._refiner, self.traits, self.memory = refiner, refiner.traits, refiner.memory

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int:
        return self._sample(rng, plans, brood)

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        pairs = self._refiner.select(rng, plans, parents, brood)
        self._recombine(rng, plans, pairs)
        self._mutate(rng, plans, pairs)
        return self._refiner.refine_children(rng, plans, parents, brood, pairs)
