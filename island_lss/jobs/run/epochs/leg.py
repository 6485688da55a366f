"""What islands are asked to do, and what they answer."""

from collections.abc import Sequence
from typing import NamedTuple

from island_lss.model.arrays import Floats, Indices


class Leg(NamedTuple):
    """A stretch of generations that all islands run: an epoch, or less where a budget may end."""

    after: int  # the generation where the islands stand
    last: int
    closes: bool  # whether they offer their plans to the front there
    final: bool  # whether it is certain that no leg follows
    sure: int  # the generation up to which nothing stops them
    allowance: float  # evaluations, beyond which an island gives up
    shortens: bool = False  # whether it then closes at the last generation that fitted instead


class Report(NamedTuple):
    """Of one island's leg."""

    last: int | None  # the generation where it stands; None if it gave up, and wrote no state
    evaluations: Indices  # [generation], also of one that was thrown away
    seconds: float
    durations: Floats  # [generation]
    measures: dict[str, float] | None = None  # of the epoch so far, if the leg closes it
    violation: float = 0.0  # of its nearest plan to feasible
    broken: Sequence[str] = ()  # by that plan
    effort: dict[str, list[float]] | None = None  # of the run so far; see `Island.effort`
