"""The model as a linear programme that every feasible plan satisfies, at no less profit."""

from typing import NamedTuple

import numpy as np

from island_lss.bound.linear.curves import Chords, Tangents
from island_lss.bound.linear.ordering import choose_slots, fill_lines
from island_lss.bound.quantity_ranges import Caps, Limits, by_owner, due_periods, to_come
from island_lss.bound.tiers import price_tiers
from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem
from island_lss.programme.solver import Programme

FEW_PACKS = 300  # with no more to be ordered in all, single ones matter and orders stay whole


class Curves(NamedTuple):
    revenue: Tangents
    purchase: Chords  # at the lowest price among the goods; what they cost above it is linear
    ordering: Chords


def first_curves(problem: Problem, limits: Limits) -> Curves:
    offers, sellers = problem.offers, problem.suppliers[problem.offers["supplier"]]
    tiers, lowest = price_tiers(problem, limits), np.full(limits.orders.shape, np.inf)
    np.minimum.at(lowest, (tiers["offer"], tiers["period"]), tiers["price"])
    lowest[:, 1:] = np.minimum(lowest[:, 1:], lowest[:, :-1])
    handling = sellers["variable_order_cost"][:, None]
    return Curves(
        Tangents(limits.demand),
        Chords(np.nan_to_num(lowest, posinf=0), offers["quantity_discount"], limits.good),
        Chords(handling, sellers["order_cost_discount"], limits.orders),
    )


class Relaxation:
    """Profit is at most `curves.revenue.peak_revenue.sum()` less the programme's least cost."""

    def __init__(self, problem: Problem, caps: Caps, limits: Limits, curves: Curves) -> None:
        self.problem, self.limits, self.programme = problem, limits, Programme()
        self._periods, self._due = np.arange(problem.markets.shape[1]), due_periods(problem)[0]
        self._open_accounts(curves.revenue.peak_revenue.sum(axis=0))
        self._slots = choose_slots(self.programme, problem)
        self._lines = fill_lines(self.programme, problem, price_tiers(problem, limits), self._slots)
        self._heed_caps(caps)
        self._pay_fixed_costs()
        self._hire_vehicles()

        demand = self.programme.variables(limits.demand.least - TOLERANCE, limits.demand.most)
        good, orders = self._receive(curves.purchase.price), self._add_up_orders()
        self._keep_stock(good, demand)
        if not problem.leftovers:
            self._limit_orders(orders, demand)
        self._follow(curves.revenue, demand, self._periods + 1, start=curves.revenue.peak_demand)
        self._follow(curves.purchase, good, self._due)
        self._follow(curves.ordering, orders, self._periods + 1)
        self.amounts = (demand, good, orders)  # the variables that each of `curves` is a curve of

    def _open_accounts(self, revenue: Floats) -> None:
        """budget: cash[t] - cash[t-1] + what falls due in t ≤ what comes in."""
        programme, budget = self.programme, self.problem.initial_budget
        if np.isinf(budget):
            self._accounts = None
            return
        income = np.r_[budget, revenue[:-1]]
        # A stock just below zero earns holding cost.
        windfall = TOLERANCE * self.problem.products["holding_cost"].sum()
        cash = programme.variables(-TOLERANCE, (income + windfall).cumsum())
        self._accounts = programme.at_most(np.r_[income, np.inf])  # the last is never settled
        programme.add(self._accounts[:-1], cash)
        programme.add(self._accounts[1:-1], cash[:-1], -1)

    def _spend(self, variables: Indices, costs: Floats, due: Indices) -> None:
        self.programme.charge(variables, costs)
        if self._accounts is not None:
            self.programme.add(self._accounts[due], variables, costs)

    def _heed_caps(self, caps: Caps) -> None:
        """The caps on the other two objectives, and each supplier's total_capacity."""
        programme, slots, lines = self.programme, self._slots, self._lines
        for cap, rate in zip(caps, ("inconsistent", "defective"), strict=True):
            programme.add(programme.at_most(cap + TOLERANCE), lines.units, lines.rates[rate])
        capacity = self.problem.total_capacity[slots.supplier, slots.period] + TOLERANCE
        binds = capacity < np.bincount(lines.slot, lines.tiers["high"], len(capacity))
        rows, within = programme.at_most(np.zeros(binds.sum())), binds[lines.slot]
        programme.add(rows, slots.taken[binds], -capacity[binds])
        programme.add(rows[(binds.cumsum() - 1)[lines.slot[within]]], lines.units[within])

    def _pay_fixed_costs(self) -> None:
        programme, (taken, supplier, period, slot_at) = self.programme, self._slots
        charged = programme.variables(0, np.ones(slot_at.shape[:2]))
        rows = programme.at_most(np.zeros((len(charged), len(self._periods))))
        programme.add(rows, charged, -1)
        programme.add(rows[supplier, period], taken)
        if not self.problem.arms_length:
            on = period < self._periods[-1]
            programme.add(rows[supplier[on], period[on] + 1], taken[on], -1)
        self._spend(charged, self.problem.suppliers["fixed_order_cost"][:, None], self._periods + 1)

    def _hire_vehicles(self) -> None:
        programme, problem = self.programme, self.problem
        suppliers, supplier_of = problem.suppliers, problem.offers["supplier"]
        capacity = np.where(suppliers["vehicle_cost"] > 0, suppliers["vehicle_capacity"], np.inf)
        share = problem.products["unit_space"][problem.offers["product"]] / capacity[supplier_of]
        most = np.ceil(by_owner(share[:, None] * self.limits.orders, supplier_of, len(suppliers)))
        vehicles = programme.variables(0, most, whole=True)
        self._spend(vehicles, suppliers["vehicle_cost"][:, None], self._periods + 1)

        slots, lines = self._slots, self._lines
        load = share[lines.tiers["offer"]] * (1 - lines.rates["late"])
        enough = programme.at_most(np.full(most.shape, VEHICLE_SLACK))
        programme.add(enough, vehicles, -1)
        programme.add(enough[slots.supplier, slots.period][lines.slot], lines.units, load)
        # Implied for whole numbers, but it spares the solver much branching.
        lightest = np.full(len(slots.taken), np.inf)
        np.minimum.at(lightest, lines.slot, load)
        one_each = programme.at_most(np.zeros(most.shape))
        programme.add(one_each, vehicles, -1)
        laden = lightest > 2 * VEHICLE_SLACK
        programme.add(one_each[slots.supplier, slots.period], slots.taken, laden)

    def _receive(self, lowest_price: Floats) -> Indices:
        """Variables for the good units. What they cost above the lowest price is paid here."""
        lines, most = self._lines, self.limits.good
        good, arrivals = self._totals(most)
        deepest = np.where(most > 0, most, 1) ** -self.problem.offers["quantity_discount"][:, None]
        for delay, share in enumerate((1 - lines.rates["inconsistent"], lines.rates["late"])):
            arrives = self._due[lines.tiers["offer"], lines.tiers["period"]] + delay < most.shape[1]
            tiers, units = lines.tiers[arrives], lines.units[arrives]
            place = tiers["offer"], tiers["period"] + delay
            sound = (share * (1 - lines.rates["defective"]))[arrives]
            self.programme.add(arrivals[place], units, sound)
            surcharge = (tiers["price"] - lowest_price[place]) * deepest[place]
            self._spend(units, sound * surcharge, self._due[place])
        return good

    def _add_up_orders(self) -> Indices:
        programme, lines, pack = self.programme, self._lines, self.problem.offers["pack_size"]
        orders, placed = self._totals(self.limits.orders)
        programme.add(placed[lines.tiers["offer"], lines.tiers["period"]], lines.units)
        if (most := self.limits.orders / pack[:, None]).sum() <= FEW_PACKS:
            _, packed = self._totals(most, whole=True)
            programme.add(packed, orders, 1 / pack[:, None])
        return orders

    def _totals(self, most: Floats, whole: bool = False) -> tuple[Indices, Indices]:
        """New variables, and rows that make each equal to the terms yet to be added."""
        totals = self.programme.variables(0, most, whole)
        rows = self.programme.rows(0, np.zeros(most.shape))
        self.programme.add(rows, totals, -1)
        return totals, rows

    def _keep_stock(self, good: Indices, demand: Indices) -> None:
        programme, products = self.programme, self.problem.products[:, None]
        stock = programme.variables(self.limits.least_stock, self.limits.stock)
        given = products["initial_stock"] * (self._periods == 0) + self.problem.markets["incoming"]
        balance = programme.rows(given, given)
        programme.add(balance, stock)
        programme.add(balance[:, 1:], stock[:, :-1], -1)
        programme.add(balance, demand)
        programme.add(balance[self.problem.offers["product"][:, None], self._due], good, -1)

        room = np.full(len(self._periods), self.problem.storage_capacity + TOLERANCE)
        programme.add(programme.at_most(room), stock, products["unit_space"])
        self._spend(stock, products["holding_cost"], self._periods + 1)

    def _limit_orders(self, orders: Indices, demand: Indices) -> None:
        programme, product_of = self.programme, self.problem.offers["product"]
        most = to_come(self.limits.demand.most)
        remaining = programme.variables(-TOLERANCE * len(self._periods), most)
        sums = programme.at_most(np.zeros(most.shape))
        programme.add(sums, remaining)
        programme.add(sums[:, :-1], remaining[:, 1:], -1)
        programme.add(sums, demand, -1)
        final = self.problem.products["final_stock"][product_of, None]
        rows = programme.at_most(final + np.full(orders.shape, TOLERANCE))
        programme.add(rows, orders)
        programme.add(rows, remaining[product_of[:, None], self._due], -1)

    def _follow(
        self, curve: Chords | Tangents, amounts: Indices, due: Indices, start: Floats | float = 0
    ) -> None:
        """Pay for amounts along a curve, in the periods when they are due."""
        pieces = curve.lay(self.programme)
        rows = self.programme.rows(start, start + np.zeros(amounts.shape))
        self.programme.add(rows, amounts)
        self.programme.add(rows[pieces.row, pieces.period], pieces.variables, -1)
        due = np.broadcast_to(due, amounts.shape)[pieces.row, pieces.period]
        self._spend(pieces.variables, pieces.slopes, due)
