"""A bound, as users get it and stores keep it."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["solved", "time_limit", "too_large", "solver_failed"]

CAVEATS: dict[Status, str] = {
    "time_limit": "stopped on time: still a proven ceiling, and more time may lower it",
    "too_large": "the instance is too large for the solver: a proven ceiling, but a rough one",
    "solver_failed": "the solver gave up: still a proven ceiling, but maybe a loose one",
}


@dataclass(frozen=True)
class Bound:
    """No feasible plan within the two caps earns more than `bound`. A cap of None is no cap.

    That holds for every `status`. Any but "solved" means that the bound may be needlessly high:
    the solver reached its "time_limit", the instance was "too_large", or the "solver_failed".
    """

    max_inconsistency: float | None
    max_deficiency: float | None
    bound: float
    status: Status
