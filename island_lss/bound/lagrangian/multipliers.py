"""The prices that stand in for the model's rules, and their natural sizes."""

from typing import NamedTuple

import numpy as np

from island_lss.bound.lagrangian.fees import Fees
from island_lss.bound.lagrangian.fines import Fines
from island_lss.bound.lagrangian.layout import Layout
from island_lss.bound.quantity_ranges import Ranges, by_owner
from island_lss.model.arrays import Floats, Mask
from island_lss.model.problem import VEHICLE_SLACK, Problem

ORDER_STAKE, SHIPMENT_STAKE = 0.1, 0.4  # the temperatures of choices, as shares of their turnover


class Multipliers(NamedTuple):
    """Any values within `Space.lower` and `Space.upper` give a ceiling on profit."""

    worth: Floats  # [product, period]: the most that a market pays an order for a unit
    setups: Floats  # [slot]: what a product that plans for itself pays the supplier for an order
    shortage: Floats  # [product, period]: a reward for spare stock, as late goods may be sold early
    budget: Floats  # [period]
    fines: Floats  # [row of the limits]
    one_vehicle: Floats  # [supplier, period]: the share of transport charged as one whole vehicle
    freight: Floats  # [supplier, period]: the share charged of an order cost that may be waived


class Sizes:
    """Guesses, which affect only how fast the ceiling falls."""

    def __init__(self, problem: Problem, ranges: Ranges) -> None:
        product, supplier = problem.offers["product"], problem.offers["supplier"]
        products, suppliers, demand = problem.products, problem.suppliers, ranges.demand
        sales = np.maximum(demand.best_sales(demand.top_price / 2), demand.most / 10)
        sales = np.maximum(sales, sales.mean(axis=1, keepdims=True) / 10).clip(min=1)
        volume = by_owner(sales.mean(axis=1)[product], supplier, len(suppliers)).clip(min=1)
        overhead = suppliers["fixed_order_cost"] / volume + suppliers["variable_order_cost"]
        haulage = (suppliers["vehicle_cost"] / suppliers["vehicle_capacity"])[supplier]
        cost = np.median(problem.quotes["unit_price"], axis=1) + overhead[supplier]
        cost += haulage * products["unit_space"][product]
        cheapest = np.full(len(products), np.inf)
        np.minimum.at(cheapest, product, cost)
        # [product]: the cost of a unit, with a share of fixed costs; and likewise, but above 0
        self.cheapest = np.where(np.isfinite(cheapest), cheapest, demand.top_price.mean(axis=1))
        usual = self.cheapest + products["holding_cost"]
        self.usual = np.where(usual > 0, usual, 1e-3 * usual.max() or 1)
        self.response = sales / self.usual[:, None]  # of a market's purchases to its price
        self.turnover = self.usual * sales.mean(axis=1)  # [product], in one period
        offered = by_owner(self.turnover[product], supplier, len(suppliers) + 1)
        self.shipment_stakes = SHIPMENT_STAKE * offered.clip(min=self.turnover.min())

    def of_amounts(self, problem: Problem) -> tuple[Floats, Floats]:
        """The responses and stakes of the amounts that `Fines` knows."""
        product, periods = problem.offers["product"], problem.markets.shape[1]
        offered, rates = self.response[product], problem.rates[:, -1, None]
        per_unit = 1, problem.quotes["unit_price"], rates["inconsistent"], rates["defective"]
        turnover = self.turnover[product, None] + 0 * offered
        cells = np.stack([*(offered * each**2 for each in per_unit), 1 / turnover], axis=-1)
        shipments, no_cell = self.shipment_stakes[:-1].repeat(periods), np.zeros(cells.shape[-1])
        space = problem.products["unit_space"] ** 2 @ self.response
        responses = np.r_[cells.ravel(), no_cell, SHIPMENT_STAKE / shipments, space]
        stakes = np.r_[ORDER_STAKE * turnover.repeat(len(no_cell)), no_cell, shipments]
        return responses, stakes


class Space:
    """Multipliers as one vector of those that matter, each about as sensitive as the next."""

    def __init__(
        self,
        problem: Problem,
        layout: Layout,
        sizes: Sizes,
        fines: Fines,
        fees: Fees,
        planned: Mask,
    ) -> None:
        product, supplier = problem.offers["product"], problem.offers["supplier"]
        suppliers, space = problem.suppliers, problem.products["unit_space"][:, None]
        response, orders = sizes.response, layout.orders[layout.slot_orders]
        fills = space[product] * (1 - problem.rates["late"][:, :1])
        weightless = fills <= 2 * VEHICLE_SLACK * suppliers["vehicle_capacity"][supplier, None]
        may_be_late = (by_owner(problem.offers["late_rate"], product, len(space)) > 0)[:, None]
        penalty = problem.products["shortage_cost"][:, None]
        # Where prices cannot give way, a reward for stock moves the orders of all earlier periods.
        is_fixed = (problem.markets["least_sales"] == problem.markets["most_sales"]).all(axis=1)
        reach = 1 + is_fixed[:, None] * response.shape[1] ** 2 / 4
        sets_up = planned[orders["product"]] & (orders["supplier"] < len(suppliers))
        curvatures = Multipliers(
            response * ~planned[:, None],
            sets_up / sizes.turnover[orders["product"]],
            reach
            * response
            * np.where(layout.wanted > 0, ~planned[:, None] & (penalty > 0), may_be_late),
            sizes.usual**2 @ response * np.isfinite(problem.initial_budget),
            fines.curvatures,
            by_owner((response * space**2)[product], supplier, len(suppliers))
            * fees.by_load**2
            * (by_owner(weightless, supplier, len(suppliers)) == 0),
            fees.ordering.value**2 * sizes.shipment_stakes[:-1, None] / SHIPMENT_STAKE,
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
        shortage = np.where(layout.wanted > 0, penalty, np.inf)
        whole = zeros.freight + 1
        self.upper = self.pack(
            endless._replace(shortage=shortage, one_vehicle=whole, freight=whole)
        )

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
