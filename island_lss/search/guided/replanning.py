"""Ordering one product afresh, by marginal cost.

Once it is settled which suppliers ship when, each offer and period is a *lot* with a nearly
constant cost a unit, penalties and shadow prices included. The best orders take the cheapest lots
until marginal revenue falls to their cost. Stock links periods into blocks in which a unit's value
rises by just the cost of carrying it; blocks are found by pooling adjacent violators.

All values are discounted to the first period by that cost of carrying.
"""

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Indices, Orders, Table
from island_lss.model.problem import Problem
from island_lss.search.guided.workbench import CASH_PRICE, SPACE_PRICE, Workbench, penalties
from island_lss.search.random_numbers import Random, bell, uniform


@step
def replan(
    rng: Random,
    problem: Problem,
    orders: Orders,
    traits: Floats,
    bench: Workbench,
    product: int,
    hired: bool,
    blur: float,
) -> None:
    """Use the open shipments: the room in their vehicles if these are `hired`, else any amount."""
    row = problem.products[product]
    _survey_market(problem, traits, bench.periods, product)
    lots = bench.lots[: _list_lots(rng, problem, orders, traits, bench, product, hired, blur)]
    for _ in range(3):
        _allocate(bench.periods, lots, bench.queue, row.initial_stock, row.final_stock)
        if not _bar_small_lots(bench.periods, lots, problem.min_order_share):
            break
    for lot in lots:
        units = 0.0
        if lot.taken > 0:
            units = np.floor(lot.taken / lot.good + 0.5)
            least = np.ceil(problem.min_order_share * bench.periods[lot.period].sales)
            if units < least:
                units = least if uniform(rng) * least < units else 0.0
            units = min(units, lot.most)
        shipment = bench.shipments[problem.offers[lot.offer].supplier, lot.period]
        shipment.load += units * lot.space
        orders[lot.offer, lot.period] = units


@step
def _survey_market(problem: Problem, traits: Floats, periods: Table, product: int) -> None:
    """At a value v of one more unit, a period sells max(0, free_sales - slope · v)."""
    row, cash = problem.products[product], 1.0
    for period in range(len(periods) - 1, -1, -1):
        periods[period].takings = cash  # they are in hand a period after purchases are paid
        cash += traits[CASH_PRICE + 2 * period]
        periods[period].cash = cash
    carried = 0.0
    for period in range(len(periods)):
        now, market = periods[period], problem.markets[product, period]
        now.carried, now.slope = carried, market.price_sensitivity / (2 * now.takings)
        now.free_sales = market.base_demand / 2 - now.slope * carried
        carried += now.takings * row.holding_cost
        carried += traits[SPACE_PRICE + 2 * period] * row.unit_space


@step
def _list_lots(
    rng: Random,
    problem: Problem,
    orders: Orders,
    traits: Floats,
    bench: Workbench,
    product: int,
    hired: bool,
    blur: float,
) -> int:
    """Withdraw the product's orders and list what it could order, by period. Returns how many."""
    row, count = problem.products[product], 0
    per_inconsistent, per_defective = penalties(bench, traits)
    for period in range(len(bench.periods)):
        now = bench.periods[period]
        now.first_lot = count
        for index in problem.by_product[row.first_offer : row.end_offer]:
            offer = problem.offers[index]
            supplier, shipment = (
                problem.suppliers[offer.supplier],
                bench.shipments[offer.supplier, period],
            )
            if not shipment.open:
                orders[index, period] = 0
                continue
            lot, rates = bench.lots[count], problem.rates[index, shipment.orders_so_far]
            lot.offer, lot.period, count = index, period, count + 1
            lot.space, lot.most = row.unit_space * (1 - rates.late), offer.max_order
            shipment.load -= orders[index, period] * lot.space
            handling = supplier.variable_order_cost
            if not hired:
                handling += lot.space * supplier.vehicle_cost / supplier.vehicle_capacity
            elif lot.space > 0:
                lot.most = min(
                    lot.most, np.floor(max(0.0, shipment.room - shipment.load) / lot.space)
                )
            late = rates.late if period < len(bench.periods) - 1 else 0.0
            lot.good = (1 - rates.inconsistent + late) * (1 - rates.defective)
            extras = now.takings * handling
            extras += per_inconsistent * rates.inconsistent + per_defective * rates.defective
            cost = now.cash * bench.unit_costs[index] + extras / lot.good
            lot.cost = cost * (1 + blur * bell(rng) if blur > 0 else 1.0) - now.carried
            lot.supply = lot.most * lot.good
        now.end_lot = count
    return count


@step
def _allocate(periods: Table, lots: Table, queue: Indices, first: float, final: float) -> None:
    """Find each period's sales and each lot's good units, given the first and final stock."""
    for lot in range(len(lots)):
        queue[lot] = lot
    for end in range(len(periods)):
        start, sorted_up_to = end, periods[end].first_lot
        while True:
            waiting = queue[periods[start].first_lot : periods[end].end_lot]
            _sort_by_cost(lots, waiting, sorted_up_to - periods[start].first_lot)
            stock = (first if start == 0 else 0.0) - (final if end == len(periods) - 1 else 0.0)
            value = _clear_market(periods[start : end + 1], lots, waiting, stock)
            if start == 0 or value <= periods[start - 1].value:
                break
            # A unit is worth more here than earlier, even after carrying it: pool the two blocks.
            start, sorted_up_to = periods[start - 1].block_start, periods[start].first_lot
        periods[end].value, periods[end].block_start = value, start


@step
def _sort_by_cost(lots: Table, queue: Indices, already_sorted: int) -> None:
    for position in range(already_sorted, len(queue)):
        lot = queue[position]
        while position > 0 and lots[queue[position - 1]].cost > lots[lot].cost:
            queue[position] = queue[position - 1]
            position -= 1
        queue[position] = lot


@step
def _clear_market(periods: Table, lots: Table, queue: Indices, supply: float) -> float:
    """Take lots until supply meets the block's sales; return the value of one more unit."""
    for index in queue:
        lots[index].taken = 0.0
    for index in queue:
        lot = lots[index]
        wanted = _sell_at(periods, lot.cost)[0] - supply
        if wanted <= 0:
            break
        lot.taken = min(wanted, lot.supply)
        supply += lot.taken
        if wanted < lot.supply:
            return float(lot.cost)
    if supply < 0:
        _sell_at(periods, np.inf)
        return np.inf
    # Sales are convex in the value, so Newton's method from the left is exact after a few steps.
    value = np.inf
    for now in periods:
        value = min(value, (now.free_sales - supply) / now.slope)
    for _ in range(len(periods) + 1):
        sales, slope = _sell_at(periods, value)
        if sales - supply < 1e-6:
            break
        value += (sales - supply) / slope
    return value


@step
def _sell_at(periods: Table, value: float) -> tuple[float, float]:
    """Set sales for this value of a unit; return their sum, and how fast it falls."""
    sales = slope = 0.0
    for now in periods:
        now.sales = max(0.0, now.free_sales - now.slope * value)
        sales += now.sales
        slope += now.slope if now.sales > 0 else 0.0
    return sales, slope


@step
def _bar_small_lots(periods: Table, lots: Table, min_order_share: float) -> bool:
    """Bar each period's smallest used lot if all of it is below min_order; say if any was."""
    barred = False
    for now in periods:
        smallest, size = -1, min_order_share * now.sales
        for index in range(now.first_lot, now.end_lot):
            if lots[index].taken > 0 and lots[index].most < size:
                smallest, size = index, lots[index].most
        if smallest >= 0:
            lots[smallest].supply, barred = 0.0, True
    return barred
