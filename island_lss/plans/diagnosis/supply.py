"""The most that could be ordered and the least that must be kept, product by product."""

from dataclasses import dataclass

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.model.instance_rows import MAX_ORDER
from island_lss.model.problem import Problem
from island_lss.programme.limits import largest_orders, with_only
from island_lss.programme.tiers import break_owners

DOUBT = 1e-4  # units, space or money: a smaller miss proves nothing


@dataclass(frozen=True)
class Supply:
    # [offer, period of ordering]
    due: Indices
    capacity: Floats  # the offer's or its supplier's, whichever is less
    sellable: Floats  # what order_limit allows, if all demand could be supplied
    most: Floats  # that can be ordered, in whole packs
    on_time: Floats  # the share of an order that comes when due, after the most learning
    in_all: Floats  # and with its late units
    # [product, period]
    required: Floats  # the safety stock, and at the end the final stock
    lacking: Floats  # what orders must have brought by then; below zero while stock lasts
    least_stock: Floats  # that is left even at the highest sales

    def delivered_by(self, offers: Indices) -> Floats:
        """The most that these offers can each have delivered by each period."""
        periods = np.arange(self.most.shape[1])
        due, most = self.due[offers, :, None], self.most[offers, :, None]
        shares = self.on_time[offers, :, None] * (due == periods)
        shares += self.in_all[offers, :, None] * (due < periods)
        return np.asarray((most * shares).sum(axis=1))


def supply_of(problem: Problem) -> Supply:
    products, markets, offers = problem.products, problem.markets, problem.offers[:, None]
    periods, product_of = markets.shape[1], problem.offers["product"]
    due = np.arange(periods) + offers["lead_time"]
    rates = problem.rates[:, 1:]
    on_time = (1 - rates["inconsistent"]) * (1 - rates["defective"])
    in_all = on_time + rates["late"] * (1 - rates["defective"]) * (due < periods - 1)

    may_run_short = products["may_run_short"][:, None] != 0
    required = np.where(may_run_short, 0, markets["required_stock"])
    own = products["initial_stock"][:, None] + markets["incoming"].cumsum(axis=1)
    lacking = (markets["least_sales"] * ~may_run_short).cumsum(axis=1) + required - own
    unsold = own - markets["most_sales"].cumsum(axis=1)
    least_stock = unsold + np.maximum.accumulate((required - unsold).clip(min=0), axis=1)

    def orderable(limit: Floats) -> Floats:
        most = (limit.clip(max=MAX_ORDER) + DOUBT) // offers["pack_size"] * offers["pack_size"]
        return np.asarray(most * ((due < periods) & (most >= offers["least_order"])))

    rows = problem.limits.rows
    total = largest_orders(with_only(problem, (rows["supplier"] >= 0) & (rows["rule"] < 0)), 0)
    capacity, sellable = np.minimum(problem.quotes["capacity"], total), np.full(due.shape, np.inf)
    most = orderable(capacity)
    if not problem.leftovers:
        to_sell = (
            markets["most_sales"][:, ::-1].cumsum(axis=1)[:, ::-1]
            + markets["required_stock"][:, -1:]
        )
        sellable = to_sell[offers["product"], due.clip(max=periods - 1)]
        most = orderable(np.minimum(capacity, sellable))
        # order_limit also holds an order to the product's whole supply, of which it brings only
        # its good units: other orders or stock must make up for its losses.
        good = most * in_all
        whole = own[:, -1] + np.bincount(product_of, good.sum(axis=1), len(products))
        others = (whole[product_of, None] * (1 + 1e-12) - good).clip(min=0) + DOUBT / 10
        losses = (1 - in_all) * ~may_run_short[product_of]
        covered = np.divide(others, losses, where=losses > 0, out=np.full(due.shape, np.inf))
        most = orderable(np.minimum(most, covered))
    return Supply(due, capacity, sellable, most, on_time, in_all, required, lacking, least_stock)


def offers_of(problem: Problem, product: int) -> Indices:
    row = problem.products[product]
    return problem.by_product[row["first_offer"] : row["end_offer"]]


def lowest_prices(problem: Problem, supply: Supply) -> Floats:
    """The least that a unit of each order can be quoted at, breaks included; else infinite."""
    prices: Floats = problem.quotes["unit_price"].copy()
    owners, steps = break_owners(problem), problem.breaks[:, None]
    within_reach = steps["from_quantity"] <= supply.most[owners]
    np.minimum.at(prices, owners, np.where(within_reach, steps["unit_price"], np.inf))
    return np.where(supply.most > 0, prices, np.inf)


def beyond(amount: Floats, limit: Floats | float) -> Floats:
    """By how much an amount exceeds its limit; 0 where rounding could explain it."""
    return np.where(amount > limit + DOUBT + 1e-9 * abs(amount), amount - limit, 0.0)
