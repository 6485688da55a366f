"""An instance as markets that buy, and orders that sell to them. No multiplier changes any of it.

The buyer's own stock is netted against demand as far as that is certain. What remains becomes the
orders of one more supplier, who always ships, and who also sells at its cost the demand that may
go unmet. A *slot* is an order at one step of its supplier's learning.
"""

from typing import NamedTuple

import numpy as np

from island_lss.bound.quantity_ranges import (
    Ranges,
    due_periods,
    learning_steps,
    line_count,
    price_range,
    tiers_within,
)
from island_lss.model.arrays import Floats, Indices, Table, table
from island_lss.model.limits import AMOUNT
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.programme.blocks import spans

COARSE_CHORDS = np.array([0, 0.2, 0.55, np.inf])
FINE_CHORDS = np.r_[np.linspace(0, 1, 9)[:-1] ** 2, np.inf]
FEW_LINES = 10_000  # with fewer, the fine chords are quick enough
_OPTION = (
    "low high quoted price base_price late_price handling base_handling",
    "offer period product",
)


class Layout(NamedTuple):
    floor: Floats  # [product, period]: stock that every plan holds; the rest is `spare`
    need: Floats  # [product, period]: what a market buys beyond its sales; negative if less
    own: Floats  # [product, period]: the own stock that is not netted
    wanted: Floats  # [product, period]: spare stock whose lack costs the shortage_cost
    leftover: Floats  # [product]: the most of one order that can stay spare to the end
    orders: Table  # by product and falling due period; its options are [first_option:end_option]
    options: Table  # ranges of an order's size, over each of which its costs are straight lines
    rates: Table  # as in `Problem`, with two more rows for own stock and unmet demand
    slot_orders: Indices
    slot_steps: Indices


def lay_out(problem: Problem, ranges: Ranges) -> Layout:
    floor, gain = _certain_stock(problem, ranges)
    need, may_run_short = -np.minimum(gain, ranges.demand.least), problem.products["may_run_short"]
    options = np.concatenate([_options(problem, ranges), _own(problem, ranges, gain + need)])
    orders, options = _orders(problem, options)
    wanted = (problem.markets["required_stock"] - floor).clip(min=0) * may_run_short[:, None]
    leftover = 2 * TOLERANCE + wanted[:, -1]
    if problem.leftovers:
        np.maximum.at(leftover, options["product"], options["high"])
    rates = np.concatenate([problem.rates, *[np.zeros_like(problem.rates[:1])] * 2])
    slots = spans(0 * orders["steps"], orders["steps"])
    return Layout(floor, need, gain + need, wanted, leftover, orders, options, rates, *slots)


def option_counts(orders: Table) -> Table:
    return orders["end_option"] - orders["first_option"]


def _certain_stock(problem: Problem, ranges: Ranges) -> tuple[Floats, Floats]:
    """The stock that is there whatever is ordered and sold, and what that releases each period."""
    floor, gain = ranges.least_stock.copy(), problem.markets["incoming"].copy()
    held, periods = problem.products["initial_stock"], floor.shape[1]
    for period in range(periods):
        gain[:, period] += held
        if period + 1 < periods or problem.leftovers:
            unsold = gain[:, period] - ranges.demand.most[:, period]
            floor[:, period] = np.maximum(floor[:, period], unsold)
        held = floor[:, period]
    return floor, gain - floor


def _options(problem: Problem, ranges: Ranges) -> Table:
    """The price tiers, cut up where a discount bends their costs, which chords then understate.

    On-time goods A at price p that arrive with late goods B at price q cost at least
    p·A^(1-λ) + (q - λ·p)·B·(A+B)^-λ, which lets each order be charged alone.
    """
    tiers, prices = tiers_within(problem, ranges)
    highest = price_range(problem, tiers["offer"], prices)[1]
    tier, low, high = _cut(problem, ranges, tiers)
    offer, period, prices = tiers["offer"][tier], tiers["period"][tier], prices[tier]
    discount = problem.offers["quantity_discount"][offer]
    seller = problem.suppliers[problem.offers["supplier"][offer]]
    best = problem.rates[offer, period + 1]
    on_time = (1 - best["inconsistent"]) * (1 - best["defective"])
    with_late = ranges.good[offer, period + 1]

    options = table(len(tier), *_OPTION)
    options["offer"], options["period"], options["low"], options["high"] = offer, period, low, high
    options["product"], options["quoted"] = problem.offers["product"][offer], tiers["price"][tier]
    options["late_price"] = prices - discount * highest[offer]
    options["late_price"] *= np.where(with_late > 0, with_late, 1) ** -discount
    for name, price, power in (
        ("price", prices * on_time**-discount, 1 - discount),
        ("handling", seller["variable_order_cost"], 1 - seller["order_cost_discount"]),
    ):
        options[name] = price * (high**power - low**power) / (high - low).clip(min=1)
        options[f"base_{name}"] = price * low**power - options[name] * low

    _, firsts = np.unique(offer * problem.markets.shape[1] + period, return_index=True)
    firsts = firsts[(low > 0)[firsts] & (problem.quotes["firm"][offer, period] <= 0)[firsts]]
    nothing, place = table(len(firsts), *_OPTION), _OPTION[1].split()
    nothing[place] = options[place][firsts]
    return np.concatenate([nothing, options])


def _cut(problem: Problem, ranges: Ranges, tiers: Table) -> tuple[Indices, Floats, Floats]:
    """Into pieces whose ends are shares of the largest useful order; fewer on large instances."""
    offers, suppliers = problem.offers, problem.suppliers[problem.offers["supplier"]]
    bent = (offers["quantity_discount"] + suppliers["order_cost_discount"] > 0)[tiers["offer"]]
    shares = FINE_CHORDS if line_count(problem) < FEW_LINES else COARSE_CHORDS
    if (ranges.useful_orders < ranges.orders).any():
        shares = np.insert(shares, -1, 1)
    cell, pack = (tiers["offer"], tiers["period"]), offers["pack_size"][tiers["offer"], None]
    ends = pack * np.ceil(ranges.useful_orders[cell].clip(min=1)[:, None] * shares / pack)
    ends[~bent, 1:] = np.inf
    # An order that may be 1 starts at 0, which spares it an option for ordering nothing.
    from_0 = (tiers["low"] == 1) & (problem.quotes["firm"][cell] <= 0)
    from_0 &= (problem.limits.terms["form"] == AMOUNT).all()  # nobody counts orders
    low = np.maximum(ends[:, :-1], np.where(from_0, 0, tiers["low"])[:, None])
    high = np.minimum(ends[:, 1:] - pack, tiers["high"][:, None])
    return np.nonzero(low <= high)[0], low[low <= high], high[low <= high]


def _own(problem: Problem, ranges: Ranges, own: Floats) -> Table:
    amounts = np.stack([own, ranges.losable])
    is_lost, product, period = at = np.nonzero(amounts > 0)
    options = table(len(period), *_OPTION)
    options["offer"], options["product"] = len(problem.offers) + is_lost, product
    options["period"], options["high"] = period, amounts[at]
    options["low"] = amounts[at] * (1 - is_lost)
    forgone = ranges.demand.top_price + problem.products["shortage_cost"][:, None]
    options["handling"] = forgone[product, period] * is_lost
    return options


def _orders(problem: Problem, options: Table) -> tuple[Table, Table]:
    """Group the options by order."""
    offers, periods = problem.offers, problem.markets.shape[1]
    dues = np.r_[due_periods(problem)[0], [np.arange(periods)] * 2]
    keys = np.stack([options["offer"], -dues[options["offer"], options["period"]]])
    keys = np.r_[keys, [options["product"]]]
    ranking = np.lexsort(keys)
    firsts = np.flatnonzero(np.diff(keys[:, ranking], prepend=-1).any(axis=0))
    options, place = options[ranking], _OPTION[1].split()

    places = "supplier cell due steps is_firm first_option end_option first_slot first_pick"
    orders = table(
        len(firsts), "space stake pack late_comes late_is_lost", f"{_OPTION[1]} {places}"
    )
    orders[place] = options[place][firsts]
    offer, period = orders["offer"], orders["period"]
    orders["due"], orders["cell"] = dues[offer, period], offer * periods + period
    orders["cell"] = orders["cell"].clip(max=problem.quotes.size)
    orders["is_firm"] = np.r_[problem.quotes["firm"].ravel(), 0][orders["cell"]] > 0
    orders["supplier"] = np.r_[offers["supplier"], [len(problem.suppliers)] * 2][offer]
    orders["pack"] = np.r_[offers["pack_size"], 0, 0][offer]
    orders["space"] = problem.products["unit_space"][orders["product"]]
    orders["late_comes"] = orders["due"] + 1 < periods
    orders["late_is_lost"] = (1 - orders["late_comes"]) * problem.late_is_paid
    orders["steps"] = np.minimum(np.r_[learning_steps(problem), 1][orders["supplier"]], period + 1)
    orders["first_option"], orders["end_option"] = firsts, np.r_[firsts, len(options)][1:]
    orders["first_slot"] = orders["steps"].cumsum() - orders["steps"]
    return orders, options
