"""The best prices for given orders under every constraint, with some prices perhaps fixed.

Storage and budget couple the products. Each period's two limits get a *rent*, a Lagrange
multiplier, and at given rents each product is priced exactly on its own. The right rents minimise
a smooth convex function whose gradient is the limits' slack: they are found one at a time, with
Newton's steps between. Rents are capped, so a limit that cannot be met is missed by little.
"""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import compiling, kernel, large_step, step
from island_lss.model.arrays import Floats, Table, table
from island_lss.model.evaluation import (
    Ledger,
    count_orders,
    new_ledger,
    price_for,
    receive,
    sales_at,
    settle,
)
from island_lss.model.pricing import set_prices
from island_lss.model.problem import TOLERANCE, Problem

_ROUNDS = 60
_CAP = 1e4  # on a rent, in its unit
_CLOSE = TOLERANCE / 5


class _Sheet(NamedTuple):
    """Few and flat, as each array that is handed on adds to the time that compiling takes."""

    markets: Table  # the true ones; those of the problem stand in for them, with the rents
    prices: Floats  # [given or NaN, and found; product; period]
    scores: Floats  # the objectives and the violation
    limits: Table  # each period's storage, then each period's budget
    curvature: Floats  # [limit, limit]


def constrained_prices(problem: Problem, orders: Floats, fixed: Floats) -> Floats:
    """Fill in the prices [product, period] that are NaN in `fixed`."""
    prices = np.array([fixed], float)
    price_and_score(problem, np.array([orders], float), prices)
    return np.asarray(prices[0])


def price_and_score(problem: Problem, orders: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """Fill in the prices that are NaN, in place; return each plan's objectives and violation."""
    markets, spaces = problem.markets, problem.products["unit_space"]
    periods, ledger = markets.shape[1], new_ledger(problem)
    ledger.flows["stock_ceiling"] = np.inf
    # A rent's unit is about where its limit starts to outweigh profit.
    limits = table(2 * periods, "unit rent slack start direction", "binding")
    worth = 1 + markets["top_price"].max() + problem.products["holding_cost"].max() * periods
    limits["unit"] = np.repeat([worth / spaces[spaces > 0].min(initial=1e100), 1], periods)
    curvature = np.empty((2 * periods, 2 * periods))
    sheet = _Sheet(markets, np.empty((2, *markets.shape)), np.empty(4), limits, curvature)
    scores = np.empty((len(orders), 4))
    with compiling("scoring"):
        _score_all(problem._replace(markets=markets.copy()), ledger, sheet, orders, prices, scores)
    return scores[:, :3].copy(), scores[:, 3].copy()


@kernel
def _score_all(
    problem: Problem, ledger: Ledger, sheet: _Sheet, orders: Floats, prices: Floats, scores: Floats
) -> None:
    given, found = sheet.prices[0], sheet.prices[1]
    for plan in range(len(orders)):
        count_orders(problem, orders[plan], ledger)
        unset = False
        for product in range(len(given)):
            receive(problem, orders[plan], ledger, product)
            for period in range(given.shape[1]):
                given[product, period] = prices[plan, product, period]
                unset |= np.isnan(given[product, period])
        for limit in sheet.limits:
            limit.rent = 0.0
        _respond(problem, ledger, sheet)
        for _ in range(_ROUNDS * unset):
            if _improve(problem, ledger, sheet):
                break
        for product in range(len(given)):
            for period in range(given.shape[1]):
                prices[plan, product, period] = found[product, period]
        for score in range(4):
            scores[plan, score] = sheet.scores[score]


@large_step
def _respond(problem: Problem, ledger: Ledger, sheet: _Sheet) -> None:
    """Set the prices that are best at these rents, and note the slack that they leave."""
    given, found, limits, periods = (
        sheet.prices[0],
        sheet.prices[1],
        sheet.limits,
        len(ledger.periods),
    )
    for product in range(len(given)):
        row, weight, saved = problem.products[product], 1.0, 0.0
        markets, shadows = sheet.markets[product], problem.markets[product]
        for period in range(periods - 1, -1, -1):
            # Money counts more for each later budget, and a sale saves all later stock's costs.
            saved += weight * row.holding_cost + row.unit_space * limits[period].rent
            counted = row.holding_cost * (periods - 1 - period + problem.leftovers)
            market, shadow = markets[period], shadows[period]
            shadow.price_sensitivity = market.price_sensitivity / weight
            shadow.base_demand = market.base_demand + shadow.price_sensitivity * (saved - counted)
            if not np.isnan(given[product, period]):
                shadow.least_sales = shadow.most_sales = sales_at(market, given[product, period])
            weight += limits[periods + period].rent
        set_prices(problem, found, ledger, product)
        for period in range(periods):
            shadows[period], price = markets[period], given[product, period]
            best = price_for(markets[period], ledger.flows[product, period].sales)
            found[product, period] = best if np.isnan(price) else price
    sheet.scores[3] = settle(problem, found, ledger, sheet.scores)
    for period in range(periods):
        limits[period].slack = problem.storage_capacity - ledger.periods[period].space
        limits[periods + period].slack = ledger.periods[period].budget


@step
def _improve(problem: Problem, ledger: Ledger, sheet: _Sheet) -> bool:
    """Each wrong rent in turn, then all that bind together. Says whether all were right."""
    limits, settled = sheet.limits, True
    for turn in range(len(limits) + 1):
        if turn < len(limits):
            moves = _aim_at_one(limits, turn)
            settled &= not moves
        else:
            moves = not settled and _aim_at_all(problem, ledger, sheet)
        if moves:
            _descend(problem, ledger, sheet)
    return settled


@step
def _aim_at_one(limits: Table, index: int) -> bool:
    limit = limits[index]
    too_low = limit.slack < -_CLOSE and limit.rent < _CAP * limit.unit
    if not too_low and not (limit.slack > _CLOSE and limit.rent > 0):
        return False
    for other in limits:
        other.direction = 0.0
    limit.direction = max(limit.rent, limit.unit) / (8 if too_low else -8)
    return True


@step
def _aim_at_all(problem: Problem, ledger: Ledger, sheet: _Sheet) -> bool:
    """Newton's direction for the rents within their bounds, if several and not yet right."""
    limits, matrix, count, wrong = sheet.limits, sheet.curvature, 0, False
    for index in range(len(limits)):
        limit = limits[index]
        limit.direction = 0.0
        if 0 < limit.rent < _CAP * limit.unit:
            limits[count].binding, limits[count].start = index, -limit.slack
            count, wrong = count + 1, wrong or abs(limit.slack) > _CLOSE
    if count < 2 or not wrong:
        return False
    for column in range(count + 1):  # the last turn nudges nothing, and so restores the slack
        limit = limits[limits[column % count].binding]
        rent, nudge = limit.rent, 1e-6 * max(limit.rent, limit.unit / 8) * (column < count)
        limit.rent = rent + nudge
        _respond(problem, ledger, sheet)
        limit.rent = rent
        for row in range(count * (column < count)):
            slope = (limits[limits[row].binding].slack + limits[row].start) / nudge
            matrix[row, column] = max(slope, 0.0) * (1 + 1e-5) + 1e-300 if row == column else slope
    for pivot in range(count):  # Gauss-Jordan; the matrix is about positive definite
        for row in range(count):
            share = matrix[row, pivot] / matrix[pivot, pivot] if row != pivot else 0.0
            for column in range(pivot, count):
                matrix[row, column] -= share * matrix[pivot, column]
            limits[row].start -= share * limits[pivot].start
    sound = True
    for row in range(count):
        limits[limits[row].binding].direction = change = limits[row].start / matrix[row, row]
        sound &= abs(change) < 1e100
    return sound


@step
def _descend(problem: Problem, ledger: Ledger, sheet: _Sheet) -> None:
    """Move the rents in their direction, to where the slope is 0 or one of them must stop."""
    limits, farthest, size, slope_low = sheet.limits, np.inf, 0.0, _slope(sheet.limits)
    for limit in limits:
        limit.start, size = limit.rent, size + abs(limit.direction)
        if limit.direction != 0:
            end = _CAP * limit.unit if limit.direction > 0 else 0.0
            farthest = min(farthest, (end - limit.rent) / limit.direction)
    low, high, slope_high, length, side = 0.0, np.inf, 0.0, min(1.0, farthest), 0
    for _ in range(100 * (slope_low < 0)):
        for limit in limits:
            cap, limit.rent = _CAP * limit.unit, limit.start + length * limit.direction
            if not 1e-12 * limit.start < limit.rent < cap * (1 - 1e-12):
                limit.rent = cap if limit.rent > cap / 2 else 0.0
        _respond(problem, ledger, sheet)
        slope = _slope(limits)
        if abs(slope) <= _CLOSE / 4 * size or (slope < 0 and length == farthest):
            return
        # False position, with the Illinois rule: an end that stays put counts half.
        if slope < 0:
            low, slope_low, slope_high = length, slope, slope_high / (1 + (side < 0))
        else:
            high, slope_high, slope_low = length, slope, slope_low / (1 + (side > 0))
        side = -1 if slope < 0 else 1
        length = low + (high - low) * slope_low / (slope_low - slope_high)
        if high == np.inf:
            length = min(32 * low, farthest)
        elif not low < length < high:
            return


@step
def _slope(limits: Table) -> float:
    slope = 0.0
    for limit in limits:
        slope += limit.direction * limit.slack if limit.direction != 0 else 0.0
    return slope
