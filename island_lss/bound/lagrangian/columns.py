"""The products with fixed demand, which plan their own orders and pay a *setup* for each.

A *column* is one product's plan. The descent sees only the columns found so far, so its value is a
ceiling only at the multipliers for which `renew` last found the cheapest.
"""

import math

import numpy as np

from island_lss.bound.demand import Demand
from island_lss.bound.lagrangian.costs import Terms, Usage, book, costs_of
from island_lss.bound.lagrangian.layout import Layout, option_counts
from island_lss.bound.lagrangian.lot_sizing import cheapest_plans
from island_lss.bound.lagrangian.orders import NEGLIGIBLE
from island_lss.compiled import kernel
from island_lss.model.arrays import Floats, Mask, Table, table
from island_lss.model.problem import Problem

FIRST_WORK = 4e6  # options × cells of the first grid
FEWEST_CELLS, MOST_CELLS = 128, 8192
MOST_VALUES = 1e7  # of one product's dynamic programme
SIZES = 32  # an option with no more than so many is tried pack by pack
IDLE_ROUNDS = 6  # after which a column without weight is dropped


def has_fixed_demand(demand: Demand) -> Mask:
    return np.asarray((demand.most - demand.least <= 1e-5 * (1 + demand.most)).all(axis=1))


class Columns:
    def __init__(
        self, problem: Problem, layout: Layout, demand: Demand, usual: Floats, own: Mask
    ) -> None:
        self._layout, orders = layout, layout.orders
        self._orders = orders[own[orders["product"]] & (orders["offer"] != len(problem.offers))]
        self._products = products = table(
            own.sum(),
            "enough width credit shortage_cost stake cost",
            "product first_order end_order cells sizes",
        )
        products["product"], products["credit"] = np.flatnonzero(own), usual[own]
        for end, after in (("first_order", 0), ("end_order", 1)):
            products[end] = np.searchsorted(self._orders["product"], products["product"] + after)
        products["shortage_cost"] = problem.products["shortage_cost"][own]
        needed = (demand.least + layout.need - layout.own)[own].cumsum(axis=1) * (1 - 1e-12)
        self._needs = table(needed.shape, "least wanted credit", "start end")
        self._needs["least"] = np.maximum.accumulate(needed.clip(min=0), axis=1)
        self._needs["wanted"] = needed + layout.wanted[own]
        products["enough"] = self._needs["wanted"].max(axis=1, initial=0)
        products["stake"] = 0.1 * usual[own] * products["enough"].clip(min=1) / needed.shape[1]

        self._rows = int((products["end_order"] - products["first_order"]).max(initial=0))
        self._rows += needed.shape[1] + 4
        picks = self._orders["steps"] * option_counts(self._orders)
        moves = "amount good price base in_full", "first last option learnt"
        self._moves = table((SIZES + 2) * int(picks.max(initial=0)), *moves)
        self._set_grid(int(np.clip(FIRST_WORK / max(picks.sum(), 1), FEWEST_CELLS, MOST_CELLS)))
        self._columns = table(0, "extra weight", "product idle")
        self._lines = table(0, "units", "column order option learnt")

    def refine(self) -> bool:
        """Double the grid, unless it is as fine as it gets."""
        finer = 2 * (self._values.shape[1] - 1)
        if can := finer <= min(MOST_CELLS, MOST_VALUES / self._rows):
            self._set_grid(finer)
        return can

    def renew(self, terms: Terms, setups: Floats) -> bool:
        """Add each product's cheapest plan; say whether each has one."""
        layout, products = self._layout, self._products
        lines = np.zeros(len(self._orders), self._lines.dtype)
        given = products, self._needs, self._orders, layout.options, layout.rates, terms, setups
        lines = lines[: cheapest_plans(*given, self._values, self._moves, lines)]
        if (products["cost"] == math.inf).any():
            return False
        new = np.zeros(len(products), self._columns.dtype)
        new["product"] = np.arange(len(new))
        old = self._columns
        old["idle"] = np.where(old["weight"] > 1e-3, 0, old["idle"] + 1)
        lines["column"] += len(old)
        self._columns, self._lines = (
            np.concatenate([old, new]),
            np.concatenate([self._lines, lines]),
        )

        # The grid flatters each plan by another amount. None may seem cheaper than the cheapest.
        columns, costs = self._columns, self._costs(terms, setups)
        above = costs - products["cost"][columns["product"]]
        is_new = np.arange(len(columns)) >= len(old)
        columns["extra"] -= np.where(is_new, above, above.clip(max=0))
        is_twin = abs(above) < 1e-9 * abs(costs)
        kept = is_new | ((columns["idle"] < IDLE_ROUNDS) & ~is_twin)
        self._columns, self._lines = columns[kept], self._lines[kept[self._lines["column"]]]
        self._lines["column"] = (kept.cumsum() - 1)[self._lines["column"]]
        return True

    def use(self, terms: Terms, setups: Floats, usage: Usage) -> tuple[float, Floats]:
        """Book a soft minimum of the plans. Return its cost, and each slot's chance."""
        columns, layout, placed = self._columns, self._layout, np.zeros(len(setups))
        product, costs = columns["product"], self._costs(terms, setups)
        least, temperatures = np.full(len(self._products), np.inf), self._products["stake"]
        np.minimum.at(least, product, costs)
        odds = np.exp((least[product] - costs) / (terms.softness * temperatures[product]))
        total = np.bincount(product, odds)
        columns["weight"] = odds / total[product]
        _book_lines(self._lines, columns, self._orders, layout.options, layout.rates, usage, placed)
        return float(least.sum() - terms.softness * temperatures @ np.log(total)), placed

    def _costs(self, terms: Terms, setups: Floats) -> Floats:
        layout, costs = self._layout, self._columns["extra"].copy()
        _cost_lines(self._lines, self._orders, layout.options, layout.rates, terms, setups, costs)
        return np.asarray(costs)

    def _set_grid(self, cells: int) -> None:
        products, needs = self._products, self._needs
        products["cells"], products["sizes"] = cells * (products["enough"] > 1e-9), SIZES
        products["width"] = np.where(products["cells"], products["enough"] / cells, 1)
        needs["end"] = (needs["least"] / products["width"][:, None] + 1e-9).clip(max=cells)
        needs["start"][:, 1:] = needs["end"][:, :-1]
        self._values = np.zeros((self._rows, cells + 1))


@kernel
def _cost_lines(
    lines: Table,
    orders: Table,
    options: Table,
    rates: Table,
    terms: Terms,
    setups: Floats,
    costs: Floats,
) -> None:
    for line in lines:
        order = orders[line.order]
        rate = rates[order.offer, line.learnt + 1]
        each, placing = costs_of(order, options[line.option], rate, terms)
        costs[line.column] += each * line.units + placing + setups[order.first_slot + line.learnt]


@kernel
def _book_lines(
    lines: Table,
    columns: Table,
    orders: Table,
    options: Table,
    rates: Table,
    usage: Usage,
    placed: Floats,
) -> None:
    for line in lines:
        order, chance = orders[line.order], columns[line.column].weight
        if chance > NEGLIGIBLE:
            rate = rates[order.offer, line.learnt + 1]
            book(order, options[line.option], rate, chance, line.units, usage)
            placed[order.first_slot + line.learnt] += chance
