"""Everything that follows from one plan, in plain NumPy: the model's equations, readably.

The search scores plans with the compiled twin in `evaluation`, which tests hold to this one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem

# What the axes of each constraint's excess stand for.
CONSTRAINT_AXES = {
    "shortage": ("product", "period"),
    "order_limit": ("offer", "period"),
    "budget": ("period",),
    "storage": ("period",),
    "final_stock": ("product",),
    "price_range": ("product", "period"),
    "capacity": ("offer", "period"),
    "whole_units": ("offer", "period"),
    "min_order": ("offer", "period"),
}


@dataclass(frozen=True)
class Statement:
    # [offer, period]
    orders: Floats
    good: Floats  # units that arrive sound, late ones of the period before included
    purchase: Floats
    variable_order_cost: Floats
    inconsistent: Floats
    defective: Floats
    # [product, period]
    prices: Floats
    demand: Floats
    stock: Floats
    revenue: Floats
    holding_cost: Floats
    # [supplier, period]
    load: Floats
    vehicles: Floats
    transport_cost: Floats
    fixed_order_cost: Floats
    # [period]
    gain: Floats  # takings less every cost but purchases; in hand a period later
    budget: Floats
    space: Floats
    # By how much each constraint is broken; zero or less where it holds.
    excess: dict[str, Floats]

    @property
    def objectives(self) -> Floats:
        profit = self.gain.sum() - self.purchase.sum()
        return np.array([profit, self.inconsistent.sum(), self.defective.sum()])

    @property
    def broken(self) -> list[str]:
        """The names of the constraints that the plan misses."""
        return [name for name, excess in self.excess.items() if excess.max() > TOLERANCE]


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
    good = sound * (1 - rates["inconsistent"]) + _delayed(sound * rates["late"])
    purchase = offers["unit_price"] * good ** (1 - offers["quantity_discount"])

    demand = problem.markets["base_demand"] - problem.markets["price_sensitivity"] * prices
    arrivals = _total(good, product_of, len(products))
    stock = products["initial_stock"] + (arrivals - demand).cumsum(axis=1)
    revenue, holding_cost = prices * demand, products["holding_cost"] * stock
    space = (products["unit_space"] * stock).sum(axis=0)

    shipped = products["unit_space"][product_of] * units * (1 - rates["late"])
    load = _total(shipped, supplier_of, len(suppliers))
    vehicles = np.ceil(load / suppliers["vehicle_capacity"] - VEHICLE_SLACK) + 0.0  # never -0
    transport_cost = suppliers["vehicle_cost"] * vehicles
    charged = ordered if problem.arms_length else ordered & (_delayed(ordered.astype(float)) == 0)
    fixed_order_cost = suppliers["fixed_order_cost"] * charged
    seller = suppliers[supplier_of]
    variable_cost = seller["variable_order_cost"] * units ** (1 - seller["order_cost_discount"])

    costs = (holding_cost, variable_cost, fixed_order_cost, transport_cost)
    gain = revenue.sum(axis=0) - sum(cost.sum(axis=0) for cost in costs)
    budget = problem.initial_budget + (_delayed(gain) - purchase.sum(axis=0)).cumsum()

    still_needed = demand[:, ::-1].cumsum(axis=1)[:, ::-1] + products["final_stock"]
    excess = {
        "shortage": -stock,
        "order_limit": orders - still_needed[product_of],
        "budget": -budget,
        "storage": space - problem.storage_capacity,
        "final_stock": abs(stock[:, -1] - problem.products["final_stock"]),
        "price_range": np.maximum(-prices, -demand),
        "capacity": np.maximum(-orders, orders - offers["capacity"]),
        "whole_units": abs(orders - orders.round()),
        "min_order": np.where(orders > 0, problem.min_order_share * demand[product_of] - orders, 0),
    }
    return Statement(
        orders=orders,
        good=good,
        purchase=purchase,
        variable_order_cost=variable_cost,
        inconsistent=rates["inconsistent"] * units,
        defective=rates["defective"] * units,
        prices=prices,
        demand=demand,
        stock=stock,
        revenue=revenue,
        holding_cost=holding_cost,
        load=load,
        vehicles=vehicles,
        transport_cost=transport_cost,
        fixed_order_cost=fixed_order_cost,
        gain=gain,
        budget=budget,
        space=space,
        excess=excess,
    )


def _total(by_offer: Floats, owner: Indices, owners: int) -> Floats:
    totals = np.zeros((owners, by_offer.shape[1]))
    np.add.at(totals, owner, by_offer)
    return totals


def _delayed(values: Floats) -> Floats:
    """The same values one period later; the last period's fall off the end."""
    later = np.zeros_like(values)
    later[..., 1:] = values[..., :-1]
    return later
