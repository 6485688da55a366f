"""The prices that stand in for the model's rules, and their natural sizes."""

from typing import NamedTuple

import numpy as np

from island_lss.bound.quantity_ranges import Caps, Limits, by_owner
from island_lss.model.arrays import Floats
from island_lss.model.problem import VEHICLE_SLACK, Problem


class Multipliers(NamedTuple):
    """Any values within `Space.lower` and `Space.upper` give a ceiling on profit."""

    worth: Floats  # [product, period]: the most that a market pays an order for a unit
    shortage: Floats  # [product, period]: a reward for spare stock, as late goods may be sold early
    budget: Floats  # [period]
    storage: Floats  # [period]
    caps: Floats  # on inconsistency and deficiency
    total_capacity: Floats  # [supplier, period]
    one_vehicle: Floats  # [supplier, period]: the share of transport charged as one whole vehicle


class Sizes(NamedTuple):
    """Guesses, which affect only how fast the ceiling falls."""

    cheapest: Floats  # [product]: the cost of a unit, with a share of fixed costs
    usual: Floats  # [product]: likewise, and above 0
    sales: Floats  # [product, period], above 0


def guess_sizes(problem: Problem, limits: Limits) -> Sizes:
    product, supplier = problem.offers["product"], problem.offers["supplier"]
    products, suppliers, demand = problem.products, problem.suppliers, limits.demand
    sales = np.maximum(demand.best_sales(demand.top_price / 2), demand.most / 10)
    sales = np.maximum(sales, sales.mean(axis=1, keepdims=True) / 10).clip(min=1)
    volume = by_owner(sales.mean(axis=1)[product], supplier, len(suppliers)).clip(min=1)
    overhead = suppliers["fixed_order_cost"] / volume + suppliers["variable_order_cost"]
    haulage = (suppliers["vehicle_cost"] / suppliers["vehicle_capacity"])[supplier]
    cost = np.median(problem.quotes["unit_price"], axis=1) + overhead[supplier]
    cost += haulage * products["unit_space"][product]
    cheapest = np.full(len(products), np.inf)
    np.minimum.at(cheapest, product, cost)
    cheapest = np.where(np.isfinite(cheapest), cheapest, demand.top_price.mean(axis=1))
    usual = cheapest + products["holding_cost"]
    return Sizes(cheapest, np.where(usual > 0, usual, 1e-3 * usual.max() or 1), sales)


class Space:
    """Multipliers as one vector of those that matter, each about as sensitive as the next."""

    def __init__(self, problem: Problem, caps: Caps, limits: Limits, sizes: Sizes) -> None:
        product, supplier = problem.offers["product"], problem.offers["supplier"]
        suppliers, space = problem.suppliers, problem.products["unit_space"][:, None]
        response = sizes.sales / sizes.usual[:, None]  # of a market's purchases to its price
        offered = response[product]
        rates = problem.rates[:, -1, None]
        haulage = (suppliers["vehicle_cost"] / suppliers["vehicle_capacity"])[supplier, None]
        fills = space[product] * (1 - problem.rates["late"][:, :1])
        weightless = fills <= 2 * VEHICLE_SLACK * suppliers["vehicle_capacity"][supplier, None]
        curvatures = Multipliers(
            response,
            response * (by_owner(problem.offers["late_rate"], product, len(space)) > 0)[:, None],
            (response * sizes.usual[:, None] ** 2).sum(axis=0)
            * np.isfinite(problem.initial_budget),
            (response * space**2).sum(axis=0) * np.isfinite(problem.storage_capacity),
            np.array([(offered * rates[kind] ** 2).sum() for kind in ("inconsistent", "defective")])
            * np.isfinite(caps),
            by_owner(offered, supplier, len(suppliers)) * np.isfinite(problem.total_capacity),
            by_owner(offered * (haulage * space[product]) ** 2, supplier, len(suppliers))
            * (by_owner(weightless, supplier, len(suppliers)) == 0),
        )
        self._shapes = [block.shape for block in curvatures]
        self._ends = np.cumsum([0, *(block.size for block in curvatures)])
        joined = _joined(curvatures)
        self._used = np.flatnonzero(joined > 0)
        self._unit = joined[self._used] ** -0.5

        zeros = Multipliers(*map(np.zeros_like, curvatures))
        endless = Multipliers(*(block + np.inf for block in zeros))
        self.start = self.pack(zeros._replace(worth=zeros.worth + sizes.cheapest[:, None]))
        self.lower = self.pack(zeros._replace(worth=-endless.worth))
        self.upper = self.pack(endless._replace(one_vehicle=zeros.one_vehicle + 1))

    def pack(self, multipliers: Multipliers) -> Floats:
        return np.asarray(_joined(multipliers)[self._used] / self._unit)

    def pack_slopes(self, slopes: Multipliers) -> Floats:
        return np.asarray(_joined(slopes)[self._used] * self._unit)

    def unpack(self, point: Floats) -> Multipliers:
        joined = np.zeros(self._ends[-1])
        joined[self._used] = point.clip(self.lower, self.upper) * self._unit
        blocks = zip(self._ends, self._ends[1:], self._shapes, strict=False)
        return Multipliers(*(joined[start:end].reshape(shape) for start, end, shape in blocks))


def _joined(multipliers: Multipliers) -> Floats:
    return np.concatenate([block.ravel() for block in multipliers])
