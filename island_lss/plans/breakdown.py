"""One plan as tables, in its owner's names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.model.arrays import Floats, Mask
from island_lss.model.instance import Instance
from island_lss.model.limits import by_kind
from island_lss.model.problem import OBJECTIVES, TOLERANCE, Problem
from island_lss.model.statement import Statement, draw_up
from island_lss.plans.attention import exceptions
from island_lss.plans.binding import NEARLY_FULL, binding_rows, rule_table
from island_lss.plans.forecast import forecast, share
from island_lss.plans.order_list import Line, order_lines, order_list, orders_now, supplier_totals
from island_lss.plans.scoring import problem_of
from island_lss.plans.violations import located
from island_lss.tables.cells import Percent, Sheet, TotalRow


def break_down(instance: Instance, orders: NDArray[Any], prices: Floats) -> dict[str, Sheet]:
    problem = problem_of(instance)
    plan = draw_up(problem, orders, prices)
    return plan_tables(instance, problem, plan, order_lines(instance, problem, plan))


def plan_tables(
    instance: Instance, problem: Problem, plan: Statement, lines: Sequence[Line]
) -> dict[str, Sheet]:
    periods = instance.period_names
    sales, expected = _tidy(plan.demand - plan.lost), forecast(instance, problem)
    objectives = zip(OBJECTIVES, plan.objectives.tolist(), strict=True)
    summary = [*objectives, *_compared(sales, expected).items()]
    summary += [("currency", instance.currency)] if instance.currency else []
    short = {"lost": plan.lost, "under_safety": plan.under, "shortage_cost": plan.shortage_cost}
    short = short if problem.products["may_run_short"].any() else {}
    return {
        "today": orders_now(lines, periods[0]),
        "exceptions": exceptions(instance, problem, plan, lines),
        **({"rules": rule_table(instance, problem, plan)} if instance.rules else {}),
        "summary": Sheet(["item", "value"], summary),
        "orders": order_list(lines),
        "totals": supplier_totals(lines),
        "forecast": _against_forecast(instance, sales, expected),
        "transport": _by_period(
            periods,
            {"supplier": [supplier.name for supplier in instance.suppliers]},
            {
                "load": plan.load,
                "vehicles": plan.vehicles.astype(int),
                "transport_cost": plan.transport_cost,
                "fixed_order_cost": plan.fixed_order_cost,
                "order_value": plan.order_value,
            },
            shown=_ordering(problem, plan),
        ),
        "sales": _by_period(
            periods,
            {"product": [product.name for product in instance.products]},
            {
                "selling_price": plan.prices,
                "demand": _tidy(plan.demand),
                "forecast": expected,
                "stock": _tidy(plan.stock),
                "revenue": _tidy(plan.revenue),
                "holding_cost": _tidy(plan.holding_cost),
                **{name: _tidy(values) for name, values in short.items()},
            },
        ),
        "cash": _cash(instance, plan),
        "profit": Sheet(["item", "value"], list(profit_parts(plan).items())),
        "limits": _limits(instance, problem, plan),
    }


def _against_forecast(instance: Instance, sales: Floats, expected: Floats) -> Sheet:
    names = [product.name for product in instance.products]
    rows = [
        (name, *_compared(sold, wanted).values())
        for name, sold, wanted in zip(names, sales, expected, strict=True)
    ]
    total = _compared(sales, expected)
    return Sheet(["product", *total], [*rows, TotalRow(("All products", *total.values()))])


def _compared(sales: Floats, expected: Floats) -> dict[str, float | None]:
    part = share(sales.sum(), expected.sum())
    return {
        "sales": float(sales.sum()),
        "forecast": float(expected.sum()),
        "share_of_forecast": None if part is None else Percent(part),
    }


def _ordering(problem: Problem, plan: Statement) -> Mask:
    ordering = np.zeros(plan.load.shape, dtype=bool)
    np.logical_or.at(ordering, problem.offers["supplier"], plan.orders > 0)
    return ordering


def _cash(instance: Instance, plan: Statement) -> Sheet:
    """Without a budget, cash counts from zero."""
    received, purchases = np.append(0, plan.gain[:-1]), plan.purchase.sum(axis=0)
    closing = (instance.initial_budget or 0) + (received - purchases).cumsum()
    columns = {
        "opening_cash": np.append(instance.initial_budget or 0, closing[:-1]),
        "received": received,
        "purchase_cost": purchases,
        "closing_cash": closing,
        "net_takings": plan.gain,
        "space_used": plan.space,
    }
    return _by_period(instance.period_names, {}, {k: _tidy(v)[None] for k, v in columns.items()})


def profit_parts(plan: Statement) -> dict[str, float]:
    """Revenue, each kind of cost below zero, and their sum."""
    costs = {
        "purchase_cost": plan.purchase,
        "holding_cost": plan.holding_cost,
        "fixed_order_cost": plan.fixed_order_cost,
        "variable_order_cost": plan.variable_order_cost,
        "transport_cost": plan.transport_cost,
    } | ({"shortage_cost": plan.shortage_cost} if plan.shortage_cost.any() else {})
    parts = {"revenue": plan.revenue.sum()} | {name: -cost.sum() for name, cost in costs.items()}
    return {name: float(_tidy(at)) for name, at in (parts | {"profit": plan.objectives[0]}).items()}


def _limits(instance: Instance, problem: Problem, plan: Statement) -> Sheet:
    """The limits that bind or are broken. `room` is what is left, and below zero if broken."""
    ordered, offers = plan.orders > 0, problem.offers[:, None]
    room = {name: -excess for name, excess in plan.excess.items()}
    sizes = {"supplier": len(instance.suppliers), "period": ordered.shape[1]}
    sizes["rule"] = len(room.pop("rule"))  # they have a table of their own
    shared = by_kind(problem.limits, binding_rows(problem, plan).astype(float), sizes)
    binding = {name: binds > 0 for name, binds in shared.items()} | {
        "budget": room["budget"] <= NEARLY_FULL * (instance.initial_budget or 0) + TOLERANCE,
        "capacity": ordered & (plan.orders + offers["pack_size"] > problem.quotes["capacity"]),
        "min_quantity": ordered
        & (offers["min_quantity"] > 1)
        & (plan.orders == offers["least_order"]),
        "min_order": ordered & (room["min_order"] < 1) & (problem.min_order_share > 0),
        "order_limit": ordered & (room["order_limit"] < 1) & (not problem.leftovers),
    }
    rows = [
        (*at[:4], at.code, "broken" if at.amount > TOLERANCE else "binds", float(_tidy(-at.amount)))
        for name in room
        for shown in [binding.get(name, False) | (room[name] < -TOLERANCE)]
        for at in located(instance, problem, plan, name, shown)
    ]
    header = ["limit", "product", "supplier", "period", "code", "status", "room"]
    return Sheet(header, rows).trimmed("code")


def _by_period(
    periods: Sequence[str],
    names: Mapping[str, Sequence[str]],
    values: Mapping[str, NDArray[Any]],
    shown: Mask | None = None,
) -> Sheet:
    """A row for each shown cell of some [name, period] arrays, period by period."""
    shape = next(iter(values.values())).shape
    period, row = np.nonzero((np.ones(shape, dtype=bool) if shown is None else shown).T)
    columns = [[periods[index] for index in period.tolist()]]
    columns += [[labels[index] for index in row.tolist()] for labels in names.values()]
    columns += [array[row, period].tolist() for array in values.values()]
    return Sheet(["period", *names, *values], list(zip(*columns, strict=True)))


def _tidy(values: Any) -> Floats:
    """Without the rounding noise that would show a stock of -1e-14."""
    return np.where(abs(values) < 1e-9, 0.0, values)
