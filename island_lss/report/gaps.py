"""How far a front is below the proven bounds, in numbers and in plain words."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from island_lss.bound.result import CAVEATS, Bound
from island_lss.errors import RunError
from island_lss.model.arrays import Floats
from island_lss.model.caps import read_caps
from island_lss.model.front import Front
from island_lss.plans.picking import in_parts
from island_lss.statistics.printing.text_tables import Exhibit


class Gap(NamedTuple):
    """A bound, and the front's most profitable plan within its caps if there is one."""

    bound: Bound
    plan: int | None = None
    profit: float | None = None

    @property
    def share(self) -> float | None:
        """How much more than the plan the bound allows, as a share of the plan's profit."""
        if self.profit is None or self.profit <= 0:
            return None
        return self.bound.bound / self.profit - 1

    @property
    def margin(self) -> str:
        """That share as text; an amount of money where the plan earns nothing."""
        if self.share is not None:
            return f"{rounded_up(100 * self.share)}%"
        return "-" if self.profit is None else rounded_up(self.bound.bound - self.profit)

    @property
    def sentence(self) -> str:
        within = " within these limits" if self.bound.capped else ""
        if self.plan is None:
            return f"No plan{within} can earn more than {rounded_up(self.bound.bound)}."
        return f"No plan{within} can earn more than {self.margin} above this one."


def gaps_of(bounds: Iterable[Bound], objectives: Floats, front: Front | None = None) -> list[Gap]:
    """Hold a whole front's objectives against bounds: the uncapped first, then the highest.

    Caps that are rates need the `front` itself.
    """
    gaps = []
    for bound in sorted(bounds, key=lambda bound: (bound.capped, -bound.bound)):
        caps, units = read_caps(*bound.caps), np.full(len(objectives), math.nan)
        if front is not None and any(cap.is_rate for cap in caps):
            units[:] = [plan.sum(dtype=float) for part in in_parts(front) for plan in part.orders]
        meets = [objectives[:, 1 + at] <= cap.allowed(units) for at, cap in enumerate(caps)]
        within = np.flatnonzero(meets[0] & meets[1])
        if len(within):
            best = int(within[objectives[within, 0].argmax()])
            if objectives[best, 0] > bound.bound:
                raise RunError(
                    f"plan {best} earns more than the bound of {bound.bound}, which must never "
                    "happen; trust neither, and report this as a bug, with the instance"
                )
            gaps.append(Gap(bound, best, float(objectives[best, 0])))
        else:
            gaps.append(Gap(bound))
    return gaps


def gap_table(gaps: Sequence[Gap]) -> Exhibit:
    """The bounds for reading, with the plans' columns if there is any plan."""
    header = ["max inconsistency", "max deficiency", "bound", "gap", "plan", "profit", "status"]
    rows = [
        [
            *map(cap_text, gap.bound.caps),
            rounded_up(gap.bound.bound),
            gap.margin,
            *(["-", "-"] if gap.plan is None else [str(gap.plan), f"{gap.profit:z,.2f}"]),
            gap.bound.status.replace("_", " "),
        ]
        for gap in gaps
    ]
    if all(gap.plan is None for gap in gaps):
        for row in (header, *rows):
            del row[3:6]
    statuses = {gap.bound.status for gap in gaps}
    caveats = " ".join(text for status, text in CAVEATS.items() if status in statuses)
    return Exhibit("Proven bounds", header, rows, caveats)


def cap_text(cap: float | str | None) -> str:
    return "any" if cap is None else cap if isinstance(cap, str) else f"{cap:,.6g}"


def rounded_up(value: float) -> str:
    """To two decimals. A ceiling that was rounded down would be false."""
    return f"{math.ceil(value * 100) / 100:z,.2f}"
