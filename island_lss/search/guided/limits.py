"""Repairs for the limits that products share: storage and budget."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Orders, Table
from island_lss.model.evaluation import SLACK, Ledger
from island_lss.model.problem import Problem
from island_lss.search.guided.workbench import Workbench, penalties
from island_lss.search.random_numbers import Random, uniform

_FINE_CUTS = 8  # a deficit is made good in at most this many steps, each the least harmful


@large_step
def free_space(
    problem: Problem, orders: Orders, bench: Workbench, period: int, surplus: float
) -> None:
    """Sell stock sooner, each product as far as costs the same per unit of space; else buy less."""
    ledger, price = bench.ledger, 0.0
    for _ in range(4):
        freed = slope = 0.0
        for product in range(len(problem.products)):
            space, spare = (
                problem.products[product].unit_space,
                _spare_stock(ledger, product, period),
            )
            pace = space * _pliancy(problem.markets[product], period)
            freed += space * min(spare, price * pace)
            slope += space * pace if price * pace < spare else 0.0
        if freed >= surplus or slope == 0:
            break
        price += (surplus - freed) / slope + 1e-9
    bench.periods[period].space_price += price
    for product in range(len(problem.products)):
        space = problem.products[product].unit_space
        sooner = price * space * _pliancy(problem.markets[product], period)
        sooner = min(sooner, _spare_stock(ledger, product, period))
        _sell_sooner(ledger, product, period, sooner)
        surplus -= space * sooner
    if surplus > SLACK and slope == 0:
        for product in range(len(problem.products)):
            surplus -= _buy_less(problem, orders, ledger, product, period, surplus)


@large_step
def free_cash(
    rng: Random,
    problem: Problem,
    orders: Orders,
    prices: Floats,
    traits: Floats,
    bench: Workbench,
    period: int,
    deficit: float,
) -> None:
    """Sell stock a period sooner, or cut the orders that earn least on their cash."""
    ledger = bench.ledger
    bench.periods[period].cash_freed += deficit
    if period > 0 and uniform(rng) < 0.5:
        for product in range(len(problem.products)):
            deficit -= _cash_in(problem, prices, ledger, product, period - 1, deficit)
    while period > 0 and ledger.periods[period].purchase < deficit:
        # Not even buying nothing would do, so earlier periods spent too much as well.
        deficit -= _cut_all(problem, orders, ledger, period, deficit)
        period -= 1
    portion = deficit / (_FINE_CUTS / 2)
    for _ in range(_FINE_CUTS):
        offer = _least_rewarding(problem, orders, traits, bench, period) if deficit > 0 else -1
        if offer < 0:
            break
        product, cost = problem.offers[offer].product, bench.unit_costs[offer]
        flow, units = ledger.flows[product, period], orders[offer, period]
        cut = min(units, np.ceil(min(deficit, portion) / cost))
        if units - cut < problem.min_order_share * (flow.sales - cut):
            cut = units
        orders[offer, period] -= int(cut)
        flow.sales -= cut
        deficit -= cut * cost * 0.95
        ledger.products[product].stale = True
    if deficit > portion:
        _cut_all(problem, orders, ledger, period, deficit)


@step
def _pliancy(markets: Table, period: int) -> float:
    """How many sales move here from the next period if carrying a unit costs 1 more."""
    if period == len(markets) - 1:
        return 0.0
    return float(
        1 / (2 / markets[period].price_sensitivity + 2 / markets[period + 1].price_sensitivity)
    )


@step
def _spare_stock(ledger: Ledger, product: int, period: int) -> float:
    """How much of a period's closing stock could be sold by then, prices permitting."""
    flows = ledger.flows[product]
    sold = room = 0.0
    for flow in flows[: period + 1]:
        sold += flow.sales
        room = min(room + flow.most_sales - flow.sales, flow.most_sold - sold)
    return room if room > SLACK else 0.0


@step
def _sell_sooner(ledger: Ledger, product: int, period: int, units: float) -> None:
    if units > 0:
        flow = ledger.flows[product, period]
        flow.stock_ceiling = min(flow.stock_ceiling, flow.stock - units)
        ledger.products[product].reprice = True


@step
def _cash_in(
    problem: Problem, prices: Floats, ledger: Ledger, product: int, period: int, wanted: float
) -> float:
    """Sell up to `wanted` worth of stock a period sooner; return about how much that brings."""
    sensitivity = problem.markets[product, period].price_sensitivity
    marginal = prices[product, period] - ledger.flows[product, period].sales / sensitivity
    if wanted <= 0 or marginal <= 0:
        return 0.0
    units = min(
        _spare_stock(ledger, product, period), 1.2 * wanted / marginal, marginal * sensitivity / 4
    )
    _sell_sooner(ledger, product, period, units)
    return float(units * (marginal - units / sensitivity))


@step
def _buy_less(
    problem: Problem, orders: Orders, ledger: Ledger, product: int, period: int, space: float
) -> float:
    """Cut a stocked product's latest orders to free up to this space; return how much."""
    row = problem.products[product]
    if row.unit_space == 0 or space <= 0:
        return 0.0
    wanted = left = np.ceil(
        min(space / row.unit_space, ledger.flows[product, period].stock) - SLACK
    )
    for when in range(period, -1, -1):
        for offer in problem.by_product[row.first_offer : row.end_offer]:
            cut = min(left, orders[offer, when])
            if cut > 0:
                orders[offer, when] -= int(cut)
                left -= cut
                ledger.products[product].stale = True
    # What order_limit keeps in stock for a later order goes only if that order shrinks.
    for offer in problem.by_product[row.first_offer : row.end_offer]:
        if wanted > 0 and period + 1 < orders.shape[1] and ledger.flows[product, period].sales > 0:
            kept = ledger.flows[product, period].stock
            later = orders[offer, period + 1]
            if later == ledger.flows[product, period + 1].largest_order and later > 0:
                orders[offer, period + 1] = later * max(0.0, 1 - wanted / kept)
                ledger.products[product].stale = True
    return float(wanted * row.unit_space)


@step
def _least_rewarding(
    problem: Problem, orders: Orders, traits: Floats, bench: Workbench, period: int
) -> int:
    """The period's order whose last unit earns least for its price, or -1 if there is none."""
    per_inconsistent, per_defective = penalties(bench, traits)
    worst, least = -1, np.inf
    for index in range(len(orders)):
        if orders[index, period] > 0 and bench.unit_costs[index] > 0:
            offer, rates = problem.offers[index], problem.rates[index, 1]
            market, flow = (
                problem.markets[offer.product, period],
                bench.ledger.flows[offer.product, period],
            )
            worth = (market.base_demand - 2 * flow.sales) / market.price_sensitivity
            worth -= per_inconsistent * rates.inconsistent + per_defective * rates.defective
            if worth / bench.unit_costs[index] < least:
                worst, least = index, worth / bench.unit_costs[index]
    return worst


@large_step
def _cut_all(problem: Problem, orders: Orders, ledger: Ledger, period: int, cash: float) -> float:
    """Shrink a period's orders alike to free this cash, or all there is; return how much."""
    freed = min(cash, ledger.periods[period].purchase)
    for offer in range(len(orders)):
        if freed > 0 and orders[offer, period] > 0:
            orders[offer, period] *= 1 - freed / ledger.periods[period].purchase
            ledger.products[problem.offers[offer].product].stale = True
    return float(freed)
