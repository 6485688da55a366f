"""A plan against the one that it would replace: the buyer's present plan, or last week's."""

import os
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from island_lss.errors import InputError
from island_lss.files.plan_files import load_plans
from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE
from island_lss.model.statement import Statement, draw_up
from island_lss.paths import expanded
from island_lss.plans.breakdown import profit_parts
from island_lss.plans.forecast import lowest_quotes
from island_lss.plans.order_list import plain
from island_lss.plans.scoring import evaluate, problem_of
from island_lss.plans.violations import Violation, in_brief, violations
from island_lss.tables.cells import Sheet
from island_lss.text import figure, listed, money


class Change(NamedTuple):
    product: str
    supplier: str
    period: str
    was: float
    now: float
    code: str | None

    @property
    def kind(self) -> str:
        return "new" if not self.was else "changed" if self.now else "dropped"


@dataclass(frozen=True)
class Against:
    """The other plan's `profit` and `violations`, and what the new one changes."""

    profit: float
    violations: tuple[Violation, ...]
    lines: tuple[Change, ...]
    parts: dict[str, tuple[float, float]]  # of profit, as they were and are; costs are negative
    remarks: tuple[str, ...]  # why the saving is not like for like

    @property
    def saving(self) -> float:
        return self.parts["profit"][1] - self.profit

    @property
    def outcome(self) -> tuple[float, str]:
        """The saving's size, and which way it goes."""
        return abs(self.saving), "less" if self.saving <= -0.005 else "more"

    def record(self) -> dict[str, Any]:
        return {
            "profit": self.profit,
            "violations": [violation.record() for violation in self.violations],
            "lines": [line._asdict() for line in self.lines],
            "saving": self.saving,
            "remarks": self.remarks,
        }

    def tables(self) -> dict[str, Sheet]:
        parts = [(name, *pair, pair[1] - pair[0]) for name, pair in self.parts.items() if any(pair)]
        rows: list[Any] = [(*part, None) for part in parts]
        rows += [(None, None, None, None, remark) for remark in self.remarks]
        changes = [(line.kind, *line) for line in self.lines]
        return {
            "saving": Sheet(["item", "was", "now", "gain", "remark"], rows).trimmed("remark"),
            "changes": Sheet(["change", *Change._fields], changes).trimmed("code"),
        }


def present_plan(
    instance: Instance, plan: str | os.PathLike[str] | tuple[ArrayLike, ArrayLike | None]
) -> tuple[Floats, Floats]:
    """Orders and prices from a file, less what the instance no longer has, or as they are given."""
    place = "the plan to compare with"
    if isinstance(plan, str | os.PathLike):
        place, (first, *others) = str(plan), load_plans(expanded(plan), instance, outdated=True)
        if others:
            raise InputError(f"{place} holds {len(others) + 1:,} plans; give one to compare with")
        plan = first.orders, first.prices
    try:
        prices = evaluate(instance, *plan).prices
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return np.array(plan[0], float), prices


def against(instance: Instance, new: Statement, orders: Floats, prices: Floats) -> Against:
    problem = problem_of(instance)
    old = draw_up(problem, orders, prices)
    was, now = profit_parts(old), profit_parts(new)
    parts = {name: (was.get(name, 0.0), now.get(name, 0.0)) for name in was | now}
    parts["profit"] = parts.pop("profit")
    remarks = [
        f"The old plan is not feasible: {text.removeprefix('rule: ')}."
        for text in in_brief(instance, problem, old)
    ]
    if "shortage" in old.broken:  # of which a missed final stock is only the echo
        remarks = [text for text in remarks if "feasible: final_stock" not in text]
    if (unmet := -old.stock[:, -1].clip(max=0).sum()) >= 0.5:
        remarks.append(f"Its profit counts the sale of {figure(unmet)} units that it never buys.")
    more = new.stock[:, -1] - old.stock[:, -1]
    if abs(more).max() >= 0.5:
        fair = (
            now["profit"]
            - was["profit"]
            + float(more @ np.nan_to_num(lowest_quotes(problem), posinf=0))
        )
        sides = {"more": more.clip(min=0).sum(), "fewer": -more.clip(max=0).sum()}
        units = listed(
            [f"{figure(count)} units {side}" for side, count in sides.items() if count >= 0.5]
        )
        remarks.append(
            f"The plans end with other stock: the new one has {units}. Counting stock at its "
            f"lowest quote, the saving is {money(fair, instance.currency)}."
        )
    broken, lines = violations(instance, problem, old), changed_lines(instance, orders, new.orders)
    return Against(was["profit"], tuple(broken), tuple(lines), parts, tuple(remarks))


def changed_lines(instance: Instance, was: ArrayLike, now: ArrayLike) -> list[Change]:
    """The nearest period first."""
    before, after, periods = np.asarray(was, float), np.asarray(now, float), instance.period_names
    changes = []
    for at, row in np.argwhere(abs(after - before).T > TOLERANCE).tolist():
        offer, old, new = instance.offers[row], plain(before[row, at]), plain(after[row, at])
        changes.append(Change(offer.product, offer.supplier, periods[at], old, new, offer.code))
    return changes
