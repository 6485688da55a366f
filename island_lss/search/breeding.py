"""What the operator sets have in common: their contract, and the choice of parents."""

from typing import NamedTuple, Protocol

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.search.batch import Plans
from island_lss.search.dominance import dominates
from island_lss.search.random_numbers import Random, below


class Parents(NamedTuple):
    rows: Indices  # of the epoch's plans
    costs: Floats
    violation: Floats
    merit: Floats


class Brood(NamedTuple):
    rows: Indices  # where among the epoch's plans the children go
    mothers: Indices  # filled in: the row of the parent that each takes after
    contends: Mask  # filled in: whether it may compete for survival
    born: Mask  # filled in: False where the row was left unwritten. At least one plan is sampled
    generation: int


class Operators(Protocol):
    """Both methods write scored plans into `plans` and return the evaluations spent, at least 1.

    A brood's rows are neither contiguous nor zeroed, and its masks start as all true. Nothing but
    `rng` and the plans' traits may carry over between generations. Traits of all zeros are valid.
    """

    traits: int

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int: ...

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int: ...


@step
def tournament(rng: Random, parents: Parents) -> int:
    """The better of two: by violation, then dominance, then merit. Returns its row."""
    one, other = below(rng, len(parents.rows)), below(rng, len(parents.rows))
    if dominates(parents.costs, parents.violation, one, other):
        return int(parents.rows[one])
    beaten = dominates(parents.costs, parents.violation, other, one)
    return int(parents.rows[other if beaten or parents.merit[other] > parents.merit[one] else one])
