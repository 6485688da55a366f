"""The products whose orders each sell to the markets as if they were the only one.

A market pays an order, for each unit, the lesser of that unit's marginal revenue and the market's
`worth`, and keeps the rest of its revenue. That can only overpay the orders.
"""

import numpy as np

from island_lss.bound.demand import Demand
from island_lss.bound.lagrangian.costs import Terms, Usage
from island_lss.bound.lagrangian.layout import Layout, option_counts
from island_lss.bound.lagrangian.orders import add_up_usage, value_orders
from island_lss.model.arrays import Floats, Mask, table
from island_lss.model.problem import TOLERANCE


class Markets:
    def __init__(self, layout: Layout, demand: Demand, usual_cost: Floats, own: Mask) -> None:
        self._layout, self._demand = layout, demand
        self._orders = orders = layout.orders[own[layout.orders["product"]]]
        picks = orders["steps"] * option_counts(orders)
        orders["first_pick"] = picks.cumsum() - picks
        self._picks = table(int(picks.sum()), "level units share")
        # A last market takes what is left over, for nothing.
        self.widths = np.c_[demand.most + layout.need, layout.leftover].clip(min=0)
        self._steepness = usual_cost[:, None] / self.widths.clip(min=TOLERANCE)
        self._ramps = table((*self.widths.shape, 2), "top bottom steepness width")

    def offer(self, terms: Terms, worth: Floats, sales: Floats, gains: Floats) -> None:
        """Set what the orders gain in their slots."""
        if len(self._orders):
            self._set_ramps(terms, worth, sales)
            ramps, layout = self._ramps.reshape(len(sales), -1), self._layout
            knots = -np.sort(-np.concatenate([ramps["top"], ramps["bottom"]], axis=1))
            given = self._orders, layout.options, layout.rates, terms, self._ramps, knots
            value_orders(*given, np.zeros((2, knots.shape[1])), self._picks, gains)

    def use(self, chances: Floats, usage: Usage) -> Floats:
        """Book the orders. Return what is sold at the worth, below it, and that squared."""
        layout, sold = self._layout, np.zeros((*self._demand.most.shape, 3))
        given = self._orders, layout.options, layout.rates, self._ramps, self._picks
        add_up_usage(*given, chances, usage, sold)
        return sold.transpose(2, 0, 1)

    def sharpened(self, worth: Floats, takings: Floats, less_softness: float) -> Floats:
        """The worth at which orders are paid as much as before, once the softness is less."""
        bought = self._demand.best_sales(worth / takings) + self._layout.need
        lost: Floats = less_softness * self._steepness[:, :-1] * (self.widths[:, :-1] - bought) / 2
        return worth + lost

    def revived(self, worth: Floats, takings: Floats) -> Floats:
        """A market whose worth is so high that it buys nothing has no slope to come back by."""
        demand = self._demand
        highest = demand.marginal_revenue(demand.least + (demand.most - demand.least) / 100)
        can_stall = (demand.least + self._layout.need < demand.most / 100) & (demand.fall > 0)
        return np.where(can_stall, np.minimum(worth, takings * highest), worth)

    def _set_ramps(self, terms: Terms, worth: Floats, sales: Floats) -> None:
        """Markets pay `worth` up to their best sales, and then marginal revenue.

        Orders pay for carrying to the end, so markets refund what they spare them. Softness adds
        a parabola that is zero at no purchase and at the largest.
        """
        flat, sloping, takings = self._ramps[..., 0], self._ramps[..., 1], terms.money[1:]
        tilt = terms.softness * self._steepness
        flat["width"] = self.widths
        flat["width"][:, :-1] = (sales + self._layout.need).clip(min=0)
        flat["steepness"] = sloping["steepness"] = tilt
        flat["top"] = terms.carrying + tilt * self.widths / 2
        sloping["width"] = self.widths - flat["width"]
        sloping["top"] = flat["top"] - tilt * flat["width"]
        flat["top"][:, :-1] += worth
        sloping["top"][:, :-1] += takings * self._demand.marginal_revenue(sales)
        sloping["steepness"][:, :-1] += 2 * takings * self._demand.fall
        self._ramps["bottom"] = self._ramps["top"] - self._ramps["steepness"] * self._ramps["width"]
