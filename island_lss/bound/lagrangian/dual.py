"""The ceiling on profit that a set of multipliers proves, and its slope in each of them.

Profit is at most what the products keep, plus what each supplier could gain alone. Every other rule
that ties them together is replaced by a fine, refunded up to its limit.

`softness` rounds off every kink, always upwards, so that a quasi-Newton method can descend.
"""

import copy
from typing import NamedTuple

import numpy as np

from island_lss.bound.lagrangian.columns import Columns
from island_lss.bound.lagrangian.costs import Terms, Usage
from island_lss.bound.lagrangian.fees import Fees, Tariff
from island_lss.bound.lagrangian.fines import Charges, Fines
from island_lss.bound.lagrangian.layout import lay_out
from island_lss.bound.lagrangian.markets import Markets
from island_lss.bound.lagrangian.multipliers import ORDER_STAKE, Multipliers, Sizes, Space
from island_lss.bound.lagrangian.shipments import BARRED, FORCED, schedule
from island_lss.bound.quantity_ranges import Ranges, learning_steps, least_profit, to_come
from island_lss.model.arrays import Floats, Indices, Mask, table
from island_lss.model.limits import SPEND
from island_lss.model.problem import TOLERANCE, Problem

ROUNDING = 1e-11  # of the sums that make up the ceiling, added for the arithmetic's sake


class Value(NamedTuple):
    ceiling: float
    slopes: Floats
    shipped: Floats  # [supplier, period]: the weight of each shipment in the soft maximum


class Dual:
    def __init__(self, problem: Problem, ranges: Ranges) -> None:
        self.problem, self.demand = problem, ranges.demand
        self.layout = layout = lay_out(problem, ranges)
        self.least_profit = least_profit(problem, ranges)
        self._sizes = sizes = Sizes(problem, ranges)
        self._fines, self._fees = Fines(problem, ranges, *sizes.of_amounts(problem)), Fees(problem)
        periods, orders = problem.markets.shape[1], layout.orders
        self.turnover = float(sizes.turnover.sum() * periods)
        orders["stake"] = ORDER_STAKE * sizes.turnover[orders["product"]]
        self._suppliers = suppliers = table(len(problem.suppliers) + 1, "stake", "steps")
        suppliers["stake"] = sizes.shipment_stakes
        suppliers["steps"] = np.r_[learning_steps(problem), 1]

        self.undecided: Indices = np.zeros((len(suppliers), periods), np.int64)
        firm = orders[orders["is_firm"] != 0]
        self.undecided[-1] = self.undecided[firm["supplier"], firm["period"]] = FORCED
        self._steps = (*self.undecided.shape, suppliers["steps"].max())
        self._slot_shipments = (orders["supplier"] * periods + orders["period"])[layout.slot_orders]
        self._slots = self._slot_shipments * self._steps[2] + layout.slot_steps
        self._cell_shipments = (
            problem.offers["supplier"][:, None] * periods + range(periods)
        ).ravel()
        self._divide(np.full(len(problem.products), False))

    def with_columns(self, planned: Mask, point: Floats, softness: float) -> tuple["Dual", Floats]:
        """The dual in which these products plan for themselves, and the like point in it.

        Each shipment's fee is shared among its orders, by what they gained from the markets.
        """
        prices, gains = self.space.unpack(point), np.zeros(len(self._slots))
        terms, tariff, charges = self._terms(prices, softness)
        self.markets.offer(terms, prices.worth, self._sales(prices), gains)
        orders = self.layout.orders[self.layout.slot_orders]
        fees = np.r_[tariff.made[..., 1] * terms.money[1:] + charges.shipments, [0 * prices.budget]]
        gained, stakes = (
            np.bincount(self._slots, of)[self._slots] for of in (gains, orders["stake"])
        )
        slack = (fees.flat[self._slot_shipments] - gained).clip(min=0)
        other = copy.copy(self)
        other._divide(planned)
        setups = gains.clip(min=0) + slack * orders["stake"] / stakes
        return other, other.space.pack(prices._replace(setups=setups))

    def renew(self, point: Floats, decided: Indices) -> bool:
        """Make `at` a ceiling at this point. False on proof that no plan keeps to `decided`."""
        prices = self.space.unpack(point)
        terms = self._terms(prices, 1.0)[0]
        return self.columns is None or self.columns.renew(terms, self._setups(prices, decided))

    def at(self, point: Floats, softness: float, decided: Indices) -> Value:
        """The ceiling on the plans that keep to what is `decided` [supplier, period]."""
        problem, layout, demand = self.problem, self.layout, self.demand
        prices = self.space.unpack(point)
        terms, tariff, charges = self._terms(prices, softness)
        takings, sales, carrying = terms.money[1:], self._sales(prices), terms.carrying[:, :-1]
        holding, space = problem.products["holding_cost"], problem.products["unit_space"]

        gains = prices.setups.copy()
        self.markets.offer(terms, prices.worth, sales, gains)
        gained, chances = self._ship(terms, tariff, charges, gains, decided)
        slot_chances, shipped = chances.sum(axis=3).take(self._slots), chances[:-1].sum(axis=2)
        usage = Usage(*map(np.zeros_like, terms[:4]))
        flat, more, more_squared = self.markets.use(slot_chances, usage)
        planning, placed = 0.0, 0 * gains
        if self.columns is not None:
            planning, placed = self.columns.use(terms, self._setups(prices, decided), usage)

        revenue, bought = demand.revenue(sales), sales + layout.need
        taken = (bought - layout.own) * self._planned  # from the orders of those products
        budget = np.nan_to_num(problem.initial_budget + TOLERANCE, posinf=0)
        keeping = holding[:, None] * takings + space[:, None] * charges.space
        parts = (
            np.array([gained, -planning, charges.refund, prices.budget.sum() * budget]),
            takings * revenue,
            carrying * taken + abs(carrying) * (demand.most - demand.least) * self._planned,
            -prices.worth * bought,
            -keeping * layout.floor,
            -prices.shortage * layout.wanted,
        )
        size = sum(abs(part).sum() for part in (*parts, charges.shipments))
        size += (abs(terms.carrying) * self.markets.widths).sum() + prices.setups.sum()
        ceiling = sum(part.sum() for part in parts) + ROUNDING * size

        # Each slope is by how much the products' and suppliers' choices keep within a rule.
        spare = (usage.good[:, :-1] - flat - more - taken).cumsum(axis=1)
        stock, made = spare + layout.floor, shipped.sum(axis=2)
        values = np.bincount(self._cell_shipments, usage.measures[:-1, SPEND], made.size)
        loaded = shipped, usage.load[:-1], values.astype(float).reshape(made.shape)
        revenue += demand.marginal_revenue(sales) * more - demand.fall * more_squared
        cash = -usage.spent
        cash[1:] += revenue.sum(axis=0) - holding @ stock - tariff.of(*loaded).sum(axis=0)
        slopes = Multipliers(
            flat - bought,
            slot_chances - placed,
            spare - layout.wanted,
            budget + cash[:-1].cumsum(),
            self._fines.slack(usage.measures, made, space @ stock, charges.switches),
            -takings * self._fees.one_vehicle.of(*loaded),
            -takings * self._fees.ordering.of(*loaded),
        )
        return Value(float(ceiling), self.space.pack_slopes(slopes), made)

    def sharpened(self, point: Floats, less_softness: float) -> Floats:
        """The point that suits a dual which is so much less soft."""
        prices = self.space.unpack(point)
        worth = self.markets.sharpened(prices.worth, _money(prices.budget)[1:], less_softness)
        return self.space.pack(prices._replace(worth=worth))

    def revived(self, point: Floats) -> Floats:
        prices = self.space.unpack(point)
        worth = self.markets.revived(prices.worth, _money(prices.budget)[1:])
        return self.space.pack(prices._replace(worth=worth))

    def _divide(self, planned: Mask) -> None:
        problem, layout, sizes = self.problem, self.layout, self._sizes
        self._planned = planned[:, None]
        self.markets = Markets(layout, self.demand, sizes.usual, ~planned)
        given = problem, layout, self.demand, sizes.usual, planned
        self.columns = Columns(*given) if planned.any() else None
        self.space = Space(problem, layout, sizes, self._fines, self._fees, planned)

    def _sales(self, prices: Multipliers) -> Floats:
        return self.demand.best_sales(prices.worth / _money(prices.budget)[1:])

    def _setups(self, prices: Multipliers, decided: Indices) -> Floats:
        return np.where(decided.take(self._slot_shipments) == BARRED, np.inf, prices.setups)

    def _terms(self, prices: Multipliers, softness: float) -> tuple[Terms, Tariff, Charges]:
        products, money = self.problem.products[:, None], _money(prices.budget)
        takings = money[1:]  # and every cost but purchases
        charges = self._fines.charge(prices.fines, softness)
        tariff = self._fees.tariff(prices.one_vehicle, prices.freight)
        charges.cells[:-1, SPEND] += (takings * tariff.value).take(self._cell_shipments)
        keeping = products["holding_cost"] * takings + products["unit_space"] * charges.space
        carrying, per_load = np.zeros(self.markets.widths.shape), np.zeros(self.undecided.shape)
        carrying[:, :-1], per_load[:-1] = to_come(keeping - prices.shortage), takings * tariff.load
        return Terms(carrying, money, charges.cells, per_load, softness), tariff, charges

    def _ship(
        self, terms: Terms, tariff: Tariff, charges: Charges, gains: Floats, decided: Indices
    ) -> tuple[float, Floats]:
        """What the suppliers gain, and the chance [supplier, period, step, shipped before]."""
        shape = self._steps
        gained = np.bincount(self._slots, gains, np.prod(shape)).astype(float).reshape(shape)
        fees, chances = np.zeros((*shape[:2], 2)), np.zeros((*shape, 2))
        fees[:-1] = terms.money[1:, None] * tariff.made + charges.shipments[..., None]
        scratch = np.zeros((2, shape[1] + 1, shape[2], 2))
        given = self._suppliers, gained, fees, decided, terms.softness
        return schedule(*given, scratch, chances), chances


def _money(budget_prices: Floats) -> Floats:
    """What a unit of money is worth from each period on, and after the last."""
    return 1 + to_come(np.append(budget_prices, 0))
