"""What `solve` finds."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from island_lss.errors import NoFeasiblePlanError
from island_lss.model.arrays import Floats, Orders

if TYPE_CHECKING:
    from island_lss.plans.attention import Shortage
    from island_lss.plans.buying.against import Against
    from island_lss.plans.buying.proposal import Proposal

Status = Literal["proven", "time_limit", "stalled", "interrupted"]


@dataclass(frozen=True, eq=False)
class Solution:
    """The best plan found within the caps. No plan within them earns more than `bound`.

    `gap` is their difference as a share of the profit, and `cost_gap` as a share of the plan's
    costs; None where that is not above 0. `status` is "proven" if the gap is as small as was asked,
    and otherwise says why it ended: "time_limit", "stalled" or "interrupted".
    """

    profit: float
    inconsistency: float
    deficiency: float
    orders: Orders = field(repr=False)  # [offer, period]
    prices: Floats = field(repr=False)  # [product, period]
    bound: float
    gap: float | None
    cost_gap: float | None
    status: Status
    shortages: "tuple[Shortage, ...]"
    against: "Against | None" = field(repr=False)
    seconds: float
    periods: tuple[str, ...] = ()  # their names, so that a later week does not misread the plan

    @classmethod
    def of(cls, plan: "Proposal", status: Status, seconds: float) -> "Solution":
        profit, *faults = plan.statement.objectives.tolist()
        bound = max(profit, math.inf if plan.bound is None else plan.bound)
        gap, cost_gap = ((bound - profit) / of if of > 0 else None for of in (profit, plan.costs))
        proof = bound, gap, cost_gap, status
        rest = tuple(plan.shortages), plan.against, seconds, plan.instance.period_names
        return cls(profit, faults[0], faults[1], plan.orders, plan.prices, *proof, *rest)

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        record = vars(self) | {
            "orders": self.orders.tolist(),
            "prices": self.prices.tolist(),
            "shortages": [shortage._asdict() for shortage in self.shortages],
            "against": self.against and self.against.record(),
        }
        return {key: None if value == math.inf else value for key, value in record.items()}


class NoPlanError(NoFeasiblePlanError):
    """With what is known of the reason."""

    def __init__(
        self,
        message: str,
        proven: bool = False,
        conflict: tuple[str, ...] = (),
        least: dict[str, float] | None = None,
        bound: float = math.inf,
    ) -> None:
        super().__init__(message)
        self.proven, self.conflict, self.least = proven, list(conflict), least or {}
        self.bound = bound  # on the profit of any plan that there may be

    def to_dict(self) -> dict[str, Any]:
        facts = {key: getattr(self, key) for key in ("proven", "conflict", "least")}
        return {"status": "infeasible", **facts, "reason": str(self)}
