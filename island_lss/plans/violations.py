"""Broken constraints, at their places and in a buyer's words."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from island_lss.model.arrays import Mask
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.rules import rule_names
from island_lss.model.statement import CONSTRAINT_AXES, Statement
from island_lss.plans.binding import place_of, reading_of
from island_lss.text import counted, figure

_MEANINGS = {
    "shortage": "stock is {amount} short of {wanted}",
    "final_stock": "the last stock misses the final stock of {final_stock} by {amount}",
    "order_limit": "the order is {amount} above all that is still to be sold or kept",
    "budget": "cash is {amount} short after the period's purchases",
    "storage": "stock needs {amount} more space than there is",
    "price_range": "the selling price is outside its range",
    "capacity": "the order is {amount} outside the offer's capacity",
    "whole_units": "the order is not a whole number",
    "min_order": "the order is {amount} below min_order_share of the demand when it is due",
    "min_quantity": "the order is {amount} below the minimum of {min_quantity}",
    "pack_size": "the order is not in whole packs of {pack_size}",
    "lead_time": "after a lead time of {lead_time} the order is due past the last period",
    "firm_order": "the order is {amount} away from the firm quantity of {firm}",
    "total_capacity": "the supplier's orders add up to {amount} above its total capacity",
    "min_order_value": "the order's value is {amount} below the minimum of {least_value}",
    "max_inconsistency": "{amount} more units are late or wrong than the cap allows",
    "max_deficiency": "{amount} more units are defective than the cap allows",
}


class _Miss(NamedTuple):
    constraint: str
    product: str | None
    supplier: str | None
    period: str | None
    amount: float


class Violation(_Miss):
    """A constraint missed by `amount`, at a place whose parts are None where they do not apply.

    It unpacks to those five. Beside them are an `explanation`, a `rule`'s name, an offer's `code`.
    """

    explanation = ""
    rule: str | None = None
    code: str | None = None

    def record(self) -> dict[str, Any]:
        return self._asdict() | vars(self)


def violations(instance: Instance, problem: Problem, plan: Statement) -> Iterator[Violation]:
    for constraint in plan.broken:
        yield from _broken(instance, problem, plan, constraint)


def in_brief(instance: Instance, problem: Problem, plan: Statement) -> list[str]:
    """A line for each broken constraint: where it first breaks, how, and how often."""
    lines = []
    for constraint in plan.broken:
        first = next(_broken(instance, problem, plan, constraint))
        names = " from ".join(repr(name) for name in (first.product, first.supplier) if name)
        place = " ".join(filter(None, [names, first.period and f"in period {first.period}"]))
        others = int((plan.excess[constraint] > TOLERANCE).sum()) - 1
        noun = "more rule" if constraint == "rule" else "more place"
        more = f" (and in {counted(others, noun)})" if others else ""
        lines.append(f"{constraint}{place and ', '}{place}: {first.explanation}{more}")
    return lines


def located(
    instance: Instance, problem: Problem, plan: Statement, constraint: str, where: Mask
) -> Iterator[Violation]:
    """A constraint's excess at the chosen places, in the instance's own names."""
    periods = instance.period_names
    for index in np.argwhere(where).tolist():
        at = dict(zip(CONSTRAINT_AXES[constraint], index, strict=False))
        if "offer" in at:
            at |= {axis: problem.offers[axis][at["offer"]] for axis in ("product", "supplier")}
        amount = float(plan.excess[constraint][tuple(index)])
        found = Violation(constraint, *place_of(instance, periods, at), amount)
        terms = _terms(instance, problem, at)
        found.explanation = _MEANINGS[constraint].format(amount=figure(amount), **terms)
        if "offer" in at and (code := instance.offers[at["offer"]].code):
            found.code = code
        yield found


def _broken(
    instance: Instance, problem: Problem, plan: Statement, constraint: str
) -> Iterator[Violation]:
    if constraint != "rule":
        yield from located(instance, problem, plan, constraint, plan.excess[constraint] > TOLERANCE)
        return
    rows, names, periods = problem.limits.rows, rule_names(instance.rules), instance.period_names
    for row in np.flatnonzero((rows["rule"] >= 0) & (plan.limits.excess > TOLERANCE)):
        place = place_of(instance, periods, rows[row])
        found = Violation("rule", *place, float(plan.limits.excess[row]))
        side, limit, value = reading_of(problem, plan, int(row))
        text = (lambda share: f"{figure(100 * share)}%") if rows["share"][row] else figure
        name = names[rows["rule"][row]]
        found.explanation = f"rule {name!r} asks for {side} {text(limit)}, and has {text(value)}"
        found.rule = name
        yield found


def _terms(instance: Instance, problem: Problem, at: Mapping[str, int]) -> dict[str, str]:
    terms = {}
    if "product" in at:
        safety = problem.markets["least_stock"][at["product"], at.get("period", -1)]
        terms["wanted"] = f"the safety stock of {figure(safety)}" if safety else "demand"
        terms["final_stock"] = figure(instance.products[at["product"]].final_stock)
    if "supplier" in at:
        terms["least_value"] = figure(instance.suppliers[at["supplier"]].min_order_value)
    if "offer" in at:
        offer = instance.offers[at["offer"]]
        terms["min_quantity"] = figure(offer.min_quantity)
        terms["pack_size"] = figure(offer.pack_size)
        terms["lead_time"] = counted(offer.lead_time, "period")
        terms["firm"] = figure(problem.quotes["firm"][at["offer"], at["period"]])
    return terms
