"""The plans that a page carries, worked out here so that its script only has to show them."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem, tabulate
from island_lss.model.statement import Statement, draw_up
from island_lss.plans.attention import shortfalls
from island_lss.plans.binding import rule_table
from island_lss.plans.compromise import candidates
from island_lss.plans.forced_units import forced_units
from island_lss.plans.forecast import forecast
from island_lss.plans.overview import Overview
from island_lss.plans.picking import in_parts, spread
from island_lss.report.gaps import Gap, cap_text

DETAIL_BYTES = 5_000_000
MOST_DETAILED = 5_000
_SAMPLE = 5


def plan_data(instance: Instance, whole: Overview, gaps: Sequence[Gap]) -> dict[str, Any]:
    """Every plan if they fit `DETAIL_BYTES`, and otherwise a well-spread choice."""
    problem, front = tabulate(instance), whole.front
    claims = {whole.compromise: [whole.case_for_compromise]}
    for gap in gaps:
        if gap.plan is not None:
            claims.setdefault(gap.plan, []).append(_claim(gap))
    plans = _details(
        instance, problem, front.take(_chosen(instance, problem, whole, [*whole.marks, *claims]))
    )
    for plan in plans:
        row = plan["id"]
        plan |= {"marks": whole.marks.get(row, []), "claims": claims.get(row, [])}
        plan["share"] = whole.share_of_forecast(row)
    return {
        "periods": instance.period_names,
        "products": [product.name for product in instance.products],
        "suppliers": [supplier.name for supplier in instance.suppliers],
        "offers": problem.offers[["product", "supplier", "lead_time"]].tolist(),
        "forecast": _short(forecast(instance, problem), 3),
        "codes": [offer.code for offer in instance.offers],
        "currency": instance.currency or "currency units",
        "mayRunShort": bool(problem.products["may_run_short"].any()),
        "budgeted": instance.initial_budget is not None,
        "count": len(front),
        "plans": plans,
    }


def _chosen(instance: Instance, problem: Problem, whole: Overview, notable: list[int]) -> Indices:
    """Where not all fit, a third of the room goes to the plans that a buyer would consider."""
    front = whole.front
    sample = front.take(np.unique(np.linspace(0, len(front) - 1, _SAMPLE).astype(int)))
    text = json.dumps(_details(instance, problem, sample), separators=(",", ":"))
    room = int(np.clip(DETAIL_BYTES * len(sample) // len(text), 1, MOST_DETAILED))
    near_the_top = spread(front.take(candidates(front.objectives, whole.sales)), room // 3).ids
    chosen = spread(front, room, including=[*notable, *near_the_top.tolist()])
    return np.union1d(chosen.ids, notable)


def _claim(gap: Gap) -> str:
    caps = zip(("inconsistency", "deficiency"), gap.bound.caps, strict=True)
    limits = ", ".join(f"{name} up to {cap_text(cap)}" for name, cap in caps if cap is not None)
    return f"{gap.sentence} Limits: {limits}." if limits else gap.sentence


def _details(instance: Instance, problem: Problem, front: Front) -> list[dict[str, Any]]:
    if not np.isfinite(problem.initial_budget):
        problem = problem._replace(initial_budget=0.0)  # cash is then counted from nothing
    plans = (
        draw_up(problem, orders, prices)
        for part in in_parts(front)
        for orders, prices in zip(part.orders, part.prices, strict=True)
    )
    origins = np.column_stack([front.island, front.generation]).tolist()
    facts = zip(front.ids.tolist(), front.objectives.tolist(), origins, plans, strict=True)
    return [
        {"id": row, "objectives": objectives, "origin": origin} | _tables(instance, problem, plan)
        for row, objectives, origin, plan in facts
    ]


def _tables(instance: Instance, problem: Problem, plan: Statement) -> dict[str, Any]:
    ordering = plan.variable_order_cost.sum(axis=0) + plan.fixed_order_cost.sum(axis=0)
    money = [
        plan.revenue.sum(axis=0),
        plan.purchase.sum(axis=0),
        ordering,
        plan.transport_cost.sum(axis=0),
        plan.holding_cost.sum(axis=0),
        *([plan.shortage_cost.sum(axis=0)] if problem.products["may_run_short"].any() else []),
        plan.gain - plan.purchase.sum(axis=0),
        plan.budget,
    ]
    sales, remarks = plan.demand - plan.lost, {}
    if (plan.lost + plan.under).any():
        remarks["What is short"] = shortfalls(instance, problem, plan).readable()
    if instance.rules:
        remarks["Rules"] = rule_table(instance, problem, plan).without("meaning").readable()
    used = np.flatnonzero(plan.orders.any(axis=1))
    used = used[problem.offers["product"][used].argsort(kind="stable")]
    return {
        "offers": used.tolist(),
        "orders": plan.orders[used].astype(int).tolist(),
        "spent": _short(plan.purchase[used].sum(axis=1), 2),
        "forced": [
            [*at, forced.note] for at, forced in forced_units(instance, problem, plan).items()
        ],
        "prices": _short(plan.prices, _price_decimals(plan.prices)),
        "sales": _short(sales, 1),
        "sold": _short(sales.sum(axis=1), 3),  # the rounded sales would not add up to it
        "stock": _short(plan.stock, 1),
        "remarks": remarks,
        "money": _short(np.array(money), 2),
    }


def _price_decimals(prices: Floats) -> int:
    """Cents, but for goods that sell for less than a unit of currency."""
    return 2 if prices.max(axis=1).min() >= 1 else 6


def _short(values: Floats, decimals: int) -> Any:
    """Rounded, and as integers where they are whole, which JSON writes shorter."""
    rounded = values.round(decimals)
    whole = (rounded == rounded.round()) & (abs(rounded) < 2**53)
    numbers = rounded.astype(object)
    numbers[whole] = rounded[whole].astype(np.int64).astype(object)
    return numbers.tolist()
