"""How large each quantity of a feasible plan can be. The tighter these, the tighter the bound.

Every limit allows for the tolerance by which a feasible plan may miss a constraint.
"""

import math
from typing import NamedTuple

import numpy as np

from island_lss.bound.demand import Demand, demand_lines
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.problem import TOLERANCE, Problem


class Caps(NamedTuple):
    inconsistency: float = math.inf
    deficiency: float = math.inf


class Limits(NamedTuple):
    """`orders` and `good` are by period of ordering: the goods are due a lead time later."""

    least_orders: Floats  # [offer, period], of an order that is placed
    orders: Floats  # [offer, period]
    good: Floats  # [offer, period], with the late part of the order before
    demand: Demand
    least_stock: Floats  # [product, period]
    stock: Floats  # [product, period]


def find_limits(problem: Problem, caps: Caps) -> Limits:
    """Where leftovers are allowed, a plan may exceed these, but gains nothing by it."""
    products, offers, demand = problem.products[:, None], problem.offers, demand_lines(problem)
    least_stock = problem.markets["required_stock"] - TOLERANCE
    room = problem.storage_capacity + TOLERANCE * (1 + products["unit_space"].sum())
    stock = _ratio(room, products["unit_space"]) + np.zeros_like(least_stock)
    if not problem.leftovers:
        stock = np.minimum(stock, to_come(demand.most) - demand.most + least_stock[:, -1:])
        stock += 2 * TOLERANCE
    least_orders, orders = _order_range(problem, caps, demand, stock)

    worst, best = problem.rates[:, 1:2], problem.rates[:, 1:]
    sound = orders * (1 - best["defective"])
    good = sound * (1 - best["inconsistent"])
    good[:, 1:] += (sound * worst["late"])[:, :-1]
    due, in_time = due_periods(problem)
    good *= in_time
    arrivals = problem.markets["incoming"].copy()
    np.add.at(arrivals, (offers["product"][:, None], due), good)
    supply = (products["initial_stock"] + arrivals.cumsum(axis=1)) * (1 + 1e-12) + TOLERANCE
    demand = demand._replace(most=np.minimum(demand.most, supply).clip(min=demand.least))
    stock = np.minimum(stock, supply).clip(min=least_stock)
    return Limits(least_orders, orders, good, demand, least_stock, stock)


def _order_range(
    problem: Problem, caps: Caps, demand: Demand, stock: Floats
) -> tuple[Floats, Floats]:
    offers, products = problem.offers[:, None], problem.products[:, None]
    when_due = offers["product"], due_periods(problem)[0]
    # Rates only fall with learning: a first order's are the worst, an unbroken run's the best.
    worst, best = problem.rates[:, 1:2], problem.rates[:, 1:]
    least_good = (1 - worst["inconsistent"]) * (1 - worst["defective"])
    pack = offers["pack_size"]
    least = (problem.min_order_share * demand.least[when_due]).clip(min=offers["min_quantity"])
    least = pack * np.ceil((least * (1 - 1e-12) - TOLERANCE) / pack).clip(min=1)

    needed = (to_come(demand.most) + products["final_stock"])[when_due]
    if problem.leftovers:
        # An order that covers all that is to come, and reaches its break, could be a pack smaller.
        last_break = np.zeros(len(offers))
        having = problem.offers["end_break"] > problem.offers["first_break"]
        last_break[having] = problem.breaks["from_quantity"][offers["end_break"][having, 0] - 1]
        needed = (
            needed + problem.markets["least_stock"].max(axis=1)[offers["product"]]
        ) / least_good
        needed = pack * np.ceil(np.maximum(needed, np.maximum(least, last_break[:, None])) / pack)
    most = np.minimum.reduce(
        [
            needed,
            problem.quotes["capacity"],
            problem.total_capacity[problem.offers["supplier"]],
            (demand.most + stock + TOLERANCE)[when_due] / least_good,
            _ratio(caps.inconsistency + TOLERANCE, best["inconsistent"]),
            _ratio(caps.deficiency + TOLERANCE, best["defective"]),
        ]
    )
    most = pack * np.floor((most * (1 + 1e-12) + 2 * TOLERANCE) / pack)
    return least, np.where((most >= least) & due_periods(problem)[1], most, 0)


def least_profit(problem: Problem, limits: Limits) -> float:
    """Less than any plan within the limits earns. A ceiling below it proves that there is none."""
    suppliers, products, offers = problem.suppliers, problem.products, problem.offers
    seller = suppliers[offers["supplier"]]
    dearest = problem.quotes["unit_price"].max(axis=1) + problem.breaks["unit_price"].max(initial=0)
    haulage = seller["vehicle_cost"] / seller["vehicle_capacity"]
    per_unit = dearest + seller["variable_order_cost"]
    per_unit += haulage * products["unit_space"][offers["product"]]
    costs = (
        per_unit[:, None] * (limits.orders + 1),  # a discount makes part of a unit dearer
        (suppliers["fixed_order_cost"] + suppliers["vehicle_cost"]) * limits.orders.shape[1],
        products["holding_cost"][:, None] * abs(limits.stock),
        TOLERANCE * limits.demand.most,
    )
    return -1.01 * sum(float(cost.sum()) for cost in costs) - TOLERANCE


def due_periods(problem: Problem) -> tuple[Indices, Mask]:
    """When each order is due, or the last period if that is sooner; and whether it is in time."""
    periods = problem.markets.shape[1]
    due = np.arange(periods) + problem.offers["lead_time"][:, None]
    return due.clip(max=periods - 1), due < periods


def learning_steps(problem: Problem) -> Indices:
    """How many of each supplier's orders have rates of their own; later ones repeat the last."""
    differs = (problem.rates != problem.rates[:, -1:])[:, 1:]
    steps = np.ones(len(problem.suppliers), dtype=np.int64)
    np.maximum.at(steps, problem.offers["supplier"], 1 + differs.sum(axis=1))
    return steps


def line_count(problem: Problem) -> int:
    """About how many combinations there are of offer, price break, period and learning step."""
    offers, periods = problem.offers, problem.markets.shape[1]
    steps = learning_steps(problem)[offers["supplier"]]
    tiers = 1 + offers["end_break"] - offers["first_break"]
    return int((tiers * steps * (periods - (steps - 1) / 2)).sum())


def by_owner(by_offer: Floats, owner: Indices, owners: int) -> Floats:
    """Add up the rows of each product's or supplier's offers."""
    totals = np.zeros((owners, *by_offer.shape[1:]))
    np.add.at(totals, owner, by_offer)
    return totals


def to_come(by_period: Floats) -> Floats:
    """The sums from each period to the last."""
    return by_period[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _ratio(limit: float, use: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return limit / use
