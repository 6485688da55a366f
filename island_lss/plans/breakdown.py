"""One plan as tables, in its owner's names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.model.arrays import Floats, Mask
from island_lss.model.instance import Instance
from island_lss.model.problem import OBJECTIVES, TOLERANCE, Problem, tabulate
from island_lss.model.statement import Statement, draw_up
from island_lss.plans.forecast import forecast, share
from island_lss.plans.order_list import order_lines, order_list, supplier_totals
from island_lss.plans.scoring import located
from island_lss.tables.cells import Percent, Sheet, TotalRow

NEARLY_FULL = 0.01  # with whole units a budget or a store is rarely used to the last bit


def break_down(instance: Instance, orders: NDArray[Any], prices: Floats) -> dict[str, Sheet]:
    problem = tabulate(instance)
    plan = draw_up(problem, orders, prices)
    periods = instance.period_names
    sales, expected = _tidy(plan.demand), forecast(instance, problem)
    objectives = zip(OBJECTIVES, plan.objectives.tolist(), strict=True)
    lines = order_lines(instance, problem, plan)
    return {
        "summary": Sheet(["item", "value"], [*objectives, *_compared(sales, expected).items()]),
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
            },
            shown=_ordering(problem, plan),
        ),
        "sales": _by_period(
            periods,
            {"product": [product.name for product in instance.products]},
            {
                "selling_price": plan.prices,
                "demand": sales,
                "forecast": expected,
                "stock": _tidy(plan.stock),
                "revenue": _tidy(plan.revenue),
                "holding_cost": _tidy(plan.holding_cost),
            },
        ),
        "cash": _cash(instance, plan),
        "profit": _profit(plan),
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


def _profit(plan: Statement) -> Sheet:
    costs = {
        "purchase_cost": plan.purchase,
        "holding_cost": plan.holding_cost,
        "fixed_order_cost": plan.fixed_order_cost,
        "variable_order_cost": plan.variable_order_cost,
        "transport_cost": plan.transport_cost,
    }
    parts = {"revenue": plan.revenue.sum()} | {name: -cost.sum() for name, cost in costs.items()}
    rows = [(name, float(_tidy(part))) for name, part in parts.items()]
    return Sheet(["item", "value"], [*rows, ("profit", float(plan.objectives[0]))])


def _limits(instance: Instance, problem: Problem, plan: Statement) -> Sheet:
    """The limits that bind or are broken. `room` is what is left, and below zero if broken."""
    ordered, offers = plan.orders > 0, problem.offers[:, None]
    room = {name: -excess for name, excess in plan.excess.items()}
    nearly_used_up = NEARLY_FULL * np.nan_to_num(problem.total_capacity, posinf=0) + TOLERANCE
    binding = {
        "budget": room["budget"] <= NEARLY_FULL * (instance.initial_budget or 0) + TOLERANCE,
        "storage": (plan.space > TOLERANCE)
        & (room["storage"] <= NEARLY_FULL * (instance.storage_capacity or 0) + TOLERANCE),
        "capacity": ordered & (plan.orders + offers["pack_size"] > problem.quotes["capacity"]),
        "total_capacity": _ordering(problem, plan) & (room["total_capacity"] <= nearly_used_up),
        "min_quantity": ordered
        & (offers["min_quantity"] > 1)
        & (plan.orders == offers["least_order"]),
        "min_order": ordered & (room["min_order"] < 1) & (problem.min_order_share > 0),
        "order_limit": ordered & (room["order_limit"] < 1) & (not problem.leftovers),
    }
    shown = {name: binding.get(name, False) | (room[name] < -TOLERANCE) for name in binding | room}
    rows = [
        (*place, "broken" if amount > TOLERANCE else "binds", float(_tidy(-amount)))
        for *place, amount in located(instance, plan, shown)
    ]
    return Sheet(["limit", "product", "supplier", "period", "status", "room"], rows)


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
