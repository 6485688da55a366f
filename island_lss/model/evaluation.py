"""The compiled score of a plan, whose `orders` are [offer, period], `prices` [product, period].

Scoring goes in three steps, so that a refiner can set prices in between and redo only what it
changed: `count_orders`, then `receive` for each product, then `settle`.
"""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Orders, Table, table
from island_lss.model.portable_power import discounted
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem

# Stricter than the model, so that a plan stays feasible when other code rounds differently.
SLACK = TOLERANCE / 2


class Ledger(NamedTuple):
    """The working sheet of one plan."""

    shipments: Table  # [supplier, period]
    products: Table  # [product]
    flows: Table  # [product, period]
    periods: Table  # [period]


def new_ledger(problem: Problem) -> Ledger:
    products, periods = problem.markets.shape
    scored = "arrivals purchase ordering_cost largest_order smallest_order stock"
    priced = "sales most_sales free_sales sold most_sold least_sold stock_ceiling"
    return Ledger(
        shipments=table((len(problem.suppliers), periods), "load units", "ordered orders_so_far"),
        products=table(products, "inconsistency deficiency off_terms violation", "stale"),
        flows=table((products, periods), f"{scored} {priced}", "pinned clipped"),
        periods=table(periods, "purchase gain budget space"),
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
    """Find who gets an order when, and the loads. Where that changes rates, products go stale."""
    for index in range(len(problem.suppliers)):
        supplier = problem.suppliers[index]
        offers = problem.by_supplier[supplier.first_offer : supplier.end_offer]
        so_far, changed = 0, False
        for period in range(orders.shape[1]):
            units, load = 0.0, 0.0
            for offer in offers:
                if orders[offer, period] > 0:
                    units += orders[offer, period]
                    space = problem.products[problem.offers[offer].product].unit_space
                    on_time = 1 - problem.rates[offer, so_far + 1].late
                    load += space * orders[offer, period] * on_time
            so_far += units > 0
            shipment = ledger.shipments[index, period]
            changed |= shipment.orders_so_far != so_far
            shipment.ordered, shipment.orders_so_far = units > 0, so_far
            shipment.units, shipment.load = units, load
        if changed:
            for offer in offers:
                ledger.products[problem.offers[offer].product].stale = True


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
                sound, price = units * (1 - rates.defective), quoted(problem, index, period, units)
                on_time = sound * (1 - rates.inconsistent)
                paid = price if paid == price else price + (paid - price) * good / (good + on_time)
                good += on_time
                late = sound * rates.late
                inconsistency += units * rates.inconsistent
                deficiency += units * rates.defective
                handled = discounted(units, supplier.order_cost_discount)
                flows[period].ordering_cost += supplier.variable_order_cost * handled
                flow = flows[min(due, len(flows) - 1)]
                flow.largest_order = max(flow.largest_order, units)
                flow.smallest_order = min(flow.smallest_order, units)
                if problem.order_terms or units > offer.max_order:
                    off_terms += _off_terms(problem, index, period, units)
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
    for account in ledger.periods:
        account.budget = problem.initial_budget + (profit - account.purchase)
        profit += account.gain - account.purchase
        violation += excess(-account.budget) + excess(account.space - problem.storage_capacity)
    for index in range(len(problem.suppliers)):
        for period in range(len(ledger.periods)):
            units = ledger.shipments[index, period].units
            violation += excess(units - problem.total_capacity[index, period])
    objectives[0], objectives[1], objectives[2] = profit, inconsistency, deficiency
    return violation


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
            if (
                problem.arms_length
                or period == 0
                or not ledger.shipments[index, period - 1].ordered
            ):
                cost += supplier.fixed_order_cost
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
        flow.stock = stock
        account.gain += price * flow.sales - row.holding_cost * stock - flow.ordering_cost
        account.purchase += flow.purchase
        account.space += row.unit_space * stock
        violation += excess(market.least_stock - stock) + _off_range(market, price)
        violation += excess(problem.min_order_share * flow.sales - flow.smallest_order)
    if problem.leftovers:
        return float(violation + excess(row.final_stock - stock))
    still_needed = row.final_stock
    for period in range(len(flows) - 1, -1, -1):
        still_needed += flows[period].sales
        violation += excess(flows[period].largest_order - still_needed)
    return float(violation + excess(abs(stock - row.final_stock)))


@step
def _off_range(market: Table, price: float) -> float:
    if market.min_price <= price <= market.top_price:
        return 0.0
    choking = max(market.base_demand, market.price_sensitivity * market.min_price)
    outside = max(market.min_price - price, price - market.max_price)
    return excess(max(outside, market.price_sensitivity * price - choking))
