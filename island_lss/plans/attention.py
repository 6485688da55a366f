"""The exceptions of a plan: what runs out and why, and what is in excess."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from island_lss.model.instance import Instance
from island_lss.model.limits.stating import AT_MOST
from island_lss.model.problem import NOT_FIRM, TOLERANCE, Problem
from island_lss.model.statement import Statement
from island_lss.plans.binding import NEARLY_FULL, binding_rows, row_title, rows_by_cell
from island_lss.plans.forecast import cover, periods_a_year
from island_lss.plans.order_list import Line
from island_lss.plans.violations import in_brief
from island_lss.tables.cells import Sheet
from island_lss.text import figure, period_name, some_of

LEAST_EXCESS = 3  # periods of sales, and at least half of the plan's
_HEADER = ("exception", "product", "period", "units", "detail")
_Row = tuple[str, str | None, str | None, float | None, str]


class Shortage(NamedTuple):
    product: str
    period: str
    quantity: float


def lost_sales(instance: Instance, plan: Statement) -> list[Shortage]:
    periods = instance.period_names
    return [
        Shortage(instance.products[product].name, periods[at], float(plan.lost[product, at]))
        for product, at in np.argwhere(plan.lost > TOLERANCE).tolist()
    ]


def exceptions(
    instance: Instance, problem: Problem, plan: Statement, lines: Sequence[Line]
) -> Sheet:
    """The gravest kind first, and within each the most money."""
    broken = in_brief(instance, problem, plan)
    rows: list[_Row] = [("not feasible", None, None, None, text) for text in broken]
    rows += [*_short(instance, problem, plan), *_excess(instance, problem, plan, lines)]
    return Sheet(_HEADER, rows)


def huge_minimums(instance: Instance, problem: Problem) -> Iterator[str]:
    """Products that have to be bought, and whose smallest order lasts a year or more."""
    markets, products, offers = problem.markets, problem.products, problem.offers
    needed = (markets["least_sales"] - markets["incoming"]).sum(axis=1)
    needed += products["final_stock"] - products["initial_stock"]
    smallest, sales = np.full(len(needed), np.inf), markets["most_sales"].mean(axis=1)
    usable = offers[offers["max_order"] > 0]
    np.minimum.at(smallest, usable["product"], usable["least_order"])
    a_year = periods_a_year(instance.period_names)
    huge = (smallest - needed >= sales * (a_year or 12)) & (smallest < np.inf) & (sales > 0)
    for at in np.flatnonzero(huge & (needed > 0) & (products["may_run_short"] == 0)):
        yield (
            f"product {instance.products[at].name!r} lacks {figure(needed[at])}, and its smallest "
            f"order of {figure(smallest[at])} buys {cover(smallest[at] / sales[at], a_year)} of "
            "stock; with a shortage_cost a plan could go short instead"
        )


def shortfalls(instance: Instance, problem: Problem, plan: Statement) -> Sheet:
    return Sheet(_HEADER, list(_short(instance, problem, plan)))


def _short(instance: Instance, problem: Problem, plan: Statement) -> Iterator[_Row]:
    if not (plan.lost + plan.under > TOLERANCE).any():
        return
    periods, hindrance = instance.period_names, _Hindrance(instance, problem, plan)
    ranking = np.argsort(-(plan.shortage_cost + plan.prices * plan.lost).sum(axis=1), kind="stable")
    runs_out = (plan.lost > TOLERANCE).any(axis=1, keepdims=True)
    kinds = {"runs out": plan.lost, "below safety stock": plan.under * ~runs_out}
    for kind, amounts in kinds.items():
        for product in ranking[(amounts[ranking] > TOLERANCE).any(axis=1)].tolist():
            when = np.flatnonzero(amounts[product] > TOLERANCE).tolist()
            worst = int(amounts[product].argmax())
            detail = (
                f"in {period_name(periods[when[0]])} and {len(when) - 1:,} more; most "
                if when[1:]
                else ""
            )
            detail += f"in {period_name(periods[worst])}, where {hindrance.at(product, worst)}"
            units = amounts[product].sum() if kind == "runs out" else amounts[product].max()
            yield kind, instance.products[product].name, periods[when[0]], float(units), detail


class _Hindrance:
    """What stands in the way of a larger order."""

    def __init__(self, instance: Instance, problem: Problem, plan: Statement) -> None:
        self._instance, self._problem, self._plan = instance, problem, plan
        offers, quotes = problem.offers[:, None], problem.quotes
        larger = np.maximum(plan.orders + offers["pack_size"], offers["least_order"])
        self._open = (larger <= quotes["capacity"]) & (quotes["firm"] == NOT_FIRM)
        self._full = binding_rows(problem, plan) & (problem.limits.rows["sign"] == AT_MOST)
        self._blocking = rows_by_cell(problem, self._full)
        self._out_of_cash = plan.budget <= NEARLY_FULL * (instance.initial_budget or 0)

    def at(self, product: int, period: int) -> str:
        problem, row = self._problem, self._problem.products[product]
        offers = problem.by_product[row["first_offer"] : row["end_offer"]]
        in_time = np.arange(len(self._out_of_cash)) + problem.offers["lead_time"][offers, None]
        in_time = in_time <= period
        if not in_time.any():
            return "no order can arrive in time" if len(offers) else "no supplier offers it"
        possible = in_time & self._open[offers]
        if not possible.any():
            return "its offers are at their capacity, or firm"
        blocking = self._blocking[offers][possible]
        titles = [row_title(self._instance, problem, at) for at in set(blocking.tolist()) - {-1}]
        titles += ["the budget"] * bool(self._out_of_cash[period:].any())
        titles += ["storage"] * bool(row["unit_space"] and self._full[: period + 1].any())
        limited = f"more is held back by {some_of(sorted(set(titles)), 3)}"
        if (blocking >= 0).all() or self._out_of_cash[period]:
            return limited
        price = self._plan.quoted_price[offers][possible][blocking < 0].min()
        offered = f"more is on offer from {figure(price)} a unit"
        worth = row["shortage_cost"]
        worth += self._plan.prices[product, period] * (self._plan.lost[product, period] > TOLERANCE)
        choice = (
            f"going short costs {figure(worth)} and {offered}, plus its minimum and order costs"
        )
        return f"{limited}, or costs {figure(price)} and up" if titles else choice


def _excess(
    instance: Instance, problem: Problem, plan: Statement, lines: Sequence[Line]
) -> Iterator[_Row]:
    periods, sales = instance.period_names, plan.demand.mean(axis=1)
    left = plan.stock[:, -1] - problem.products["final_stock"]
    excessive = np.flatnonzero(left >= (sales * max(LEAST_EXCESS, len(periods) / 2)).clip(min=1))
    by_product: dict[str, list[Line]] = {}
    for line in lines:
        by_product.setdefault(line.product, []).append(line)
    found, a_year = [], periods_a_year(periods)
    for product in excessive.tolist():
        name = instance.products[product].name
        lasting = f"{cover(left[product] / sales[product], a_year)} of" if sales[product] else "no"
        kind, period, detail = "excess", periods[-1], f"left at the end, for {lasting} sales"
        forced = [line for line in by_product.get(name, []) if line.needed is not None]
        worst = max(forced, key=lambda at: at.quantity - (at.needed or 0), default=None)
        if worst:
            kind, period = "forced excess", worst.period
            detail += f"; {worst.supplier}'s line of {figure(worst.amount)} has {worst.note}"
        elif name not in by_product:
            detail += ", though none is ordered"
        money = worst.amount if worst else 0
        found.append((-money, (kind, name, period, float(left[product]), detail)))
    yield from (row for _, row in sorted(found))
