"""What the steps of a generation have in common: their contracts, and the choice of parents."""

from typing import NamedTuple, Protocol

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.search.dominance import dominates
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, uniform

NO_MATES: Indices = np.empty((0, 0), np.int64)
NEAR_MATING = 0.9  # where there are neighbourhoods, the chance that a mate is from the mother's


class Parents(NamedTuple):
    rows: Indices  # of the epoch's plans
    costs: Floats
    violation: Floats
    merit: Floats
    mates: Indices = NO_MATES  # [parent, neighbour]: places in `rows`, if mating is restricted


class Brood(NamedTuple):
    rows: Indices  # where among the epoch's plans the children go
    mothers: Indices  # filled in: the row of the parent that each takes after
    contends: Mask  # filled in: whether it may compete for survival
    born: Mask  # filled in: False where the row was left unwritten. At least one plan is sampled
    generation: int


class Pairs(NamedTuple):
    """Rows of the epoch's plans, for each child."""

    children: Indices
    mothers: Indices
    fathers: Indices
    generation: int


class Operators(Protocol):
    """Both methods write scored plans into `plans` and return the evaluations spent, at least 1.

    A brood's rows are neither contiguous nor zeroed, and its masks start as all true. Nothing but
    `rng`, `memory` and the plans' traits may carry over between generations. Traits of all zeros
    are valid.
    """

    traits: int
    memory: Floats  # changed in place

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int: ...

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int: ...


class Refiner:
    """It also selects, as it knows how many children it can refine, and to what end."""

    traits = 0
    memory: Floats = np.zeros(0)

    def select(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> Pairs:
        """Choose each child's parents, and make it a copy of its mother."""
        fathers = choose_parents(rng, parents, brood.mothers)
        plans.put(brood.rows, plans.take(brood.mothers))
        return Pairs(brood.rows, brood.mothers, fathers, brood.generation)

    def refine_children(
        self, rng: Random, plans: Plans, parents: Parents, brood: Brood, pairs: Pairs
    ) -> int:
        return self.refine(rng, plans, pairs.children)

    def refine(self, rng: Random, plans: Plans, rows: Indices) -> int:
        """Mend, price and score the plans in these rows; return the evaluations spent."""
        raise NotImplementedError


@kernel
def choose_parents(rng: Random, parents: Parents, mothers: Indices) -> Indices:
    """Fill in the mothers, and return the fathers."""
    fathers = np.empty(len(mothers), np.int64)
    for child in range(len(mothers)):
        mothers[child] = tournament(rng, parents)
        fathers[child] = mate(rng, parents, mothers[child])
    return fathers


@step
def tournament(rng: Random, parents: Parents) -> int:
    """The better of two: by violation, then dominance, then merit. Returns its row."""
    one, other = below(rng, len(parents.rows)), below(rng, len(parents.rows))
    if dominates(parents.costs, parents.violation, one, other):
        return int(parents.rows[one])
    beaten = dominates(parents.costs, parents.violation, other, one)
    return int(parents.rows[other if beaten or parents.merit[other] > parents.merit[one] else one])


@step
def mate(rng: Random, parents: Parents, mother: int) -> int:
    """The row of a father for the parent in this row: a neighbour, or a tournament's winner."""
    mates = parents.mates
    if len(mates) > 0 and uniform(rng) < NEAR_MATING:
        for parent in range(len(mates)):
            if parents.rows[parent] == mother:
                return int(parents.rows[mates[parent, below(rng, mates.shape[1])]])
    return tournament(rng, parents)
