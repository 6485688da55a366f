"""The best prices for given orders under every constraint, with some prices perhaps fixed.

Storage and budget couple the products. Each period's two limits get a *rent*, a Lagrange
multiplier, and at given rents each product is priced exactly on its own. The right rents minimise
a smooth convex function whose gradient is the limits' slack: they are found one at a time, with
Newton's steps between. Rents are capped, so a limit that cannot be met is missed by little.
"""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import kernel, large_step, step
from island_lss.model.arrays import Floats, Indices, Mask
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


class _Search(NamedTuple):
    """Vectors run over the limits: each period's storage, then each period's budget."""

    problem: Problem
    shadow: Problem  # its markets include the rents
    ledger: Ledger
    prices: Floats
    spare: Floats  # for the shadow's prices
    unset: Mask  # [product, period]
    objectives: Floats
    unit: Floats  # about the rent at which a limit starts to outweigh profit
    rents: Floats
    slack: Floats
    start: Floats  # of a line search
    direction: Floats
    curvature: Floats  # [limit, limit]
    binding: Indices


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
    worth = 1 + markets["top_price"].max() + problem.products["holding_cost"].max() * periods
    search = _Search(
        problem,
        problem._replace(markets=markets.copy()),
        ledger,
        np.empty(markets.shape),
        np.empty(markets.shape),
        np.empty(markets.shape, bool),
        np.empty(3),
        np.repeat([worth / spaces[spaces > 0].min(initial=1e300), 1.0], periods),
        *np.empty((4, 2 * periods)),
        curvature=np.empty((2 * periods, 2 * periods)),  # type: ignore[misc]
        binding=np.empty(2 * periods, np.int64),
    )
    objectives, violation = np.empty((len(orders), 3)), np.empty(len(orders))
    _score_all(search, orders, prices, objectives, violation)
    return objectives, violation


@kernel
def _score_all(
    search: _Search, orders: Floats, prices: Floats, objectives: Floats, violation: Floats
) -> None:
    problem, ledger = search.problem, search.ledger
    for plan in range(len(orders)):
        count_orders(problem, orders[plan], ledger)
        for product in range(len(problem.products)):
            receive(problem, orders[plan], ledger, product)
        if _fix_given(search, prices[plan]):
            _find_rents(search)
            for cell in range(search.prices.size):
                prices[plan].flat[cell] = search.prices.flat[cell]
        violation[plan] = _settle(problem, prices[plan], ledger, objectives[plan])


@step
def _fix_given(search: _Search, prices: Floats) -> bool:
    """Say whether any price is left to find."""
    any_unset = False
    for product in range(len(prices)):
        for period in range(prices.shape[1]):
            market, price = search.problem.markets[product, period], prices[product, period]
            shadow, unset = search.shadow.markets[product, period], np.isnan(price)
            shadow.least_sales = market.least_sales if unset else sales_at(market, price)
            shadow.most_sales = market.most_sales if unset else shadow.least_sales
            search.prices[product, period], search.unset[product, period] = price, unset
            any_unset |= unset
    return any_unset


@step
def _find_rents(search: _Search) -> None:
    rents, slack, unit = search.rents, search.slack, search.unit
    for limit in range(len(rents)):
        rents[limit] = 0.0
    _respond(search)
    for _ in range(_ROUNDS):
        settled = True
        for limit in range(len(rents)):
            too_low = slack[limit] < -_CLOSE and rents[limit] < _CAP * unit[limit]
            if too_low or (slack[limit] > _CLOSE and rents[limit] > 0):
                for other in range(len(rents)):
                    search.direction[other] = 0.0
                reach = max(rents[limit], unit[limit]) / 8
                search.direction[limit], settled = reach if too_low else -reach, False
                _descend(search)
        if settled:
            return
        if _newton_direction(search):
            _descend(search)


@large_step
def _respond(search: _Search) -> None:
    """Set the prices that are best at these rents, and note the slack that they leave."""
    problem, ledger, periods = search.problem, search.ledger, search.prices.shape[1]
    for product in range(len(problem.products)):
        row, weight, saved = problem.products[product], 1.0, 0.0
        for period in range(periods - 1, -1, -1):
            # Money counts more for each later budget, and a sale saves all later stock's costs.
            saved += weight * row.holding_cost + row.unit_space * search.rents[period]
            counted = row.holding_cost * (periods - 1 - period + problem.leftovers)
            market = problem.markets[product, period]
            shadow = search.shadow.markets[product, period]
            shadow.price_sensitivity = market.price_sensitivity / weight
            shadow.base_demand = market.base_demand + shadow.price_sensitivity * (saved - counted)
            weight += search.rents[periods + period]
        set_prices(search.shadow, search.spare, ledger, product)
        for period in range(periods):
            if search.unset[product, period]:
                market, sales = (
                    problem.markets[product, period],
                    ledger.flows[product, period].sales,
                )
                search.prices[product, period] = price_for(market, sales)
    _settle(problem, search.prices, ledger, search.objectives)
    for period in range(periods):
        search.slack[period] = problem.storage_capacity - ledger.periods[period].space
        search.slack[periods + period] = ledger.periods[period].budget


@large_step
def _settle(problem: Problem, prices: Floats, ledger: Ledger, objectives: Floats) -> float:
    return settle(problem, prices, ledger, objectives)


@large_step
def _descend(search: _Search) -> None:
    """Move the rents along the direction, to where the slope is 0 or one of them must stop."""
    farthest, largest, slope_low = np.inf, 0.0, 0.0
    for limit in range(len(search.rents)):
        rent, change = search.rents[limit], search.direction[limit]
        search.start[limit] = rent
        if change != 0:
            end = _CAP * search.unit[limit] if change > 0 else 0.0
            farthest, largest = min(farthest, (end - rent) / change), largest + abs(change)
            slope_low += change * search.slack[limit]
    if not slope_low < 0:
        return
    low, high, slope_high, length, side = 0.0, np.inf, 0.0, min(1.0, farthest), 0
    for _ in range(100):
        slope = _slope_at(search, length, length == farthest)
        if abs(slope) <= _CLOSE / 4 * largest or (slope < 0 and length == farthest):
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
def _slope_at(search: _Search, length: float, at_the_end: bool) -> float:
    for limit in range(len(search.rents)):
        cap, start = _CAP * search.unit[limit], search.start[limit]
        rent = start + length * search.direction[limit]
        if at_the_end and not 1e-12 * start < rent < cap * (1 - 1e-12):  # exactly on its bound
            rent = cap if rent > cap / 2 else 0.0
        search.rents[limit] = rent
    _respond(search)
    slope = 0.0
    for limit in range(len(search.rents)):
        if search.direction[limit] != 0:
            slope += search.direction[limit] * search.slack[limit]
    return slope


@step
def _newton_direction(search: _Search) -> bool:
    """For the rents within their bounds, if there are several and they are not yet right."""
    rents, slack, matrix, step_of = search.rents, search.slack, search.curvature, search.start
    count, wrong = 0, False
    for limit in range(len(rents)):
        search.direction[limit] = 0.0
        if 0 < rents[limit] < _CAP * search.unit[limit]:
            search.binding[count], step_of[count] = limit, -slack[limit]
            count, wrong = count + 1, wrong or abs(slack[limit]) > _CLOSE
    if count < 2 or not wrong:
        return False
    binding = search.binding[:count]
    for column, limit in enumerate(binding):
        rent = rents[limit]
        nudge = 1e-6 * max(rent, search.unit[limit] / 8)
        rents[limit] = rent + nudge
        _respond(search)
        rents[limit] = rent
        for row in range(count):
            matrix[row, column] = (slack[binding[row]] + step_of[row]) / nudge
        matrix[column, column] = max(matrix[column, column], 0.0) * (1 + 1e-5) + 1e-300
    _respond(search)
    for pivot in range(count):  # Gauss-Jordan; the matrix is about positive definite
        for row in range(count):
            share = matrix[row, pivot] / matrix[pivot, pivot] if row != pivot else 0.0
            for column in range(pivot, count):
                matrix[row, column] -= share * matrix[pivot, column]
            step_of[row] -= share * step_of[pivot]
    for row, limit in enumerate(binding):
        search.direction[limit] = step_of[row] / matrix[row, row]
        if not abs(search.direction[limit]) < 1e100:
            return False
    return True
