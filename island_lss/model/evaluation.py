"""The compiled score of a plan, whose `orders` are [offer, period], `prices` [product, period].

Scoring goes in three steps, so that a refiner can set prices in between and redo only what it
changed: `count_orders`, then `receive` for each product, then `settle`.
"""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.model.arithmetic import discounted
from island_lss.model.arrays import Floats, Orders, Table, table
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
        shipments=table((len(problem.suppliers), periods), "load", "ordered orders_so_far"),
        products=table(products, "inconsistency deficiency violation", "stale reprice"),
        flows=table((products, periods), f"{scored} {priced}", "pinned clipped"),
        periods=table(periods, "purchase gain budget space"),
    )


@kernel
def evaluate_all(
    problem: Problem, orders: Orders, prices: Floats, ledger: Ledger
) -> tuple[Floats, Floats]:
    """The objectives and violation of each of many plans, whose orders are within capacity."""
    objectives, violation = np.empty((len(orders), 3)), np.empty(len(orders))
    for plan in range(len(orders)):
        violation[plan] = evaluate(problem, orders[plan], prices[plan], ledger, objectives[plan])
    return objectives, violation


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
            ordered, load = 0, 0.0
            for offer in offers:
                if orders[offer, period] > 0:
                    ordered = 1
                    space = problem.products[problem.offers[offer].product].unit_space
                    on_time = 1 - problem.rates[offer, so_far + 1].late
                    load += space * orders[offer, period] * on_time
            so_far += ordered
            shipment = ledger.shipments[index, period]
            changed |= shipment.orders_so_far != so_far
            shipment.ordered, shipment.orders_so_far, shipment.load = ordered, so_far, load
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
    inconsistency = deficiency = 0.0
    for index in problem.by_product[row.first_offer : row.end_offer]:
        offer = problem.offers[index]
        supplier = problem.suppliers[offer.supplier]
        late = 0.0
        for period in range(len(flows)):
            flow, units, good = flows[period], float(orders[index, period]), late
            late = 0.0
            if units > 0:
                rates = problem.rates[index, ledger.shipments[offer.supplier, period].orders_so_far]
                sound = units * (1 - rates.defective)
                good += sound * (1 - rates.inconsistent)
                late = sound * rates.late
                inconsistency += units * rates.inconsistent
                deficiency += units * rates.defective
                handled = discounted(units, supplier.order_cost_discount)
                flow.ordering_cost += supplier.variable_order_cost * handled
                flow.largest_order = max(flow.largest_order, units)
                flow.smallest_order = min(flow.smallest_order, units)
            if good > 0:
                flow.arrivals += good
                flow.purchase += offer.unit_price * discounted(good, offer.quantity_discount)
    totals = ledger.products[product]
    totals.inconsistency, totals.deficiency, totals.stale = inconsistency, deficiency, False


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
        totals.violation = _sell(problem, prices, ledger, product)
        violation += totals.violation
        inconsistency += totals.inconsistency
        deficiency += totals.deficiency
    profit = 0.0
    for account in ledger.periods:
        account.budget = problem.initial_budget + (profit - account.purchase)
        profit += account.gain - account.purchase
        violation += excess(-account.budget) + excess(account.space - problem.storage_capacity)
    objectives[0], objectives[1], objectives[2] = profit, inconsistency, deficiency
    return violation


@step
def vehicles_for(load: float, vehicle_capacity: float) -> float:
    return float(np.ceil(load / vehicle_capacity - VEHICLE_SLACK))


@step
def excess(amount: float) -> float:
    return amount if amount > SLACK else 0.0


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
def _sell(problem: Problem, prices: Floats, ledger: Ledger, product: int) -> float:
    """Book one product into each period's account; return its own constraints' violation."""
    row, flows = problem.products[product], ledger.flows[product]
    stock, violation = row.initial_stock, 0.0
    for period in range(len(flows)):
        flow, market = flows[period], problem.markets[product, period]
        price, account = prices[product, period], ledger.periods[period]
        flow.sales = market.base_demand - market.price_sensitivity * price
        stock += flow.arrivals - flow.sales
        flow.stock = stock
        account.gain += price * flow.sales - row.holding_cost * stock - flow.ordering_cost
        account.purchase += flow.purchase
        account.space += row.unit_space * stock
        violation += excess(-stock) + excess(max(-price, -flow.sales))
        violation += excess(problem.min_order_share * flow.sales - flow.smallest_order)
    still_needed = row.final_stock
    for period in range(len(flows) - 1, -1, -1):
        still_needed += flows[period].sales
        violation += excess(flows[period].largest_order - still_needed)
    return violation + excess(abs(stock - row.final_stock))
