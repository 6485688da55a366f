"""An instance as markets that buy, and orders that sell to them. No multiplier changes any of it.

The buyer's own stock is netted against demand as far as that is certain. What remains becomes the
orders of one more supplier, who charges nothing and always ships.
"""

from typing import NamedTuple

import numpy as np

from island_lss.bound.quantity_ranges import Limits, due_periods, learning_steps, line_count
from island_lss.bound.tiers import price_range, price_tiers
from island_lss.model.arrays import Floats, Table, table
from island_lss.model.problem import TOLERANCE, Problem

COARSE_CHORDS = np.array([0, 0.2, 0.55, 1])
FINE_CHORDS = np.linspace(0, 1, 9) ** 2
FEW_LINES = 10_000  # with fewer, the fine chords are quick enough


class Layout(NamedTuple):
    floor: Floats  # [product, period]: stock that every plan holds; the rest is `spare`
    need: Floats  # [product, period]: what a market buys beyond its sales; negative if less
    leftover: Floats  # [product]: the most of one order that can stay spare to the end
    orders: Table  # by product and falling due period; its options are [first_option:end_option]
    options: Table  # ranges of an order's size, over each of which its costs are straight lines
    rates: Table  # as in `Problem`, with a last row for the buyer's own stock


def lay_out(problem: Problem, limits: Limits) -> Layout:
    floor, gain = _certain_stock(problem, limits)
    need = -np.minimum(gain, limits.demand.least)
    own = gain + need
    orders, options = _orders(problem, _options(problem, limits), own)
    leftover = np.full(len(floor), 2 * TOLERANCE)
    if problem.leftovers:
        np.maximum.at(
            leftover, np.repeat(orders["product"], option_counts(orders)), options["high"]
        )
    rates = np.concatenate([problem.rates, np.zeros_like(problem.rates[:1])])
    return Layout(floor, need, leftover, orders, options, rates)


def option_counts(orders: Table) -> Table:
    return orders["end_option"] - orders["first_option"]


def _certain_stock(problem: Problem, limits: Limits) -> tuple[Floats, Floats]:
    """The stock that is there whatever is ordered and sold, and what that releases each period."""
    floor, gain = limits.least_stock.copy(), problem.markets["incoming"].copy()
    held, periods = problem.products["initial_stock"], floor.shape[1]
    for period in range(periods):
        gain[:, period] += held
        if period + 1 < periods or problem.leftovers:
            unsold = gain[:, period] - limits.demand.most[:, period]
            floor[:, period] = np.maximum(floor[:, period], unsold)
        held = floor[:, period]
    return floor, gain - floor


def _options(problem: Problem, limits: Limits) -> Table:
    """The price tiers, cut up where a discount bends their costs, which chords then understate.

    On-time goods A at price p that arrive with late goods B at price q cost at least
    p·A^(1-λ) + (q - λ·p)·B·(A+B)^-λ, which lets each order be charged alone.
    """
    tiers = price_tiers(problem, limits)
    highest = price_range(problem, tiers)[1]
    tiers = _cut(problem, limits, tiers)
    offer, period, low, high = (tiers[field] for field in ("offer", "period", "low", "high"))
    discount = problem.offers["quantity_discount"][offer]
    seller = problem.suppliers[problem.offers["supplier"][offer]]
    best = problem.rates[offer, period + 1]
    on_time = (1 - best["inconsistent"]) * (1 - best["defective"])
    with_late = limits.good[offer, (period + 1).clip(max=limits.good.shape[1] - 1)]

    fields = "low high price base_price late_price handling base_handling"
    options = table(len(tiers), fields, "offer period")
    options["offer"], options["period"], options["low"], options["high"] = offer, period, low, high
    options["late_price"] = tiers["price"] - discount * highest[offer]
    options["late_price"] *= np.where(with_late > 0, with_late, 1) ** -discount
    for name, price, power in (
        ("price", tiers["price"] * on_time**-discount, 1 - discount),
        ("handling", seller["variable_order_cost"], 1 - seller["order_cost_discount"]),
    ):
        options[name] = price * (high**power - low**power) / (high - low).clip(min=1)
        options[f"base_{name}"] = price * low**power - options[name] * low
    return options


def _cut(problem: Problem, limits: Limits, tiers: Table) -> Table:
    """Into pieces whose ends are shares of the largest order; fewer on large instances."""
    offers, suppliers = problem.offers, problem.suppliers[problem.offers["supplier"]]
    bent = (offers["quantity_discount"] + suppliers["order_cost_discount"] > 0)[tiers["offer"]]
    shares = FINE_CHORDS if line_count(problem) < FEW_LINES else COARSE_CHORDS
    ends = limits.orders[tiers["offer"], tiers["period"], None] * shares
    ends[~bent, 1:] = np.inf
    low, high = np.ceil(ends[:, :-1]), np.ceil(ends[:, 1:])
    high[:, :-1] -= 1
    # An order that may be 1 starts at 0, which spares it an option for ordering nothing.
    low = np.maximum(low, np.where(tiers["low"] > 1, tiers["low"], 0)[:, None])
    high = np.minimum(high, tiers["high"][:, None])
    kept = low <= high
    pieces = tiers[np.nonzero(kept)[0]]
    pieces["low"], pieces["high"] = low[kept], high[kept]
    return pieces


def _orders(problem: Problem, options: Table, own: Floats) -> tuple[Table, Table]:
    """Add the options of ordering nothing and of the buyer's own stock, and group them by order."""
    offers, periods = problem.offers, own.shape[1]
    _, firsts = np.unique(options["offer"] * periods + options["period"], return_index=True)
    firsts = firsts[options["low"][firsts] > 0]
    nothing = np.zeros(len(firsts), options.dtype)
    nothing[["offer", "period"]] = options[["offer", "period"]][firsts]
    stocked, when = np.nonzero(own > 0)
    stock = np.zeros(len(when), options.dtype)
    stock["offer"], stock["period"], stock["low"] = len(offers), when, own[stocked, when]
    stock["high"] = stock["low"]

    options = np.concatenate([nothing, options])
    product = np.r_[offers["product"][options["offer"]], stocked]
    due = np.r_[due_periods(problem)[0][options["offer"], options["period"]], when]
    options = np.concatenate([options, stock])
    keys = np.stack([options["offer"], -due, product])
    ranking = np.lexsort(keys)
    firsts = np.flatnonzero(np.diff(keys[:, ranking], prepend=-1).any(axis=0))
    leaders = ranking[firsts]

    places = "product supplier offer period due steps first_option end_option first_pick"
    orders = table(len(firsts), "space stake", places)
    orders[["offer", "period"]] = options[["offer", "period"]][leaders]
    orders["product"], orders["due"] = product[leaders], due[leaders]
    orders["supplier"] = np.r_[offers["supplier"], len(problem.suppliers)][orders["offer"]]
    orders["space"] = problem.products["unit_space"][orders["product"]]
    steps = np.r_[learning_steps(problem), 1][orders["supplier"]]
    orders["steps"] = np.minimum(steps, orders["period"] + 1)
    orders["first_option"], orders["end_option"] = firsts, np.r_[firsts, len(options)][1:]
    picks = orders["steps"] * option_counts(orders)
    orders["first_pick"] = picks.cumsum() - picks
    return orders, options[ranking]
