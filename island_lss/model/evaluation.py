"""The compiled score of a plan, whose `orders` are [offer, period], `prices` [product, period].

Scoring goes in three steps, so that a refiner can set prices in between and redo only what it
changed: `count_orders`, then `receive` for each product, then `settle`.
"""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Orders, Table, table
from island_lss.model.limits.tallying import entries_of, overuse_of, per_unit
from island_lss.model.portable_power import discounted
from island_lss.model.problem import NOT_FIRM, TOLERANCE, VEHICLE_SLACK, Problem

# Stricter than the model, so that a plan stays feasible when other code rounds differently.
SLACK = TOLERANCE / 2


class Ledger(NamedTuple):
    """The working sheet of one plan."""

    shipments: Table  # [supplier, period]
    products: Table  # [product]
    flows: Table  # [product, period]
    periods: Table  # [period]
    tallies: Floats  # of the limits


def new_ledger(problem: Problem) -> Ledger:
    products, periods = problem.markets.shape
    scored = "arrivals purchase ordering_cost largest_order smallest_order stock lost_gain"
    priced = "sales most_sales free_sales sold most_sold least_sold stock_ceiling"
    return Ledger(
        shipments=table(
            (len(problem.suppliers), periods), "load units value", "ordered orders_so_far"
        ),
        products=table(products, "inconsistency deficiency off_terms violation", "stale"),
        flows=table((products, periods), f"{scored} {priced}", "pinned clipped"),
        periods=table(periods, "purchase gain budget space"),
        tallies=np.zeros(len(problem.limits.tallies)),
    )


@step
def evaluate(
    problem: Problem, orders: Orders, prices: Floats, ledger: Ledger, objectives: Floats
) -> float:
    """Fill in the ledger and the objectives; return the violation."""
    count_orders(problem, orders, ledger)
    for product in range(len(problem.products)):
        receive(problem, orders, ledger, product)
    return settle(problem, prices, ledger, objectives)


@step
def count_orders(problem: Problem, orders: Orders, ledger: Ledger) -> None:
    """Add up each shipment, and the tallies. Where that changes rates, products go stale."""
    for tally in range(len(ledger.tallies)):
        ledger.tallies[tally] = 0.0
    for index in range(len(problem.suppliers)):
        supplier = problem.suppliers[index]
        offers = problem.by_supplier[supplier.first_offer : supplier.end_offer]
        so_far, changed = 0, False
        for period in range(orders.shape[1]):
            units, load, value = 0.0, 0.0, 0.0
            for offer in offers:
                if orders[offer, period] > 0:
                    units += orders[offer, period]
                    space = problem.products[problem.offers[offer].product].unit_space
                    rates = problem.rates[offer, so_far + 1]
                    load += space * orders[offer, period] * (1 - rates.late)
                    if problem.reads_orders:
                        order = orders[offer, period]
                        value += tally_order(problem, offer, period, order, rates, ledger.tallies)
            so_far += units > 0
            shipment = ledger.shipments[index, period]
            changed |= shipment.orders_so_far != so_far
            shipment.ordered, shipment.orders_so_far = units > 0, so_far
            shipment.units, shipment.load, shipment.value = units, load, value
        if changed:
            for offer in offers:
                ledger.products[problem.offers[offer].product].stale = True


@step
def tally_order(
    problem: Problem, offer: int, period: int, units: int, rates: Table, tallies: Floats
) -> float:
    """Add an order to the tallies, or with a negative number take it out. Returns its value."""
    limits, price = problem.limits, quoted(problem, offer, period, abs(units))
    for index in entries_of(limits, offer * problem.quotes.shape[1] + period):
        entry = limits.by_cell[index]
        tallies[entry.tally] += units * per_unit(limits, entry, price, rates)
    return float(units * price)


@step
def receive(problem: Problem, orders: Orders, ledger: Ledger, product: int) -> None:
    """Work out what one product's orders deliver and cost."""
    flows, row = ledger.flows[product], problem.products[product]
    for flow in flows:
        flow.arrivals = flow.purchase = flow.ordering_cost = flow.largest_order = 0.0
        flow.smallest_order = np.inf
    inconsistency = deficiency = off_terms = 0.0
    for index in problem.by_product[row.first_offer : row.end_offer]:
        offer = problem.offers[index]
        supplier = problem.suppliers[offer.supplier]
        late = price = 0.0
        for period in range(len(flows)):
            units, good, due = float(orders[index, period]), late, period + offer.lead_time
            late, paid = 0.0, price
            if units > 0:
                rates = problem.rates[index, ledger.shipments[offer.supplier, period].orders_so_far]
                (on_time, late), price = (
                    yield_of(rates, units),
                    quoted(problem, index, period, units),
                )
                paid = price if paid == price else price + (paid - price) * good / (good + on_time)
                good += on_time
                if problem.late_is_paid and due == len(flows) - 1:
                    flows[due].purchase += price * discounted(late, offer.quantity_discount)
                inconsistency += units * rates.inconsistent
                deficiency += units * rates.defective
                handled = discounted(units, supplier.order_cost_discount)
                flows[period].ordering_cost += supplier.variable_order_cost * handled
                flow = flows[min(due, len(flows) - 1)]
                flow.largest_order = max(flow.largest_order, units)
                flow.smallest_order = min(flow.smallest_order, units)
                if problem.order_terms or units > offer.max_order:
                    off_terms += _off_terms(problem, index, period, units)
            if problem.order_terms and problem.quotes[index, period].firm != NOT_FIRM:
                off_terms += abs(units - problem.quotes[index, period].firm)
            if good > 0 and due < len(flows):
                flows[due].arrivals += good
                flows[due].purchase += paid * discounted(good, offer.quantity_discount)
    totals = ledger.products[product]
    totals.inconsistency, totals.deficiency = inconsistency, deficiency
    totals.off_terms, totals.stale = off_terms, False


@step
def settle(problem: Problem, prices: Floats, ledger: Ledger, objectives: Floats) -> float:
    """Sell, pay and add up; return the sum of what the constraints are missed by."""
    for period in range(len(ledger.periods)):
        account = ledger.periods[period]
        account.purchase = account.space = 0.0
        account.gain = -_shipping_cost(problem, ledger, period)
    violation = inconsistency = deficiency = 0.0
    for product in range(len(problem.products)):
        totals = ledger.products[product]
        totals.violation = sell(problem, prices, ledger, product)
        violation += totals.violation
        inconsistency += totals.inconsistency
        deficiency += totals.deficiency
    profit = 0.0
    for period, account in enumerate(ledger.periods):
        account.budget = problem.initial_budget + (profit - account.purchase)
        profit += account.gain - account.purchase
        ledger.tallies[period] = account.space
        overstocked = overuse_of(problem.limits, ledger.tallies, period)
        violation += excess(-account.budget) + excess(overstocked)
    for row in range(len(ledger.periods), len(problem.limits.rows)):
        violation += excess(overuse_of(problem.limits, ledger.tallies, row))
    objectives[0], objectives[1], objectives[2] = profit, inconsistency, deficiency
    return violation


@step
def yield_of(rates: Table, units: float) -> tuple[float, float]:
    """The good units of an order that come when due, and those that come a period late."""
    sound = units * (1 - rates.defective)
    return sound * (1 - rates.inconsistent), sound * rates.late


@step
def fixed_cost(problem: Problem, ledger: Ledger, supplier: int, period: int) -> float:
    row, shipments = problem.suppliers[supplier], ledger.shipments[supplier]
    goes_on = not problem.arms_length and period > 0 and shipments[period - 1].ordered
    is_free = shipments[period].value >= row.free_order_from - TOLERANCE
    return 0.0 if goes_on or is_free or not shipments[period].ordered else row.fixed_order_cost


@step
def quoted(problem: Problem, offer: int, period: int, units: float) -> float:
    """The price of each unit of an order, at the highest break that it reaches."""
    row = problem.offers[offer]
    for index in range(row.end_break - 1, row.first_break - 1, -1):
        if units >= problem.breaks[index].from_quantity:
            return float(problem.breaks[index].unit_price)
    return float(problem.quotes[offer, period].unit_price)


@step
def nearest_order(problem: Problem, offer: int, period: int, units: float) -> int:
    """The order that the terms allow and that is nearest to so many units."""
    row = problem.offers[offer]
    if problem.quotes[offer, period].firm != NOT_FIRM:
        return int(problem.quotes[offer, period].firm)
    if 2 * units < row.least_order:
        return 0
    packed = row.pack_size * np.floor(units / row.pack_size + 0.5)
    return int(min(max(packed, row.least_order), problem.quotes[offer, period].max_order))


@step
def sales_at(market: Table, price: float) -> float:
    sales = float(market.base_demand - market.price_sensitivity * price)
    return 0.0 if sales < -1e-9 else sales  # rounding at the choke price is left as it falls


@step
def price_for(market: Table, sales: float) -> float:
    """The highest price in range at which so much is sold."""
    if market.price_sensitivity == 0:
        return float(market.top_price)
    price = (market.base_demand - sales) / market.price_sensitivity
    return float(min(max(price, market.min_price), market.top_price))


@step
def vehicles_for(load: float, vehicle_capacity: float) -> float:
    return float(np.ceil(load / vehicle_capacity - VEHICLE_SLACK))


@step
def excess(amount: float) -> float:
    return amount if amount > SLACK else 0.0


@step
def _off_terms(problem: Problem, offer: int, period: int, units: float) -> float:
    row, beyond = problem.offers[offer], units % problem.offers[offer].pack_size
    missed = excess(units - problem.quotes[offer, period].capacity)
    missed += excess(row.min_quantity - units) + min(beyond, row.pack_size - beyond)
    return float(missed + units * (period + row.lead_time >= problem.quotes.shape[1]))


@step
def _shipping_cost(problem: Problem, ledger: Ledger, period: int) -> float:
    cost = 0.0
    for index in range(len(problem.suppliers)):
        supplier, shipment = problem.suppliers[index], ledger.shipments[index, period]
        if shipment.ordered:
            cost += supplier.vehicle_cost * vehicles_for(shipment.load, supplier.vehicle_capacity)
            cost += fixed_cost(problem, ledger, index, period)
    return cost


@step
def sell(problem: Problem, prices: Floats, ledger: Ledger, product: int) -> float:
    """Book one product into each period's account; return its own constraints' violation."""
    row, flows = problem.products[product], ledger.flows[product]
    stock, violation = row.initial_stock, ledger.products[product].off_terms
    for period in range(len(flows)):
        flow, market = flows[period], problem.markets[product, period]
        price, account = prices[product, period], ledger.periods[period]
        flow.sales = sales_at(market, price)
        stock += flow.arrivals + market.incoming - flow.sales
        flow.lost_gain, short = 0.0, market.least_stock - stock
        if row.may_run_short:
            lost, stock, short = max(0.0, -stock), max(0.0, stock), 0.0
            under = max(0.0, market.required_stock - stock)
            flow.lost_gain = price * lost + row.shortage_cost * (lost + under)
            account.gain -= flow.lost_gain
        flow.stock = stock
        account.gain += price * flow.sales - row.holding_cost * stock - flow.ordering_cost
        account.purchase += flow.purchase
        account.space += row.unit_space * stock
        violation += excess(short) + _off_range(market, price)
        violation += excess(problem.min_order_share * flow.sales - flow.smallest_order)
    lacking = 0.0 if row.may_run_short else row.final_stock - stock
    if problem.leftovers:
        return float(violation + excess(lacking))
    still_needed = row.final_stock
    for period in range(len(flows) - 1, -1, -1):
        still_needed += flows[period].sales
        violation += excess(flows[period].largest_order - still_needed)
    return float(violation + excess(max(lacking, stock - row.final_stock)))


@step
def _off_range(market: Table, price: float) -> float:
    if market.min_price <= price <= market.top_price:
        return 0.0
    choking = max(market.base_demand, market.price_sensitivity * market.min_price)
    outside = max(market.min_price - price, price - market.max_price)
    return excess(max(outside, market.price_sensitivity * price - choking))
