"""The ceiling on profit that a set of multipliers proves, and its slope in each of them.

A market pays an order, for each unit, the lesser of that unit's marginal revenue and the market's
`worth`, and keeps the rest of its revenue. Paying each order as if it were the only one can only
overpay them. So profit is at most what the markets keep, plus what each supplier could gain alone.
Every other rule that ties suppliers together is replaced by a fine, refunded up to its limit.

`softness` rounds off every kink, always upwards, so that a quasi-Newton method can descend.
"""

from typing import NamedTuple

import numpy as np

from island_lss.bound.lagrangian.markets import lay_out, option_counts
from island_lss.bound.lagrangian.multipliers import Multipliers, Space, guess_sizes
from island_lss.bound.lagrangian.orders import Terms, Usage, add_up_usage, value_orders
from island_lss.bound.lagrangian.shipments import FORCED, schedule
from island_lss.bound.quantity_ranges import (
    Caps,
    Limits,
    by_owner,
    learning_steps,
    least_profit,
    to_come,
)
from island_lss.model.arrays import Floats, Indices, table
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem

ROUNDING = 1e-11  # of the sums that make up the ceiling, added for the arithmetic's sake
ORDER_STAKE, SHIPMENT_STAKE = 0.1, 0.4  # the temperatures of choices, as shares of their turnover


class Value(NamedTuple):
    ceiling: float
    slopes: Floats
    shipped: Floats  # [supplier, period]: the weight of each shipment in the soft maximum


class Dual:
    def __init__(self, problem: Problem, caps: Caps, limits: Limits) -> None:
        self.problem, self.demand = problem, limits.demand
        self.layout = layout = lay_out(problem, limits)
        self.ruin = least_profit(problem, limits)
        sizes = guess_sizes(problem, limits)
        self.space = Space(problem, caps, limits, sizes)
        (products, periods), orders = problem.markets.shape, layout.orders

        turnover = sizes.usual * sizes.sales.mean(axis=1)
        self.turnover = float(turnover.sum() * periods)
        orders["stake"] = ORDER_STAKE * turnover[orders["product"]]
        count, offers = len(problem.suppliers) + 1, problem.offers
        self.suppliers = suppliers = table(count, "opening renewal stake", "steps")
        offered = by_owner(turnover[offers["product"]], offers["supplier"], count)
        suppliers["stake"] = SHIPMENT_STAKE * offered.clip(min=turnover.min())
        suppliers["steps"] = np.r_[learning_steps(problem), 1]
        suppliers["opening"][:-1] = problem.suppliers["fixed_order_cost"]
        suppliers["renewal"] = suppliers["opening"] * problem.arms_length
        self.undecided: Indices = np.zeros((count, periods), np.int64)
        self.undecided[-1] = FORCED

        # A last market takes what is left over, for nothing.
        self._widths = np.c_[self.demand.most + layout.need, layout.leftover].clip(min=0)
        self._steepness = sizes.usual[:, None] / self._widths.clip(min=TOLERANCE)
        shared = problem.initial_budget, problem.storage_capacity, caps, problem.total_capacity
        self._limits = [np.nan_to_num(np.add(limit, TOLERANCE), posinf=0) for limit in shared]
        self._ramps = table((products, periods + 1, 2), "top bottom steepness width")
        self._picks = table(int(orders["steps"] @ option_counts(orders)), "level units share")

    def at(self, point: Floats, softness: float, decided: Indices) -> Value:
        """The ceiling on the plans that keep to what is `decided` [supplier, period]."""
        problem, layout, demand = self.problem, self.layout, self.demand
        prices = self.space.unpack(point)
        budget, storage, caps, total_capacity = self._limits
        holding, space = problem.products["holding_cost"], problem.products["unit_space"]
        vehicle_cost = problem.suppliers["vehicle_cost"][:, None]
        vehicle_size = problem.suppliers["vehicle_capacity"][:, None]

        money = _money(prices.budget)
        takings = money[1:]  # and every cost but purchases
        keeping = holding[:, None] * takings + space[:, None] * prices.storage
        carrying = np.zeros(self._widths.shape)
        carrying[:, :-1] = to_come(keeping - prices.shortage)
        sales = demand.best_sales(prices.worth / takings)
        bought = sales + layout.need
        self._set_ramps(prices.worth, takings, carrying, sales, softness)

        by_load = 1 - prices.one_vehicle
        vehicles = prices.one_vehicle - VEHICLE_SLACK  # besides those charged by the load
        per_unit, per_load, per_shipment = np.zeros((3, *decided.shape))
        per_unit[:-1] = prices.total_capacity
        per_load[:-1] = takings * by_load * vehicle_cost / vehicle_size
        per_shipment[:-1] = (
            prices.total_capacity * total_capacity - takings * vehicle_cost * vehicles
        )
        ramps = self._ramps.reshape(len(sales), -1)
        knots = -np.sort(-np.concatenate([ramps["top"], ramps["bottom"]], axis=1))
        terms = Terms(
            self._ramps, knots, carrying, money, per_unit, per_load, prices.caps, softness
        )
        gained, chances, usage = self._trade(terms, per_shipment, decided)

        revenue = demand.revenue(sales)
        refunds = prices.budget.sum() * budget + prices.storage.sum() * storage + prices.caps @ caps
        parts = takings * revenue, -prices.worth * bought, -keeping * layout.floor
        ceiling = gained + refunds + sum(part.sum() for part in parts)
        size = abs(gained) + refunds + (abs(carrying) * self._widths).sum()
        size += sum(abs(part).sum() for part in (*parts, per_shipment))

        # Each slope is by how much the markets' and suppliers' choices keep within a rule.
        flat, more, more_squared = usage.sold[:, :-1].transpose(2, 0, 1)
        spare = (usage.good[:, :-1] - flat - more).cumsum(axis=1)
        stock, shipped = spare + layout.floor, chances[:-1].sum(axis=2)
        made, loads = shipped.sum(axis=2), usage.load[:-1] / vehicle_size
        revenue += demand.marginal_revenue(sales) * more - demand.fall * more_squared
        fees = self.suppliers["opening"][:-1] @ shipped[..., 0]
        fees += self.suppliers["renewal"][:-1] @ shipped[..., 1]
        fees += vehicle_cost[:, 0] @ (vehicles * made + by_load * loads)
        cash = -usage.spent
        cash[1:] += revenue.sum(axis=0) - holding @ stock - fees
        slopes = Multipliers(
            flat - bought,
            spare,
            budget + cash[:-1].cumsum(),
            storage - space @ stock,
            caps - usage.faults,
            total_capacity * made - usage.units[:-1],
            takings * vehicle_cost * (loads - made),
        )
        return Value(float(ceiling + ROUNDING * size), self.space.pack_slopes(slopes), made)

    def sharpened(self, point: Floats, less_softness: float) -> Floats:
        """The point at which orders are paid as much as before, once the softness is less."""
        prices = self.space.unpack(point)
        takings = _money(prices.budget)[1:]
        bought = self.demand.best_sales(prices.worth / takings) + self.layout.need
        lost = less_softness * self._steepness[:, :-1] * (self._widths[:, :-1] - bought) / 2
        return self.space.pack(prices._replace(worth=prices.worth + lost))

    def revived(self, point: Floats) -> Floats:
        """A market whose `worth` is so high that it buys nothing has no slope to come back by."""
        prices, demand = self.space.unpack(point), self.demand
        takings = _money(prices.budget)[1:]
        highest = takings * demand.marginal_revenue(
            demand.least + (demand.most - demand.least) / 100
        )
        can_stall = (demand.least + self.layout.need < demand.most / 100) & (demand.fall > 0)
        worth = np.where(can_stall, np.minimum(prices.worth, highest), prices.worth)
        return self.space.pack(prices._replace(worth=worth))

    def _set_ramps(
        self, worth: Floats, takings: Floats, carrying: Floats, sales: Floats, softness: float
    ) -> None:
        """Markets pay `worth` up to their best sales, and then marginal revenue.

        Orders pay for carrying to the end, so markets refund what they spare them. Softness adds
        a parabola that is zero at no purchase and at the largest.
        """
        flat, sloping = self._ramps[..., 0], self._ramps[..., 1]
        tilt = softness * self._steepness
        flat["width"] = self._widths
        flat["width"][:, :-1] = (sales + self.layout.need).clip(min=0)
        flat["steepness"] = sloping["steepness"] = tilt
        flat["top"] = carrying + tilt * self._widths / 2
        sloping["width"] = self._widths - flat["width"]
        sloping["top"] = flat["top"] - tilt * flat["width"]
        flat["top"][:, :-1] += worth
        sloping["top"][:, :-1] += takings * self.demand.marginal_revenue(sales)
        sloping["steepness"][:, :-1] += 2 * takings * self.demand.fall
        self._ramps["bottom"] = self._ramps["top"] - self._ramps["steepness"] * self._ramps["width"]

    def _trade(
        self, terms: Terms, per_shipment: Floats, decided: Indices
    ) -> tuple[float, Floats, Usage]:
        """What the suppliers gain, the chance of each shipment, and what their orders come to."""
        layout, steps = self.layout, self.suppliers["steps"].max()
        tables = layout.orders, layout.options, layout.rates
        gains = per_shipment[..., None].repeat(steps, axis=2)
        value_orders(*tables, terms, np.zeros((2, terms.knots.shape[1])), self._picks, gains)
        chances, scratch = np.zeros((*gains.shape, 2)), np.zeros((2, len(terms.money), steps, 2))
        gained = schedule(
            self.suppliers, gains, terms.money, decided, terms.softness, scratch, chances
        )
        markets, shipments = self._widths.shape, decided.shape
        usage = Usage(*map(np.zeros, ((*markets, 3), markets, markets[1], shipments, shipments, 2)))
        add_up_usage(*tables, self._ramps, self._picks, chances.sum(axis=3), usage)
        return gained, chances, usage


def _money(budget_prices: Floats) -> Floats:
    """What a unit of money is worth from each period on, and after the last."""
    return 1 + to_come(np.append(budget_prices, 0))
