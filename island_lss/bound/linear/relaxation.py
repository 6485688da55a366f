"""The model as a linear programme that every feasible plan satisfies, at no less profit."""

from typing import NamedTuple

import numpy as np

from island_lss.bound.linear.curves import Chords, Pieces, Tangents
from island_lss.bound.linear.ordering import charge_shipments, choose_slots, fill_lines
from island_lss.bound.quantity_ranges import Ranges, due_periods, tiers_within, to_come
from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.programme.limits import Shares, lay_limits
from island_lss.programme.solver import Programme


class Curves(NamedTuple):
    revenue: Tangents
    purchase: Chords  # at the lowest price among the goods; what they cost above it is a surcharge
    ordering: Chords


def first_curves(problem: Problem, ranges: Ranges, knots: int = 0) -> Curves:
    offers, sellers = problem.offers, problem.suppliers[problem.offers["supplier"]]
    (tiers, prices), lowest = tiers_within(problem, ranges), np.full(ranges.good.shape, np.inf)
    np.minimum.at(lowest, (tiers["offer"], tiers["period"]), prices)
    lowest[:, 1:] = np.minimum(lowest[:, 1:], lowest[:, :-1])
    handling = sellers["variable_order_cost"][:, None]
    return Curves(
        Tangents(ranges.demand),
        Chords(np.nan_to_num(lowest, posinf=0), offers["quantity_discount"], ranges.good, knots),
        Chords(
            handling, sellers["order_cost_discount"] * (handling > 0)[:, 0], ranges.orders, knots
        ),
    )


class Relaxation:
    """Profit is at most `curves.revenue.peak_revenue.sum()` less the programme's least cost.

    With `whole`, orders are whole packs and keep min_order, and only the curves are not exact.
    """

    def __init__(self, problem: Problem, ranges: Ranges, curves: Curves, whole: bool) -> None:
        self.problem, self.ranges, self.programme = problem, ranges, Programme()
        self._periods, (least, most, *_) = np.arange(problem.markets.shape[1]), ranges.demand
        self._open_accounts(curves.revenue.peak_revenue.sum(axis=0))
        given = self.programme, problem, ranges
        self._slots = choose_slots(self.programme, problem)
        self._lines = fill_lines(*given, self._slots)
        self._spend(*charge_shipments(*given, self._slots, self._lines), self._periods + 1)

        least = least - TOLERANCE * (most > least)
        demand = self.programme.variables(least, most, name="demand product period")
        good, arrivals = self._totals(0, ranges.good, "good")
        orders, due = self._add_up_orders(whole), due_periods(problem, extra=1)[0]
        self._follow(curves.revenue, "demand product", demand, self._periods + 1)
        self._follow(curves.ordering, "order offer", orders, self._periods + 1)
        pieces = self._follow(curves.purchase, "good offer", good, due)
        self._receive(arrivals, curves.purchase, pieces, due)
        self._heed_limits(self._keep_stock(good, demand))
        if not problem.leftovers:
            self._limit_orders(orders, demand)
        if whole and problem.min_order_share:
            self._keep_min_orders(orders, demand)
        self.amounts = (demand, good, orders)  # the variables that each of `curves` is a curve of

    def surcharge_error(self, values: Floats) -> Floats:
        """By how much a solution flatters the surcharges [offer, period + 1]."""
        good, error = values[self.amounts[1]], np.zeros(self.ranges.good.shape)
        discount = self.problem.offers["quantity_discount"][:, None]
        at, plain, paid = self._surcharges
        error[at] = values[plain] * (np.where(good > 0, good, 1) ** -discount)[at] - values[paid]
        return error.clip(min=0)

    def _open_accounts(self, revenue: Floats) -> None:
        """budget: cash[t] - cash[t-1] + what falls due in t ≤ what comes in."""
        programme, budget = self.programme, self.problem.initial_budget
        if np.isinf(budget):
            self._accounts = None
            return
        income = np.r_[budget, revenue[:-1]]
        # A stock just below zero earns holding cost.
        windfall = TOLERANCE * self.problem.products["holding_cost"].sum()
        cash = programme.variables(-TOLERANCE, (income + windfall).cumsum(), name="cash period")
        self._accounts = programme.at_most(income, "budget period")
        programme.add(self._accounts, cash)
        programme.add(self._accounts[1:], cash[:-1], -1)

    def _spend(self, variables: Indices, costs: Floats, due: Indices) -> None:
        self.programme.charge(variables, costs)
        if self._accounts is not None:  # what falls due after the last period is never settled
            last = self._periods[-1]
            self.programme.add(self._accounts[due.clip(max=last)], variables, costs * (due <= last))

    def _heed_limits(self, stock: Indices) -> None:
        lines, slots, periods = self._lines, self._slots, len(self._periods)
        cells = lines.tiers["offer"] * periods + lines.tiers["period"]
        rates = lines.rates["inconsistent"], lines.rates["defective"]
        measures = np.array([np.ones(len(cells)), lines.tiers["price"], *rates])
        space = self.problem.products["unit_space"].repeat(periods)
        shipments = slots.supplier * periods + slots.period
        lay_limits(
            self.programme,
            self.problem,
            Shares(lines.units, cells, measures),
            Shares(stock.ravel(), np.tile(self._periods, len(stock)), space),
            shipments=Shares(slots.taken, shipments, np.ones(len(shipments))),
            tolerance=TOLERANCE,
        )

    def _receive(self, arrivals: Indices, curve: Chords, pieces: Pieces, due: Indices) -> None:
        """Add up the good units, and pay what they cost above the lowest price among them.

        Under a discount, that surcharge is discounted as at the end of the last piece in use.
        """
        programme, lines, most = self.programme, self._lines, self.ranges.good
        offer, period = (np.tile(lines.tiers[field], 2) for field in ("offer", "period"))
        period[len(lines.units) :] += 1
        shares = np.r_[1 - lines.rates["inconsistent"], lines.rates["late"]]
        sound = shares * np.tile(1 - lines.rates["defective"], 2) * (most[offer, period] > 0)
        units, place = np.tile(lines.units, 2), (offer, period)
        programme.add(arrivals[place], units, sound)
        above = sound * (np.tile(lines.prices, 2) - curve.price[place])
        bent = curve.discount[offer, 0] > 0
        self._spend(units, above * ~bent, due[place])

        largest = np.zeros(most.shape)
        np.add.at(largest, place, above * bent * np.tile(lines.tiers["high"], 2))
        at, number = np.nonzero(largest), (largest > 0).cumsum().reshape(most.shape) - 1
        rows = programme.rows(0, 0 * largest[at], ("add_up_surcharge offer period", *at))
        plain = programme.variables(0, largest[at], name=("surcharge offer period", *at))
        programme.add(rows, plain, -1)
        adds = (largest[place] > 0) & (above > 0)
        programme.add(rows[number[place][adds]], units[adds], above[adds])

        own = largest[pieces.row, pieces.period] > 0
        which, full = number[pieces.row, pieces.period][own], pieces.full[own]
        factor, dearest = pieces.ends[own] ** -curve.discount[pieces.row[own], 0], 0 * largest[at]
        np.maximum.at(dearest, which, factor * largest[at][which])
        paid = programme.variables(0, dearest, name=("discounted_surcharge offer period", *at))
        name = "discount offer period", pieces.row[own], pieces.period[own]
        rows, past = programme.at_most(0 * factor, name), full >= 0
        programme.add(rows, plain[which], factor)
        programme.add(rows, paid[which], -1)
        programme.add(rows[past], full[past], -(factor * largest[at][which])[past])
        self._spend(paid, np.ones(len(paid)), due[at])
        self._surcharges = at, plain, paid

    def _add_up_orders(self, whole: bool) -> Indices:
        programme, lines, most = self.programme, self._lines, self.ranges.orders
        orders, placed = self._totals(self.problem.quotes["firm"].clip(0, most), most, "order")
        programme.add(placed[lines.tiers["offer"], lines.tiers["period"]], lines.units)
        if whole:
            pack = self.problem.offers["pack_size"][:, None]
            programme.add(self._totals(0, most / pack, "packs", whole)[1], orders, 1 / pack)
        return orders

    def _totals(
        self, least: Floats | float, most: Floats, word: str, whole: bool = False
    ) -> tuple[Indices, Indices]:
        """New variables, and rows that make each equal to the terms yet to be added."""
        totals = self.programme.variables(least, most, whole, f"{word} offer period")
        rows = self.programme.rows(0, np.zeros(most.shape), f"add_up_{word} offer period")
        self.programme.add(rows, totals, -1)
        return totals, rows

    def _keep_stock(self, good: Indices, demand: Indices) -> Indices:
        programme, products, ranges = self.programme, self.problem.products[:, None], self.ranges
        stock = programme.variables(ranges.least_stock, ranges.stock, name="stock product period")
        given = products["initial_stock"] * (self._periods == 0) + self.problem.markets["incoming"]
        balance = programme.rows(given, given, "balance product period")
        programme.add(balance, stock)
        programme.add(balance[:, 1:], stock[:, :-1], -1)
        programme.add(balance, demand)
        due, in_time = due_periods(self.problem, extra=1)
        programme.add(balance[self.problem.offers["product"][:, None], due], good, -1 * in_time)
        self._spend(stock, products["holding_cost"], self._periods + 1)
        self._run_short(stock, balance)
        return stock

    def _run_short(self, stock: Indices, balance: Indices) -> None:
        programme, ranges, products = self.programme, self.ranges, self.problem.products
        product, period = at = np.nonzero(ranges.losable)
        lost = programme.variables(0, ranges.losable[at], name=("lost product period", *at))
        programme.add(balance[at], lost, -1)
        self._spend(
            lost, ranges.demand.top_price[at] + products["shortage_cost"][product], period + 1
        )
        # What is in stock is sold.
        out = programme.variables(0, np.ones(len(lost)), True, ("sold_out product period", *at))
        rows = programme.at_most(np.zeros(len(lost)), ("lost_if_sold_out product period", *at))
        programme.add(rows, lost)
        programme.add(rows, out, -ranges.losable[at])
        rows = programme.at_most(ranges.stock[at], ("none_if_sold_out product period", *at))
        programme.add(rows, stock[at])
        programme.add(rows, out, ranges.stock[at])

        wanted = self.problem.markets["required_stock"] * products["may_run_short"][:, None]
        product, period = at = np.nonzero(wanted)
        under = programme.variables(0, wanted[at], name=("under product period", *at))
        rows = programme.rows(wanted[at], np.inf, ("safety_stock product period", *at))
        programme.add(rows, [under, stock[at]])
        self._spend(under, products["shortage_cost"][product], period + 1)

    def _limit_orders(self, orders: Indices, demand: Indices) -> None:
        """A product that may run short is let off, as it could raise its demand just for this."""
        programme, product_of = self.programme, self.problem.offers["product"]
        least, most = -TOLERANCE * len(self._periods), to_come(self.ranges.demand.most)
        remaining = programme.variables(least, most, name="to_come product period")
        sums = programme.at_most(np.zeros(most.shape), "add_up_to_come product period")
        programme.add(sums, remaining)
        programme.add(sums[:, :-1], remaining[:, 1:], -1)
        programme.add(sums, demand, -1)
        products = self.problem.products[product_of, None]
        room = products["final_stock"] + products["may_run_short"] * self.ranges.orders + TOLERANCE
        rows = programme.at_most(room, "order_limit offer period")
        programme.add(rows, orders)
        programme.add(rows, remaining[product_of[:, None], due_periods(self.problem)[0]], -1)

    def _keep_min_orders(self, orders: Indices, demand: Indices) -> None:
        programme, share, most = self.programme, self.problem.min_order_share, self.ranges.orders
        when_due = self.problem.offers["product"][:, None], due_periods(self.problem)[0]
        placed = programme.variables(0, most > 0, True, "placed offer period")
        rows = programme.at_most(np.zeros(most.shape), "only_if_placed offer period")
        programme.add(rows, orders)
        programme.add(rows, placed, -most)
        largest = share * self.ranges.demand.most[when_due]
        rows = programme.at_most(largest + TOLERANCE, "min_order offer period")
        programme.add(rows, demand[when_due], share)
        programme.add(rows, orders, -1)
        programme.add(rows, placed, largest)

    def _follow(
        self, curve: Chords | Tangents, name: str, amounts: Indices, due: Indices
    ) -> Pieces:
        """Pay for amounts along a curve, in the periods when they are due."""
        pieces = curve.lay(self.programme, f"{name} period")
        start = curve.peak_demand if isinstance(curve, Tangents) else np.zeros(amounts.shape)
        rows = self.programme.rows(start, start, f"pieces_of_{name} period")
        self.programme.add(rows, amounts)
        self.programme.add(rows[pieces.row, pieces.period], pieces.variables, -1)
        due = np.broadcast_to(due, amounts.shape)[pieces.row, pieces.period]
        self._spend(pieces.variables, pieces.slopes, due)
        return pieces
