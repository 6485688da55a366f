"""The most that a product could gain from a move, without planning it.

By weak duality, any values of a unit that no lot undercuts give a ceiling on a product's merit.
Those of its last planning are mended only where the move opens or closes a lot, which is exact
while no order is at its capacity. Under lumpy terms it is a generous guess.
"""

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import LUMPY_MARGIN
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.planning.lots import average_price, describe, unit_cost


@step
def least_cost(problem: Problem, draft: Draft, offer: int, period: int) -> float:
    """Of a good unit from a lot that has just opened. It is left in the first scratch row."""
    product, lot = problem.offers[offer].product, draft.scratch.lots[0]
    describe(problem, draft, lot, offer, period, draft.outlook[product])
    lot.price = average_price(problem, lot, lot.most)
    lot.price *= 1 - LUMPY_MARGIN * draft.products[product].lumpy
    return unit_cost(lot)


@large_step
def most_gain(problem: Problem, draft: Draft, product: int) -> float:
    """For a product that the current move affects. A loss is negative."""
    row, own, outlook = problem.products[product], draft.products[product], draft.outlook[product]
    totals, lot, gain = draft.totals[0], draft.scratch.lots[0], 0.0
    value = was = (
        min(outlook[own.first_due - 1].value, totals.big_m) if own.first_due > 0 else totals.big_m
    )
    for due in range(own.first_due, len(outlook)):
        old = min(outlook[due].value, totals.big_m)
        if due > own.last_due and value == was:
            break
        value, was = (
            value - was + old if old > was else value,
            old,
        )  # it rises where the store is full
        small = 0.0
        for index in problem.by_product[row.first_offer : row.end_offer]:
            offer = problem.offers[index]
            period = due - offer.lead_time
            if period < 0 or problem.quotes[index, period].max_order == 0:
                continue
            units, is_open = draft.orders[index, period], draft.vehicles[offer.supplier, period] > 0
            if units > 0 and is_open:
                value = min(value, old)
            elif units > 0:
                describe(problem, draft, lot, index, period, outlook)
                lot.price = average_price(problem, lot, units)
                gain -= units * (lot.on_time + lot.late) * (old - unit_cost(lot))
            elif is_open and (value > old or draft.opened[offer.supplier, period]):
                cost = least_cost(problem, draft, index, period)
                if not draft.opened[offer.supplier, period]:
                    value = min(value, max(cost, old))
                elif cost < old and lot.most < 2 * draft.ledger.flows[product, due].sales:
                    value, small = min(value, old), small + lot.most * (old - cost)
                else:
                    value = min(value, cost)
                totals.work += 1
        gain += small
        if value != old:
            gain += _market_gain(problem, product, due, old + outlook[due].carried, value - old)
        totals.work += 1
    return max(gain, 0.0) if own.lumpy else gain


@step
def _market_gain(problem: Problem, product: int, period: int, value: float, rise: float) -> float:
    """What a period gains if a unit's value rises, in sales and in stock that it is given."""
    row, markets = problem.products[product], problem.markets[product]
    market = markets[period]
    given = market.incoming - market.required_stock
    given += markets[period - 1].least_stock if period > 0 else row.initial_stock
    if market.most_sales == market.least_sales:
        return float(rise * (given - market.least_sales))
    slope = market.price_sensitivity / 2
    sales = market.base_demand / 2 - slope * value
    return float(
        rise * given + (_area(market, sales - slope * rise) - _area(market, sales)) / slope
    )


@step
def _area(market: Table, wanted: float) -> float:
    """The integral of the sales that the market's range allows."""
    sales = min(max(wanted, market.least_sales), market.most_sales)
    return float(sales * (wanted - sales / 2))
