"""Everything that follows from one plan, in plain NumPy: the model's equations, readably.

The search scores plans with the compiled twin in `evaluation`, which tests hold to this one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.limits import KINDS, Readings, by_kind, read_rows
from island_lss.model.problem import NOT_FIRM, TOLERANCE, VEHICLE_SLACK, Problem

# What the axes of each constraint's excess stand for.
CONSTRAINT_AXES = {
    "shortage": ("product", "period"),
    "order_limit": ("offer", "period"),
    "budget": ("period",),
    "storage": KINDS["storage"],
    "final_stock": ("product",),
    "price_range": ("product", "period"),
    "capacity": ("offer", "period"),
    "whole_units": ("offer", "period"),
    "min_order": ("offer", "period"),
    "min_quantity": ("offer", "period"),
    "pack_size": ("offer", "period"),
    "lead_time": ("offer", "period"),
    "firm_order": ("offer", "period"),
} | KINDS


@dataclass(frozen=True)
class Statement:
    # [offer, period]
    orders: Floats
    quoted_price: Floats  # of a unit ordered in that period, at the break that the order reaches
    on_time: Floats  # the sound units of that period's order which come when due
    late: Floats  # and those which come a period after
    good: Floats  # units that arrive sound in that period, late ones included
    purchase: Floats  # paid on arrival
    variable_order_cost: Floats
    inconsistent: Floats
    defective: Floats
    measures: Floats  # [measure of the limits, offer, period]
    # [product, period]
    prices: Floats
    demand: Floats
    stock: Floats
    lost: Floats  # demand that goes unmet, where the product has a shortage_cost
    under: Floats  # and what its stock is below the safety stock, or in the end the final stock
    revenue: Floats
    shortage_cost: Floats
    holding_cost: Floats
    # [supplier, period]
    ordered: Mask
    order_value: Floats  # as written: after breaks, before the quantity discount
    load: Floats
    vehicles: Floats
    transport_cost: Floats
    fixed_order_cost: Floats
    # [period]
    gain: Floats  # takings less every cost but purchases; in hand a period later
    budget: Floats
    space: Floats
    limits: Readings  # [row of problem.limits]
    # By how much each constraint is broken; zero or less where it holds.
    excess: dict[str, Floats]

    @property
    def objectives(self) -> Floats:
        profit = self.gain.sum() - self.purchase.sum()
        return np.array([profit, self.inconsistent.sum(), self.defective.sum()])

    @cached_property
    def broken(self) -> list[str]:
        """The names of the constraints that the plan misses."""
        return [name for name, excess in self.excess.items() if (excess > TOLERANCE).any()]


def draw_up(problem: Problem, orders: ArrayLike, prices: ArrayLike) -> Statement:
    """Work out a plan: `orders` is [offer, period] and `prices` [product, period]."""
    orders, prices = np.asarray(orders, dtype=float), np.asarray(prices, dtype=float)
    products, suppliers, offers = (
        rows[:, None] for rows in (problem.products, problem.suppliers, problem.offers)
    )
    product_of, supplier_of = problem.offers["product"], problem.offers["supplier"]
    units = orders.clip(min=0)  # a negative order breaks `capacity` and delivers nothing

    ordered = _total(units, supplier_of, len(suppliers)) > 0
    rates = np.take_along_axis(problem.rates, ordered.cumsum(axis=1)[supplier_of], axis=1)
    sound = units * (1 - rates["defective"])
    lead_time, quoted = offers["lead_time"], _quoted_prices(problem, units)
    on_time, late = sound * (1 - rates["inconsistent"]), sound * rates["late"]
    overdue = _delayed(late, lead_time + 1)
    good = _delayed(on_time, lead_time) + overdue
    price, late_price = _delayed(quoted, lead_time), _delayed(quoted, lead_time + 1)
    price += (late_price - price) * overdue / np.where(good > 0, good, 1)
    purchase = price * good ** (1 - offers["quantity_discount"])
    last = orders.shape[1] - 1
    due = np.arange(last + 1) + lead_time
    if problem.late_is_paid:
        never_coming = quoted * (late * (due == last)) ** (1 - offers["quantity_discount"])
        purchase[:, -1] += never_coming.sum(axis=1)

    markets, may_run_short = problem.markets, products["may_run_short"] != 0
    wanted = markets["base_demand"] - markets["price_sensitivity"] * prices
    demand = wanted.clip(min=0)
    arrivals = _total(good, product_of, len(products)) + markets["incoming"]
    stock = products["initial_stock"] + (arrivals - demand).cumsum(axis=1)
    lost_so_far = np.maximum.accumulate((-stock).clip(min=0), axis=1) * may_run_short
    stock, lost = stock + lost_so_far, np.diff(lost_so_far, prepend=0)
    under = (markets["required_stock"] - stock).clip(min=0) * may_run_short
    revenue, holding_cost = prices * (demand - lost), products["holding_cost"] * stock
    shortage_cost = products["shortage_cost"] * (lost + under)
    space = (products["unit_space"] * stock).sum(axis=0)

    shipped = products["unit_space"][product_of] * units * (1 - rates["late"])
    load = _total(shipped, supplier_of, len(suppliers))
    vehicles = np.ceil(load / suppliers["vehicle_capacity"] - VEHICLE_SLACK) + 0.0  # never -0
    transport_cost = suppliers["vehicle_cost"] * vehicles
    charged = ordered if problem.arms_length else ordered & (_delayed(ordered.astype(float)) == 0)
    order_value = _total(quoted * units, supplier_of, len(suppliers))
    charged = charged & (order_value < suppliers["free_order_from"] - TOLERANCE)
    fixed_order_cost = suppliers["fixed_order_cost"] * charged
    seller = suppliers[supplier_of]
    variable_cost = seller["variable_order_cost"] * units ** (1 - seller["order_cost_discount"])

    costs = (holding_cost, variable_cost, fixed_order_cost, transport_cost, shortage_cost)
    gain = revenue.sum(axis=0) - sum(cost.sum(axis=0) for cost in costs)
    budget = problem.initial_budget + (_delayed(gain) - purchase.sum(axis=0)).cumsum()

    still_needed = demand[:, ::-1].cumsum(axis=1)[:, ::-1] + products["final_stock"]
    when_due = product_of[:, None], due.clip(max=last)
    left_over = stock[:, -1] - problem.products["final_stock"]
    left_over = np.where(may_run_short[:, 0], left_over.clip(min=0), left_over)
    at_floor = markets["base_demand"] - markets["price_sensitivity"] * markets["min_price"]
    outside = np.maximum(markets["min_price"] - prices, prices - markets["max_price"])
    pack, firm = offers["pack_size"], problem.quotes["firm"]
    measures = (
        np.stack([np.ones(units.shape), quoted, rates["inconsistent"], rates["defective"]]) * units
    )
    readings = read_rows(problem.limits, measures, space)
    rules = problem.limits.rows["rule"].max() + 1
    sizes = {"supplier": len(suppliers), "period": last + 1, "rule": max(rules, 1)}
    shared = by_kind(problem.limits, readings.excess, sizes)
    excess = {
        "shortage": np.where(may_run_short, 0, markets["least_stock"] - stock),
        "order_limit": (orders - still_needed[when_due]) * (not problem.leftovers),
        "budget": -budget,
        "storage": shared["storage"],
        "final_stock": -left_over if problem.leftovers else abs(left_over),
        "price_range": np.maximum(outside, at_floor.clip(max=0) - wanted),
        "capacity": np.maximum(-orders, orders - problem.quotes["capacity"]),
        "whole_units": abs(orders - orders.round()),
        "min_order": np.where(orders > 0, problem.min_order_share * demand[when_due] - orders, 0),
        "min_quantity": np.where(orders > 0, offers["min_quantity"] - orders, 0),
        "pack_size": np.where(pack > 1, abs(orders - pack * (orders / pack).round()), 0),
        "lead_time": np.where(due > last, orders, 0),
        "firm_order": np.where(firm == NOT_FIRM, 0, abs(orders - firm)),
    } | shared
    return Statement(
        orders=orders,
        quoted_price=quoted,
        on_time=on_time,
        late=late,
        good=good,
        purchase=purchase,
        variable_order_cost=variable_cost,
        inconsistent=rates["inconsistent"] * units,
        defective=rates["defective"] * units,
        measures=measures,
        prices=prices,
        demand=demand,
        stock=stock,
        lost=lost,
        under=under,
        revenue=revenue,
        shortage_cost=shortage_cost,
        holding_cost=holding_cost,
        ordered=ordered,
        order_value=order_value,
        load=load,
        vehicles=vehicles,
        transport_cost=transport_cost,
        fixed_order_cost=fixed_order_cost,
        gain=gain,
        budget=budget,
        space=space,
        limits=readings,
        excess=excess,
    )


def _quoted_prices(problem: Problem, units: Floats) -> Floats:
    prices: Floats = problem.quotes["unit_price"].copy()
    first, end = problem.offers["first_break"], problem.offers["end_break"]
    for step in range((end - first).max()):
        having = np.flatnonzero(first + step < end)
        breaks = problem.breaks[first[having] + step, None]
        reached = units[having] >= breaks["from_quantity"]
        prices[having] = np.where(reached, breaks["unit_price"], prices[having])
    return prices


def _total(by_offer: Floats, owner: Indices, owners: int) -> Floats:
    totals = np.zeros((owners, by_offer.shape[1]))
    np.add.at(totals, owner, by_offer)
    return totals


def _delayed(values: Floats, delay: Indices | int = 1) -> Floats:
    """The same values so many periods later; what passes the last period is gone."""
    later, periods = np.zeros(values.shape), values.shape[-1]
    for step in {delay} if isinstance(delay, int) else set(delay.ravel().tolist()):
        if step < periods:
            np.copyto(later[..., step:], values[..., : periods - step], where=delay == step)
    return later
