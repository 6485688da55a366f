"""A bound, as users get it and stores keep it."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["solved", "time_limit", "too_large", "solver_failed"]

CAVEATS: dict[Status, str] = {
    "time_limit": "A bound that stopped on time is still valid; more time may lower it.",
    "too_large": "The instance is too large for the solver, so the bound is valid but rough.",
    "solver_failed": "Where the solver failed, the bound is still valid but may be loose.",
}


@dataclass(frozen=True)
class Bound:
    """No feasible plan within the two caps earns more than `bound`.

    A cap is an amount, a rate such as "1.5%", or None for no cap. The bound holds for every
    `status`. Any but "solved" means that it may be needlessly high: the solver reached its
    "time_limit", the instance was "too_large", or the "solver_failed".
    """

    max_inconsistency: float | str | None
    max_deficiency: float | str | None
    bound: float
    status: Status

    @property
    def caps(self) -> tuple[float | str | None, float | str | None]:
        return self.max_inconsistency, self.max_deficiency

    @property
    def capped(self) -> bool:
        return self.caps != (None, None)
