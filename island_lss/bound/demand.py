"""What each product can sell in each period, and for how much."""

from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.problem import TOLERANCE, Problem


class Demand(NamedTuple):
    """[product, period]. `least` is sold at `top_price`; each further unit takes `fall` off it."""

    least: Floats
    most: Floats
    top_price: Floats
    fall: Floats

    def revenue(self, sales: Floats) -> Floats:
        return sales * (self.top_price - self.fall * (sales - self.least))

    def marginal_revenue(self, sales: Floats) -> Floats:
        return self.top_price - self.fall * (2 * sales - self.least)

    def best_sales(self, unit_cost: Floats | float) -> Floats:
        """The sales that earn most, if every unit costs so much."""
        margin = self.marginal_revenue(self.least) - unit_cost
        all_or_none = np.where(margin < 0, 0, np.inf)
        more = np.divide(margin, 2 * self.fall, out=all_or_none, where=self.fall > 0)
        best: Floats = np.minimum(self.least + more.clip(min=0), self.most)
        return best


def demand_lines(problem: Problem) -> Demand:
    """With each price range widened by the model's tolerance."""
    markets = problem.markets
    base, sensitivity = markets["base_demand"], markets["price_sensitivity"]
    floor, ceiling = markets["min_price"] - TOLERANCE, markets["max_price"] + TOLERANCE
    elastic = sensitivity > 0
    with np.errstate(over="ignore"):
        choke = np.divide(base, sensitivity, out=np.where(base > 0, np.inf, 0), where=elastic)
        fall = np.divide(1, sensitivity, out=np.zeros_like(base), where=elastic)
    top_price = np.minimum(ceiling, choke)
    least = np.where(top_price < choke, (base - sensitivity * top_price).clip(min=0), 0)
    most = (base - sensitivity * floor).clip(min=least)
    # Over a range so narrow, every sale may as well fetch the top price.
    narrow = (most == least) | (markets["min_price"] == markets["max_price"])
    return Demand(least, most, top_price, np.where(narrow, 0, fall))
