"""A part's stock, sales and shortages."""

from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Table
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement
from island_lss.programme.part.lines import Needs
from island_lss.programme.part.ordering import Ordered
from island_lss.programme.part.sheet import Sheet, Terms

# The knots of revenue, as shares of the way from the known sales to either end of their range.
_KNOTS = np.array([0, 0.004, 0.015, 0.05, 0.12, 0.25, 0.5, 1])
_NEAR = 2, 3  # prices may change so many periods before the first line is due, and after the last


class Sales(NamedTuple):
    row: Indices  # of each market whose price may change, in the needs
    period: Indices
    more: Indices  # [market, piece]: variables that add up to its change in demand


def keep_stock(
    sheet: Sheet,
    problem: Problem,
    plan: Statement,
    needs: Needs,
    lines: Table,
    ordered: Ordered,
    penalty: float,
) -> tuple[Indices, Sales]:
    """Returns the stock [product, period] and the sales. A unit amiss costs the penalty."""
    markets, products = problem.markets[needs.products], problem.products[needs.products, None]
    periods, place = markets.shape[1], np.arange(markets.size).reshape(markets.shape)
    unmet = np.maximum.accumulate((-plan.stock[needs.products]).clip(min=0), axis=1)
    known, required = plan.stock[needs.products] + unmet, markets["required_stock"]
    most = markets["most_sales"].copy()
    np.add.at(most, (lines["row"], lines["due"]), lines["high"])
    most = known + most.cumsum(axis=1)
    if not problem.leftovers:
        most[:, -1] = np.maximum(required[:, -1], known[:, -1])
    stock = sheet.around(known, np.minimum(required, known) * ~needs.soft[:, None], most)
    sheet.pay(stock, products["holding_cost"], 1 + np.arange(periods))
    if not problem.leftovers:
        sheet.charge(stock[:, -1], penalty * (known - required > TOLERANCE / 2)[:, -1])

    sales = _sell_more_or_less(sheet, markets, plan.demand[needs.products], lines["due"])
    lost_now = plan.lost[needs.products] + np.diff(unmet, prepend=0)
    lost = _run_short(sheet, problem, plan, needs, stock, lost_now, known, penalty)
    due = place[lines["row"], lines["due"]]
    overdue = np.where(lines["due"] + 1 < periods, due + 1, place.size)
    terms: list[Terms] = [
        (place, stock, 1.0),
        (place[:, 1:], stock[:, :-1], -1.0),
        (due, ordered.steps, -lines["on_time"] * lines["step"]),
        (overdue, ordered.steps, -lines["late"] * lines["step"]),
        (place[sales.row, sales.period, None], sales.more, 1.0),
        (place[needs.soft], lost, -1.0),
    ]
    sheet.balance(place.size, terms)
    _cover(sheet, markets, needs, lines, ordered, stock, lost)
    return stock, sales


def _sell_more_or_less(sheet: Sheet, markets: Table, demand: Floats, due: Indices) -> Sales:
    periods = np.arange(markets.shape[1])
    near = (periods >= due.min(initial=len(periods)) - _NEAR[0]) & (
        periods <= due.max(initial=0) + _NEAR[1]
    )
    row, period = np.nonzero((markets["most_sales"] > markets["least_sales"]) & near)
    market, sales = markets[row, period, None], demand[row, period, None]
    down, up = market["least_sales"] - sales, market["most_sales"] - sales
    knots = sales + np.c_[down * _KNOTS[:0:-1], up * _KNOTS]
    widths = np.diff(knots).clip(min=0)
    below = np.arange(widths.shape[1]) < len(_KNOTS) - 1
    more = sheet.around(0, -widths * below, widths * ~below)
    slopes = (market["base_demand"] - knots[:, 1:] - knots[:, :-1]) / market["price_sensitivity"]
    sheet.pay(more, -slopes, period[:, None] + 1)
    return Sales(row, period, more)


def _run_short(
    sheet: Sheet,
    problem: Problem,
    plan: Statement,
    needs: Needs,
    stock: Indices,
    lost_now: Floats,
    stock_now: Floats,
    penalty: float,
) -> Indices:
    """Returns the soft products' lost sales."""
    soft, which = needs.soft, needs.products[needs.soft]
    products, required = problem.products[which, None], problem.markets["required_stock"][which]
    cost, demand, later = (
        products["shortage_cost"],
        plan.demand[which],
        1 + np.arange(stock.shape[1]),
    )
    lost = sheet.around(lost_now[soft], 0, demand)
    under = sheet.around((required - stock_now[soft]).clip(min=0), 0, required)
    sheet.pay(lost, cost + plan.prices[which], later)
    sheet.pay(under, cost, later)
    sheet.charge(np.stack([lost, under]), penalty * (products["may_run_short"] == 0))
    sheet.hold(-required, (stock[soft], -1), (under, -1))
    # What is there must be sold, even where keeping it as safety stock would cost less.
    tempted = (required[:, ::-1].cumsum(axis=1)[:, ::-1] > 0) & (demand > 0) & (cost > 0)
    runs_out, left = (
        sheet.around(lost_now[soft][tempted] > 0, 0, 1, whole=True),
        stock[soft][tempted],
    )
    most = sheet.upper()[left]
    sheet.hold(0, (lost[tempted], 1), (runs_out, -demand[tempted]))
    sheet.hold(most, (left, 1), (runs_out, most))
    sheet.hold(0, (runs_out, required[tempted]), (under[tempted], -1))  # implied, but tighter
    return lost


def _cover(
    sheet: Sheet,
    markets: Table,
    needs: Needs,
    lines: Table,
    ordered: Ordered,
    stock: Indices,
    lost: Indices,
) -> None:
    """Where demand is fixed, a period's need is in stock before, or some line is placed for it.

    Without this the relaxation buys a sliver of each large lot.
    """
    need, row, due = np.diff(needs.least), lines["row"], lines["due"]
    rigid = (markets["most_sales"] == markets["least_sales"]).all(axis=1)
    wanted = rigid[:, None] & (need > TOLERANCE)
    least = needs.least[:, 1:] + np.c_[np.zeros(len(need)), needs.held_stock[:, :-1]]
    cuts = np.full(needs.least.shape, -1)
    cuts[:, :-1][wanted] = sheet.rows(least[wanted] - TOLERANCE / 10, np.inf)
    for rows, variables, weights in (
        (cuts[:, 1:], stock, np.ones(stock.shape)),
        (cuts[needs.soft, :-1], lost, np.ones(lost.shape)),
        (
            cuts[row, due],
            ordered.placed,
            np.minimum(lines["high"] * lines["on_time"], need[row, due]),
        ),
        (cuts[row, due + 1], ordered.steps, lines["late"] * lines["step"]),
    ):
        sheet.add(rows[rows >= 0], variables[rows >= 0], weights[rows >= 0])
