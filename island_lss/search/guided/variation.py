"""The guided crossover and mutation. Each changes a child that is still its mother's copy."""

import numpy as np

from island_lss.compiled import kernel, large_step, step
from island_lss.compiled.references import refer
from island_lss.model.arrays import Floats, Mask, Orders
from island_lss.model.evaluation import SLACK, nearest_order, tally_order
from island_lss.model.limits import AMOUNT
from island_lss.model.limits.tallying import overuse_of
from island_lss.model.problem import Problem
from island_lss.search.breeding import Pairs
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, between, next_gene, uniform

_PRODUCTS, _PERIODS, _SUPPLIERS = range(3)


@kernel
def recombine(rng: Random, problem: Problem, plans: Plans, pairs: Pairs, rate: float) -> None:
    """With the chance `rate`, a child takes some of its father's products, periods or suppliers."""
    tallies, taken = (
        np.empty(len(problem.limits.tallies)),
        np.empty(len(problem.products), np.bool_),
    )
    for pair, child in enumerate(pairs.children):
        if uniform(rng) < rate:
            kind, father = below(rng, 3), pairs.fathers[pair]
            if kind == _PRODUCTS or plans.orders.shape[2] == 1:
                wanted = int(between(rng, 1.0, 1.0 + len(taken) / 2))
                relink(rng, refer(problem), refer(plans), child, father, wanted, tallies, taken)
            else:
                _take_span(rng, problem, plans.orders[child], plans.orders[father], kind)


@kernel
def mutate(rng: Random, problem: Problem, plans: Plans, pairs: Pairs, rate: float) -> None:
    """Each order has the chance `rate` of becoming another."""
    periods = plans.orders.shape[2]
    for child in pairs.children:
        gene = next_gene(rng, -1, rate)
        while gene < len(problem.offers) * periods:
            offer, period = divmod(gene, periods)
            most, units = problem.quotes[offer, period].max_order, 0
            if plans.orders[child, offer, period] == 0 or uniform(rng) < 0.5:
                wanted = max(1 + below(rng, most), problem.offers[offer].least_order)
                units = nearest_order(problem, offer, period, wanted)
            plans.orders[child, offer, period] = units
            gene = next_gene(rng, gene, rate)


@step
def _take_span(rng: Random, problem: Problem, orders: Orders, fathers: Orders, kind: int) -> None:
    """Two-point crossover, on a ring of periods or of suppliers."""
    count = orders.shape[1] if kind == _PERIODS else len(problem.suppliers)
    start, length = below(rng, count), 1 + below(rng, max(1, count // 2))
    for offer in range(len(problem.offers)):
        for period in range(orders.shape[1]):
            place = period if kind == _PERIODS else problem.offers[offer].supplier
            if (place - start) % count < length:
                orders[offer, period] = fathers[offer, period]


@large_step
def relink(
    rng: Random,
    problem: Problem,
    plans: Plans,
    child: int,
    father: int,
    wanted: int,
    tallies: Floats,
    taken: Mask,
) -> None:
    """Path relinking (Glover): take `wanted` products whole, and more until the limits hold."""
    limits, products, orders = problem.limits, len(problem.products), plans.orders[child]
    for tally in range(len(tallies)):
        tallies[tally] = 0.0
    for product in range(products):
        taken[product] = False
        _tally_product(problem, orders, product, tallies, 1)
    start = below(rng, products)
    for turn in range(products):
        if wanted > 0:
            product = (start + turn) % products
            wanted -= _take(problem, plans, child, father, product, tallies, taken)
    goes_on = True
    while goes_on:
        goes_on = False
        for row in range(orders.shape[1], len(limits.rows)):
            term = limits.terms[limits.rows[row].first_term]
            tally = limits.tallies[term.tally]
            count = tally.end_entry - tally.first_entry
            if term.form != AMOUNT or overuse_of(limits, tallies, row) <= SLACK:
                continue
            start = below(rng, count)
            for turn in range(count):
                cell = limits.entries[tally.first_entry + (start + turn) % count].cell
                product = problem.offers[cell // orders.shape[1]].product
                more = plans.orders[father].flat[cell] - orders.flat[cell]
                if term.weight * more < 0 and not taken[product]:
                    _take(problem, plans, child, father, product, tallies, taken)
                    goes_on = True
                    if overuse_of(limits, tallies, row) <= SLACK:
                        break


@large_step
def _take(
    problem: Problem,
    plans: Plans,
    child: int,
    father: int,
    product: int,
    tallies: Floats,
    taken: Mask,
) -> bool:
    """Copy one product's orders and prices; say whether any order changed."""
    row, orders, changed = problem.products[product], plans.orders[child], False
    _tally_product(problem, orders, product, tallies, -1)
    for period in range(orders.shape[1]):
        plans.prices[child, product, period] = plans.prices[father, product, period]
        for offer in problem.by_product[row.first_offer : row.end_offer]:
            changed |= orders[offer, period] != plans.orders[father, offer, period]
            orders[offer, period] = plans.orders[father, offer, period]
    _tally_product(problem, orders, product, tallies, 1)
    taken[product] = True
    return changed


@step
def _tally_product(
    problem: Problem, orders: Orders, product: int, tallies: Floats, sign: int
) -> None:
    """At a first order's rates."""
    row = problem.products[product]
    for offer in problem.by_product[row.first_offer : row.end_offer]:
        for period in range(orders.shape[1] if problem.reads_orders else 0):
            if orders[offer, period] > 0:
                units = sign * orders[offer, period]
                tally_order(problem, offer, period, units, problem.rates[offer, 1], tallies)
