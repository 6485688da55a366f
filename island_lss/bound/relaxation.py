"""The model as a linear programme that every feasible plan satisfies, at no less profit.

A *slot* is a supplier's k-th order falling in period t; choosing it makes every rate a constant.
A *line* is one offer's part of a slot. Lines are real numbers, and min_order is dropped.
"""

from typing import NamedTuple

import numpy as np

from island_lss.bound.curves import Chords, Tangents
from island_lss.bound.limits import Caps, Limits, by_owner, learning_steps
from island_lss.bound.programme import Programme
from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem

FEW_UNITS = 300  # with no more to be ordered in all, single units matter and orders stay whole


class Curves(NamedTuple):
    revenue: Tangents
    purchase: Chords
    ordering: Chords


def first_curves(problem: Problem, limits: Limits) -> Curves:
    offers, sellers = problem.offers, problem.suppliers[problem.offers["supplier"]]
    return Curves(
        Tangents(problem.markets, limits.demand),
        Chords(offers["unit_price"], offers["quantity_discount"], limits.good),
        Chords(sellers["variable_order_cost"], sellers["order_cost_discount"], limits.orders),
    )


class Relaxation:
    """Profit is at most `curves.revenue.peak_revenue.sum()` less the programme's least cost."""

    def __init__(self, problem: Problem, caps: Caps, limits: Limits, curves: Curves) -> None:
        self.problem, self.limits, self.programme = problem, limits, Programme()
        self._periods = np.arange(problem.markets.shape[1])
        self._open_accounts(curves.revenue.peak_revenue.sum(axis=0))
        self._choose_slots()
        self._fill_lines(caps)
        self._pay_fixed_costs()
        self._hire_vehicles()

        demand = self.programme.variables(-TOLERANCE, limits.demand)
        good, orders = self._deliveries()
        self._keep_stock(good, demand)
        self._limit_orders(orders, demand)
        self._follow(curves.revenue, demand, start=curves.revenue.peak_demand, delay=1)
        self._follow(curves.purchase, good, delay=0)
        self._follow(curves.ordering, orders, delay=1)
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

    def _choose_slots(self) -> None:
        """Each supplier follows one path: in each period it takes its next slot, or waits."""
        programme, steps = self.programme, learning_steps(self.problem)
        step = np.arange(steps.max())
        exists = (step <= self._periods[:, None]) & (step < steps[:, None, None])
        supplier, period, step = np.nonzero(exists)
        self._slot_at = np.where(exists, exists.cumsum().reshape(exists.shape) - 1, -1)
        self._slot_place = (supplier, period)
        self._taken = programme.variables(0, np.ones(len(step)), whole=True)
        waits = programme.variables(0, np.ones(len(step)))

        paths = programme.rows(1.0 * (period == 0), 1.0 * (period == 0))
        on = period < self._periods[-1]
        for choice, then in (
            (waits, step),
            (self._taken, (step + 1).clip(max=steps[supplier] - 1)),
        ):
            programme.add(paths, choice)
            programme.add(
                paths[self._slot_at[supplier[on], period[on] + 1, then[on]]], choice[on], -1
            )

    def _fill_lines(self, caps: Caps) -> None:
        programme, problem = self.programme, self.problem
        slots = self._slot_at[problem.offers["supplier"]]
        offer, period, step = np.nonzero((slots >= 0) & (self.limits.orders[..., None] > 0))
        self._offer, self._period, self._slot = offer, period, slots[offer, period, step]
        self._rates, most = problem.rates[offer, step + 1], self.limits.orders[offer, period]
        self._lines = programme.variables(0, most)

        only_if_taken = programme.at_most(np.zeros(len(most)))
        programme.add(only_if_taken, self._lines)
        programme.add(only_if_taken, self._taken[self._slot], -most)
        # An order that only keeps a partnership or learning going is still one unit or more.
        not_empty = programme.at_most(np.zeros(len(self._taken)))
        programme.add(not_empty, self._taken)
        programme.add(not_empty[self._slot], self._lines, -1)
        for cap, rate in zip(caps, ("inconsistent", "defective"), strict=True):
            programme.add(programme.at_most(cap + TOLERANCE), self._lines, self._rates[rate])

    def _pay_fixed_costs(self) -> None:
        programme, (supplier, period) = self.programme, self._slot_place
        charged = programme.variables(0, np.ones(self._slot_at.shape[:2]))
        rows = programme.at_most(np.zeros((len(charged), len(self._periods))))
        programme.add(rows, charged, -1)
        programme.add(rows[supplier, period], self._taken)
        if not self.problem.arms_length:
            on = period < self._periods[-1]
            programme.add(rows[supplier[on], period[on] + 1], self._taken[on], -1)
        self._spend(charged, self.problem.suppliers["fixed_order_cost"][:, None], self._periods + 1)

    def _hire_vehicles(self) -> None:
        programme, problem = self.programme, self.problem
        suppliers, supplier_of = problem.suppliers, problem.offers["supplier"]
        capacity = np.where(suppliers["vehicle_cost"] > 0, suppliers["vehicle_capacity"], np.inf)
        share = problem.products["unit_space"][problem.offers["product"]] / capacity[supplier_of]
        most = np.ceil(by_owner(share[:, None] * self.limits.orders, supplier_of, len(suppliers)))
        vehicles = programme.variables(0, most, whole=True)
        self._spend(vehicles, suppliers["vehicle_cost"][:, None], self._periods + 1)

        load = share[self._offer] * (1 - self._rates["late"])
        enough = programme.at_most(np.full(most.shape, VEHICLE_SLACK))
        programme.add(enough, vehicles, -1)
        programme.add(enough[supplier_of[self._offer], self._period], self._lines, load)
        # Implied for whole numbers, but it spares the solver much branching.
        lightest = np.full(len(self._taken), np.inf)
        np.minimum.at(lightest, self._slot, load)
        at_least_one = programme.at_most(np.zeros(most.shape))
        programme.add(at_least_one, vehicles, -1)
        programme.add(at_least_one[self._slot_place], self._taken, lightest > 2 * VEHICLE_SLACK)

    def _deliveries(self) -> tuple[Indices, Indices]:
        """Variables for the good units and the orders, by offer and period."""
        programme, offer, period, rates = self.programme, self._offer, self._period, self._rates
        good, arrivals = self._totals(self.limits.good)
        sound, on = 1 - rates["defective"], period < self._periods[-1]
        programme.add(arrivals[offer, period], self._lines, sound * (1 - rates["inconsistent"]))
        late = sound * rates["late"]
        programme.add(arrivals[offer[on], period[on] + 1], self._lines[on], late[on])
        few = self.limits.orders.sum() <= FEW_UNITS
        orders, placed = self._totals(self.limits.orders, whole=few)
        programme.add(placed[offer, period], self._lines)
        return good, orders

    def _totals(self, most: Floats, whole: bool = False) -> tuple[Indices, Indices]:
        """New variables, and rows that make each equal to the terms yet to be added."""
        totals = self.programme.variables(0, most, whole)
        rows = self.programme.rows(0, np.zeros(most.shape))
        self.programme.add(rows, totals, -1)
        return totals, rows

    def _keep_stock(self, good: Indices, demand: Indices) -> None:
        programme, products = self.programme, self.problem.products[:, None]
        stock = programme.variables(-TOLERANCE, self.limits.stock)
        opening = products["initial_stock"] * (self._periods == 0)
        balance = programme.rows(opening, opening)
        programme.add(balance, stock)
        programme.add(balance[:, 1:], stock[:, :-1], -1)
        programme.add(balance, demand)
        programme.add(balance[self.problem.offers["product"]], good, -1)

        final = products["final_stock"]
        programme.add(programme.rows(final - TOLERANCE, final + TOLERANCE), stock[:, -1:])
        room = np.full(len(self._periods), self.problem.storage_capacity + TOLERANCE)
        programme.add(programme.at_most(room), stock, products["unit_space"])
        self._spend(stock, products["holding_cost"], self._periods + 1)

    def _limit_orders(self, orders: Indices, demand: Indices) -> None:
        programme, product_of = self.programme, self.problem.offers["product"]
        most = self.limits.demand[:, ::-1].cumsum(axis=1)[:, ::-1]
        remaining = programme.variables(-TOLERANCE * len(self._periods), most)
        sums = programme.at_most(np.zeros(most.shape))
        programme.add(sums, remaining)
        programme.add(sums[:, :-1], remaining[:, 1:], -1)
        programme.add(sums, demand, -1)
        final = self.problem.products["final_stock"][product_of, None]
        rows = programme.at_most(final + np.full(orders.shape, TOLERANCE))
        programme.add(rows, orders)
        programme.add(rows, remaining[product_of], -1)

    def _follow(
        self, curve: Chords | Tangents, amounts: Indices, *, delay: int, start: Floats | float = 0
    ) -> None:
        """Pay for amounts along a curve, so many periods later."""
        pieces = curve.lay(self.programme)
        rows = self.programme.rows(start, start + np.zeros(amounts.shape))
        self.programme.add(rows, amounts)
        self.programme.add(rows[pieces.row, pieces.period], pieces.variables, -1)
        self._spend(pieces.variables, pieces.slopes, pieces.period + delay)
