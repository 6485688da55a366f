"""A plan that is put before a buyer, with all that is said about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.statement import Statement, draw_up
from island_lss.plans.attention import Shortage, lost_sales
from island_lss.plans.breakdown import plan_tables
from island_lss.plans.buying.against import Against, against
from island_lss.plans.order_list import Line, order_lines
from island_lss.plans.scoring import Score, evaluate, problem_of
from island_lss.tables.cells import Sheet
from island_lss.text import counted, figure, money, period_name


@dataclass(frozen=True, eq=False)
class Proposal:
    instance: Instance
    orders: NDArray[Any]  # [offer, period]
    prices: Floats  # [product, period]
    bound: float | None = None  # on the profit of any plan within the same caps
    present: tuple[Floats, Floats] | None = None  # the orders and prices that it would replace

    @cached_property
    def statement(self) -> Statement:
        return draw_up(problem_of(self.instance), self.orders, self.prices)

    @cached_property
    def score(self) -> Score:
        return evaluate(self.instance, self.orders, self.prices)

    @cached_property
    def lines(self) -> list[Line]:
        return order_lines(self.instance, problem_of(self.instance), self.statement)

    @cached_property
    def against(self) -> Against | None:
        return self.present and against(self.instance, self.statement, *self.present)

    @cached_property
    def tables(self) -> dict[str, Sheet]:
        tables = plan_tables(self.instance, problem_of(self.instance), self.statement, self.lines)
        first = {name: tables[name] for name in ("today", "exceptions")}
        return first | (self.against.tables() if self.against else {}) | tables

    @property
    def today(self) -> list[Line]:
        first = self.instance.period_names[0]
        return [line for line in self.lines if line.period == first]

    @property
    def spend(self) -> float:
        return sum(line.amount for line in self.lines)

    @property
    def costs(self) -> float:
        return float(self.statement.revenue.sum() - self.statement.objectives[0])

    @property
    def shortages(self) -> list[Shortage]:
        return lost_sales(self.instance, self.statement)

    def money(self, amount: float) -> str:
        return money(amount, self.instance.currency)

    def what_to_do(self) -> str:
        first, today = period_name(self.instance.period_names[0]), self.today
        if today:
            sellers = counted(len({line.supplier for line in today}), "supplier")
            amount = self.money(sum(line.amount for line in today))
            return f"Order now ({first}): {counted(len(today), 'line')} from {sellers}, {amount}."
        if not self.lines:
            return "This plan orders nothing."
        later = self.instance.period_names[self.orders.any(axis=0).argmax()]
        return f"Nothing to order now ({first}). The first order is in {period_name(later)}."

    def verdict(self) -> list[str]:
        """Profit, spend, suppliers, the rates reached, and what is left on the table."""
        plan, sellers = self.statement, len({line.supplier for line in self.lines})
        profit, units = plan.objectives[0], plan.orders.sum() or 1
        faulty = [f"{figure(100 * bad / units)}% ({figure(bad)})" for bad in plan.objectives[1:]]
        sentences = [
            f"Profit {self.money(profit)} over {counted(plan.orders.shape[1], 'period')}, on a "
            f"spend of {self.money(self.spend)} with {counted(sellers, 'supplier')}.",
            f"Of the units ordered, {faulty[0]} are late or wrong and {faulty[1]} defective.",
        ]
        if (lost := plan.lost.sum()) >= 0.005:
            sentences.append(
                f"Sales of {figure(lost)} units ({lost / plan.demand.sum():.1%}) are lost."
            )
        if self.bound is not None and self.bound < float("inf"):
            left = max(self.bound - profit, 0)
            part = f", {left / self.costs:.2%} of this plan's costs" if self.costs > 0 else ""
            sentences.append(
                f"At most {self.money(left)} is left on the table{part}."
                if left >= 0.005
                else "Nothing is left on the table: no plan can earn more."
            )
        return sentences
