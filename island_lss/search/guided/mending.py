"""Repairs for a product whose orders no prices can make feasible."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Indices, Orders, Table
from island_lss.model.evaluation import SLACK, Ledger
from island_lss.model.problem import Problem
from island_lss.search.random_numbers import Random, below, uniform


@large_step
def mend_product(
    rng: Random, problem: Problem, orders: Orders, ledger: Ledger, product: int
) -> None:
    row, flows = problem.products[product], ledger.flows[product]
    offers = problem.by_product[row.first_offer : row.end_offer]
    supply, largest, squeezed = row.initial_stock, 0.0, False
    for flow in flows:
        supply += flow.arrivals
        largest = max(largest, flow.largest_order)
        squeezed |= flow.stock_ceiling < np.inf
        flow.stock_ceiling = np.inf
    left = flows[len(flows) - 1].stock - row.final_stock
    if supply < row.final_stock - SLACK:
        _order_more(rng, problem, orders, ledger, offers, row.final_stock - supply, -1)
    elif supply < largest - SLACK:
        _split_largest(rng, problem, orders, ledger, offers, largest, supply)
    elif left > SLACK or squeezed:
        _order_less(rng, problem, orders, offers, flows, product, abs(left))
    ledger.products[product].stale = len(offers) > 0


@large_step
def _order_more(
    rng: Random,
    problem: Problem,
    orders: Orders,
    ledger: Ledger,
    offers: Indices,
    wanted: float,
    barred: int,
) -> None:
    """Add to the latest orders first, in shipments that go anyway if possible; not to `barred`."""
    periods, shift = orders.shape[1], below(rng, len(offers))
    for anywhere in (False, True):
        for period in range(periods - 1, -1, -1):
            for turn in range(len(offers)):
                index = offers[(turn + shift) % len(offers)]
                offer = problem.offers[index]
                allowed = anywhere or ledger.shipments[offer.supplier, period].ordered
                if wanted > SLACK and allowed and index * periods + period != barred:
                    rates = problem.rates[index, 1]
                    good = (1 - rates.inconsistent) * (1 - rates.defective)
                    units = min(np.ceil(wanted / good), offer.max_order - orders[index, period])
                    orders[index, period] += int(units)
                    wanted -= units * good


@step
def _split_largest(
    rng: Random,
    problem: Problem,
    orders: Orders,
    ledger: Ledger,
    offers: Indices,
    largest: float,
    supply: float,
) -> None:
    """An order may not exceed all that is ever sold, which a lone one does, as some of it is lost.

    So other orders must make up for its losses, or it must shrink until they do.
    """
    for offer in offers:
        for period in range(orders.shape[1]):
            if orders[offer, period] != largest:
                continue
            rates = problem.rates[offer, 1]
            loss = 1 - (1 - rates.inconsistent) * (1 - rates.defective)
            moved = np.ceil((largest - supply) / max(loss, 1e-9))
            if uniform(rng) < 0.7:
                moved = np.ceil(max(largest - supply, problem.min_order_share * supply))
                _order_more(
                    rng, problem, orders, ledger, offers, moved, offer * orders.shape[1] + period
                )
            orders[offer, period] = max(0.0, largest - moved)
            return


@step
def _order_less(
    rng: Random,
    problem: Problem,
    orders: Orders,
    offers: Indices,
    flows: Table,
    product: int,
    unsold: float,
) -> None:
    """Goods go unsold. Drop or raise a small order that holds sales down, or cut the others."""
    for period in range(len(flows) - 1, -1, -1):
        flow = flows[period]
        held_down = flow.most_sales < problem.markets[product, period].base_demand
        if held_down and flow.sales > flow.most_sales - SLACK and uniform(rng) < 0.8:
            for offer in offers:
                if orders[offer, period] == flow.smallest_order:
                    raised = np.ceil(problem.min_order_share * (flow.sales + unsold))
                    fits = raised <= min(problem.offers[offer].max_order, 2 * flow.smallest_order)
                    orders[offer, period] = raised if fits else 0
                    return
    unsold = np.ceil(unsold * 1.1)
    for period in range(len(flows) - 1, -1, -1):
        flow = flows[period]
        share = min(1.0, unsold / flow.arrivals) if flow.arrivals > 0 else 0.0
        for offer in offers:
            cut = np.ceil(share * orders[offer, period])
            orders[offer, period] -= int(cut)
            unsold = max(0.0, unsold - cut)
