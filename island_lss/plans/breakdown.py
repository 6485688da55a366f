"""One plan as tables, in its owner's names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.model.arrays import Floats, Mask
from island_lss.model.instance import Instance
from island_lss.model.problem import OBJECTIVES, TOLERANCE, Problem, tabulate
from island_lss.model.statement import Statement, draw_up
from island_lss.plans.scoring import located
from island_lss.tables.cells import Sheet

NEARLY_FULL = 0.01  # with whole units a budget or a store is rarely used to the last bit


def break_down(instance: Instance, orders: NDArray[Any], prices: Floats) -> dict[str, Sheet]:
    problem = tabulate(instance)
    plan = draw_up(problem, orders, prices)
    periods = instance.period_names
    return {
        "summary": _items(dict(zip(OBJECTIVES, plan.objectives, strict=True))),
        "orders": _orders(instance, plan),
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
                "demand": _tidy(plan.demand),
                "stock": _tidy(plan.stock),
                "revenue": _tidy(plan.revenue),
                "holding_cost": _tidy(plan.holding_cost),
            },
        ),
        "cash": _cash(instance, plan),
        "profit": _profit(plan),
        "limits": _limits(instance, problem, plan),
    }


def _orders(instance: Instance, plan: Statement) -> Sheet:
    """A row with a quantity of 0 is the late part of the period before's order."""
    whole = (plan.orders == plan.orders.round()).all()
    unit_price = np.divide(plan.purchase, plan.good, where=plan.good > 0, out=plan.good * 0)
    return _by_period(
        instance.period_names,
        {
            key: [getattr(offer, key) for offer in instance.offers]
            for key in ("supplier", "product")
        },
        {
            "quantity": plan.orders.astype(int) if whole else plan.orders,
            "good_units": plan.good,
            "unit_price": unit_price,
            "purchase_cost": plan.purchase,
        },
        shown=(plan.orders != 0) | (plan.good > 0),
    )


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
    return _items(
        {name: _tidy(part) for name, part in parts.items()} | {"profit": plan.objectives[0]}
    )


def _limits(instance: Instance, problem: Problem, plan: Statement) -> Sheet:
    """The limits that bind or are broken. `room` is what is left, and below zero if broken."""
    ordered = plan.orders > 0
    room = {name: -excess for name, excess in plan.excess.items()}
    binding = {
        "budget": room["budget"] <= NEARLY_FULL * (instance.initial_budget or 0) + TOLERANCE,
        "storage": (plan.space > TOLERANCE)
        & (room["storage"] <= NEARLY_FULL * (instance.storage_capacity or 0) + TOLERANCE),
        "capacity": ordered & (plan.orders + 1 > problem.offers["capacity"][:, None]),
        "min_order": ordered & (room["min_order"] < 1) & (problem.min_order_share > 0),
        "order_limit": ordered & (room["order_limit"] < 1),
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


def _items(values: Mapping[str, Any]) -> Sheet:
    return Sheet(["item", "value"], [(item, float(value)) for item, value in values.items()])


def _tidy(values: Any) -> Floats:
    """Without the rounding noise that would show a stock of -1e-14."""
    return np.where(abs(values) < 1e-9, 0.0, values)
