"""How large each quantity of a feasible plan can be. The tighter these, the tighter the bound.

Every range allows for the tolerance by which a feasible plan may miss a constraint.
"""

import math
from typing import NamedTuple

import numpy as np

from island_lss.bound.demand import Demand, demand_lines
from island_lss.model.arrays import Floats, Indices, Mask, Table
from island_lss.model.instance_rows import MAX_ORDER
from island_lss.model.limits import AMOUNT
from island_lss.model.problem import NOT_FIRM, TOLERANCE, Problem
from island_lss.programme.limits import largest_orders
from island_lss.programme.tiers import break_owners, price_tiers


class Ranges(NamedTuple):
    """`orders` and `good` are by period of ordering: the goods are due a lead time later."""

    least_orders: Floats  # [offer, period], of an order that is placed
    useful_orders: Floats  # [offer, period]; a larger one can only dilute a share
    orders: Floats  # [offer, period]
    good: Floats  # [offer, period + 1], that is paid for, with the late part of the order before
    demand: Demand
    losable: Floats  # [product, period]: demand that may go unmet, and that no price would avert
    least_stock: Floats  # [product, period]
    stock: Floats  # [product, period]
    beyond: float  # a ceiling on the plans that dilute a share by still larger orders


def find_ranges(problem: Problem) -> Ranges:
    """Where leftovers are allowed, a plan may exceed these, but gains nothing by it."""
    products, offers, demand = problem.products[:, None], problem.offers, demand_lines(problem)
    required, may_run_short = problem.markets["required_stock"], products["may_run_short"] != 0
    least_stock = np.where(may_run_short, 0, required - TOLERANCE)
    room = problem.limits.rows["room"][: required.shape[1]]
    with np.errstate(divide="ignore", over="ignore"):
        stock = (room + TOLERANCE * (1 + products["unit_space"].sum())) / products["unit_space"]
    if not problem.leftovers:
        stock = np.minimum(stock, to_come(demand.most) - demand.most + required[:, -1:]) + TOLERANCE
    least_orders, useful, orders, beyond = _order_ranges(problem, demand, stock)

    worst, best = problem.rates[:, 1:2], problem.rates[:, 1:]
    sound = orders * (1 - best["defective"])
    good = np.c_[sound * (1 - best["inconsistent"]), np.zeros(len(offers))]
    good[:, 1:] += sound * worst["late"]
    due, in_time = due_periods(problem, extra=1)
    good *= in_time | problem.late_is_paid
    arrivals = problem.markets["incoming"].copy()
    np.add.at(arrivals, (offers["product"][:, None], due), good * in_time)
    supply = (products["initial_stock"] + arrivals.cumsum(axis=1)) * (1 + 1e-12) + TOLERANCE
    demand = demand._replace(most=np.minimum(demand.most, supply).clip(min=demand.least))
    stock = np.minimum(stock, supply).clip(min=least_stock)
    losable = demand.least * may_run_short
    return Ranges(least_orders, useful, orders, good, demand, losable, least_stock, stock, beyond)


def _order_ranges(
    problem: Problem, demand: Demand, stock: Floats
) -> tuple[Floats, Floats, Floats, float]:
    offers, firm = problem.offers[:, None], problem.quotes["firm"]
    (due, in_time), pack = due_periods(problem), offers["pack_size"]
    when_due = offers["product"], due
    # Rates only fall with learning: a first order's are the worst, an unbroken run's the best.
    worst = problem.rates[:, 1:2]
    least_good = (1 - worst["inconsistent"]) * (1 - worst["defective"])
    least = (problem.min_order_share * demand.least[when_due]).clip(min=offers["min_quantity"])
    least = pack * np.ceil((least * (1 - 1e-12) - TOLERANCE) / pack).clip(min=1)
    least = np.maximum(least, firm)
    allowed = np.minimum.reduce(
        [
            np.where(firm == NOT_FIRM, MAX_ORDER, firm),
            problem.quotes["capacity"],
            largest_orders(problem),
            (demand.most + stock + TOLERANCE)[when_due] / least_good,
        ]
    )

    def orderable(most: Floats) -> Floats:
        most = pack * np.floor((np.minimum(most, allowed) * (1 + 1e-12) + 2 * TOLERANCE) / pack)
        return np.where((most >= least) & in_time, most, 0)

    needed = (to_come(demand.most) + problem.products["final_stock"][:, None])[when_due]
    if not problem.leftovers:
        return least, orderable(needed), orderable(needed), -math.inf
    # An order that covers all that is to come, and reaches its break, could be a pack smaller.
    last_break = np.zeros(len(offers))
    np.maximum.at(last_break, break_owners(problem), problem.breaks["from_quantity"])
    needed = (needed + problem.markets["least_stock"].max(axis=1)[offers["product"]]) / least_good
    needed = pack * np.ceil(np.maximum(needed, np.maximum(least, last_break[:, None])) / pack)
    # But for what a limit or free freight asks of it.
    asked = _rewarded(problem, shares=False)
    asked |= np.isfinite(problem.suppliers["free_order_from"])[offers["supplier"]]
    useful = orderable(np.maximum(needed, offers["max_order"] * asked))
    diluting, beyond = _diluting_orders(problem, demand, useful, least_good)
    most = np.maximum(useful, orderable(diluting * _rewarded(problem, shares=True)))
    is_cut = (most < orderable(allowed)) & _rewarded(problem, shares=True)
    return least, useful, most, beyond if is_cut.any() else -math.inf


def _rewarded(problem: Problem, shares: bool) -> Mask:
    """The cells in which a larger order helps some row to hold."""
    rows, terms, entries = problem.limits.rows, problem.limits.terms, problem.limits.entries
    helping = (terms["form"] == AMOUNT) & (terms["weight"] < 0)
    helping &= rows["share"][terms["row"]] == shares
    cells = np.full(problem.quotes.shape, False)
    cells.flat[entries["cell"][np.isin(entries["tally"], terms["tally"][helping])]] = True
    return cells


def _diluting_orders(
    problem: Problem, demand: Demand, useful: Floats, least_good: Floats
) -> tuple[Floats, float]:
    """Orders that alone cost twice all revenue and a dear plan, and what is then left of profit."""
    revenue, dearest = demand.revenue(demand.best_sales(0)).sum(), np.zeros(len(problem.products))
    values = (useful * problem.quotes["unit_price"]).max(axis=1)
    np.maximum.at(dearest, problem.offers["product"], values)
    stake = 2 * (revenue + dearest.sum() + problem.suppliers["fixed_order_cost"].sum())
    cheapest = problem.quotes["unit_price"].min(axis=1)
    np.minimum.at(cheapest, break_owners(problem), problem.breaks["unit_price"])
    with np.errstate(divide="ignore", over="ignore"):
        good = ((stake + 1) / cheapest) ** (1 / (1 - problem.offers["quantity_discount"]))
    sizes = good[:, None] / least_good + problem.offers["pack_size"][:, None]
    return sizes.clip(max=MAX_ORDER), float(revenue - stake)


def tiers_within(problem: Problem, ranges: Ranges) -> tuple[Table, Floats]:
    """The price tiers, and the price to charge in each so that more goods never cost less.

    Very cheap goods can earn dear ones that arrive with them a discount that is worth more than
    they cost. An offer whose prices are that far apart is charged its lowest for all.
    """
    cells = np.flatnonzero(ranges.orders)
    tiers = price_tiers(problem, cells, ranges.least_orders.flat[cells], ranges.orders.flat[cells])
    lowest, highest = price_range(problem, tiers["offer"], tiers["price"])
    dilutes = (problem.offers["quantity_discount"] * highest > lowest)[tiers["offer"]]
    return tiers, np.where(dilutes, lowest[tiers["offer"]], tiers["price"])


def price_range(problem: Problem, offers: Indices, prices: Floats) -> tuple[Floats, Floats]:
    """Each offer's lowest and highest price; inf and 0 if it has none."""
    lowest, highest = np.full(len(problem.offers), np.inf), np.zeros(len(problem.offers))
    np.minimum.at(lowest, offers, prices)
    np.maximum.at(highest, offers, prices)
    return lowest, highest


def least_profit(problem: Problem, ranges: Ranges) -> float:
    """Less than any plan within the ranges earns. A ceiling below it proves that there is none."""
    suppliers, products, offers = problem.suppliers, problem.products, problem.offers
    seller = suppliers[offers["supplier"]]
    dearest = problem.quotes["unit_price"].max(axis=1) + problem.breaks["unit_price"].max(initial=0)
    haulage = seller["vehicle_cost"] / seller["vehicle_capacity"]
    per_unit = dearest + seller["variable_order_cost"]
    per_unit += haulage * products["unit_space"][offers["product"]]
    costs = (
        per_unit[:, None] * (ranges.orders + 2),  # a discount makes part of a unit dearer
        (suppliers["fixed_order_cost"] + suppliers["vehicle_cost"]) * ranges.orders.shape[1],
        products["holding_cost"][:, None] * abs(ranges.stock),
        products["shortage_cost"][:, None] * (ranges.losable + problem.markets["required_stock"]),
        TOLERANCE * ranges.demand.most,
    )
    return -1.01 * sum(float(cost.sum()) for cost in costs) - TOLERANCE


def due_periods(problem: Problem, extra: int = 0) -> tuple[Indices, Mask]:
    """When each order is due, or the last period if that is sooner; and whether it is in time."""
    periods = problem.markets.shape[1]
    due = np.arange(periods + extra) + problem.offers["lead_time"][:, None]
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
