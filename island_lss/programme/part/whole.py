"""Putting a part's programme together, and reading a plan off its solution."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.limits import read_tallies
from island_lss.model.problem import NOT_FIRM, TOLERANCE, Problem
from island_lss.model.statement import Statement
from island_lss.programme.limits import Shares, lay_limits
from island_lss.programme.part import ordering
from island_lss.programme.part.lines import find_needs, list_lines
from island_lss.programme.part.selling import keep_stock
from island_lss.programme.part.sheet import Sheet, Terms
from island_lss.programme.solver import Outcome


class Goal(NamedTuple):
    """What is charged beside the costs. Penalties act only on a plan that breaks something."""

    per_inconsistent: float = 0.0
    per_defective: float = 0.0
    per_unit_amiss: float = 0.0  # in stock
    per_cash_lacking: float = 0.0
    per_overuse: Floats | None = None  # [row of the limits]


class Part:
    def __init__(
        self, problem: Problem, plan: Statement, free: Mask, goal: Goal, rounding: bool = False
    ) -> None:
        """For `rounding`, all orders are whole, and stay near the known ones."""
        self._sheet, self._problem, self._plan = sheet, _, _ = Sheet(), problem, plan
        self.free = free & (problem.quotes["max_order"] > 0) & (problem.quotes["firm"] == NOT_FIRM)
        self._needs = needs = find_needs(problem, plan, self.free)
        self._lines = lines = list_lines(problem, plan, self.free, needs, rounding)
        shipments = ordering.send_shipments(sheet, problem, plan, self.free, lines)
        self._ordered = ordered = ordering.place_orders(sheet, problem, lines, shipments)
        ordering.hire_vehicles(sheet, problem, plan, lines, shipments, ordered.steps)
        ordering.waive_freight(sheet, problem, plan, lines, shipments, ordered.steps)
        self._weights = 0.0, 0.0
        self.weigh(goal.per_inconsistent, goal.per_defective)
        stock, self._sales = keep_stock(
            sheet, problem, plan, needs, lines, ordered, goal.per_unit_amiss
        )
        self._keep_cash(goal.per_cash_lacking)
        self._heed_limits(shipments, stock, goal.per_overuse)

    @property
    def size(self) -> int:
        return len(self._sheet.known)

    def weigh(self, per_inconsistent: float, per_defective: float) -> None:
        """Charge so much for bad units, in place of what was charged before."""
        lines, before = self._lines, self._weights
        more = (per_inconsistent - before[0]) * lines["inconsistent"]
        more += (per_defective - before[1]) * lines["defective"]
        self._sheet.charge(self._ordered.steps, more * lines["step"])
        self._weights = per_inconsistent, per_defective

    def solve(
        self, nodes: int | None, gap: float = 0.0, options: Mapping[str, object] | None = None
    ) -> Outcome:
        """From the known plan; without `nodes`, the relaxation."""
        start = np.arange(self.size), self._sheet.known
        return self._sheet.solve(
            branch=nodes is not None, gap=gap, nodes=nodes, start=start, options=options
        )

    def orders(self, values: Floats) -> Floats:
        """Of a solution. Large ones may not be whole packs."""
        orders, lines = self._plan.orders * ~self.free, self._lines
        np.add.at(
            orders, (lines["offer"], lines["period"]), values[self._ordered.steps] * lines["step"]
        )
        return np.asarray(orders)

    def prices(self, values: Floats) -> Floats:
        prices, markets, sales = self._plan.prices.copy(), self._problem.markets, self._sales
        place = self._needs.products[sales.row], sales.period
        prices[place] -= values[sales.more].sum(axis=1) / markets["price_sensitivity"][place]
        return np.asarray(prices.clip(markets["min_price"], markets["top_price"]))

    def losses(self, reduced_costs: Floats) -> Floats:
        """[offer, period]: about what placing each order would add to the relaxation's cost."""
        lines, (steps, placed), dearer = self._lines, self._ordered, reduced_costs.clip(min=0)
        loss = dearer[steps] * lines["usual"] / lines["step"] + dearer[placed] * (placed != steps)
        losses = np.full(self.free.shape, np.inf)
        np.minimum.at(losses, (lines["offer"], lines["period"]), loss)
        return losses

    def _keep_cash(self, penalty: float) -> None:
        sheet, plan, markets = self._sheet, self._plan, self._problem.markets[self._needs.products]
        if np.isfinite(plan.budget[0]):
            takings = (markets["top_price"] * markets["most_sales"]).sum()
            most = abs(plan.budget).max() + takings + plan.purchase.sum()
            cash = sheet.around(plan.budget.clip(min=0), 0, most)
            owed = sheet.around((-plan.budget).clip(min=0), 0, (-plan.budget).clip(min=0))
            sheet.charge(owed, penalty)
            now = np.arange(len(cash))
            accounts: list[Terms] = [
                (now, cash, 1),
                (now, owed, -1),
                (now + 1, cash, -1),
                (now + 1, owed, 1),
            ]
            sheet.balance(len(cash), sheet.payments + accounts)

    def _heed_limits(
        self, shipments: ordering.Shipments, stock: Indices, penalties: Floats | None
    ) -> None:
        problem, plan, lines, products = (
            self._problem,
            self._plan,
            self._lines,
            self._needs.products,
        )
        periods, space = np.arange(stock.shape[1]), problem.products["unit_space"][products, None]
        each = np.ones(len(lines)), lines["price"], lines["inconsistent"], lines["defective"]
        cells = lines["offer"] * len(periods) + lines["period"]
        places = (shipments.suppliers[:, None] * len(periods) + periods).ravel()
        others = plan.space - (space * plan.stock[products]).sum(axis=0)
        lay_limits(
            self._sheet,
            problem,
            Shares(self._ordered.steps, cells, np.stack(each) * lines["step"]),
            Shares(*(column.ravel() for column in np.broadcast_arrays(stock, periods, space))),
            shipments=Shares(shipments.sent.ravel(), places, np.ones(len(places))),
            held=read_tallies(problem.limits, plan.measures * ~self.free, others),
            penalties=penalties,
            tolerance=TOLERANCE / 5,
        )
