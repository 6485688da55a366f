"""The paper's chromosome, crossover and mutation.

A chromosome is the orders x, the prices p, and the flags y [supplier, period]. A flag of 0 clears
its supplier's orders in that period and y is then read back from x, so y is never stored.
"""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import kernel, large_step, step
from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats, Indices, Mask, Orders
from island_lss.model.evaluation import Ledger, new_ledger
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Pairs, Parents, Refiner, mate, tournament
from island_lss.search.paper.refiner import refine
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, next_gene, uniform

DEFAULT_CROSSOVER_RATE = 0.9


class Rates(NamedTuple):
    crossover: float
    blend_limit: float  # the paper's Max_λ
    order_mutation: float
    price_mutation: float
    flag_mutation: float


class Cross(NamedTuple):
    """The chance draws of one crossover, which both children share."""

    weight: float
    order_cut: int
    price_cut: int
    flag_cut: int


class PaperOperators(Refiner):
    """The whole set, and its steps one by one for a loop with others."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        periods = problem.markets.shape[1]
        crossover, mutation = settings.crossover_rate, settings.mutation_rate
        self.problem, self.ledger = problem, new_ledger(problem)
        self.rates = Rates(
            DEFAULT_CROSSOVER_RATE if crossover is None else crossover,
            settings.blend_limit,
            *(
                1 / (len(rows) * periods) if mutation is None else mutation
                for rows in (problem.offers, problem.products, problem.suppliers)
            ),
        )

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int:
        return _sample(rng, self.problem, plans, brood.rows, self.ledger)

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        return _breed(rng, self.problem, plans, parents, brood, self.rates, self.ledger)

    def recombine(self, rng: Random, plans: Plans, pairs: Pairs) -> None:
        _cross_all(rng, self.problem, plans, *pairs[:3], self.rates)

    def mutate(self, rng: Random, plans: Plans, pairs: Pairs) -> None:
        _mutate_all(rng, self.problem, plans, pairs.children, self.rates)

    def refine(self, rng: Random, plans: Plans, rows: Indices) -> int:
        return _refine_all(rng, self.problem, plans, rows, self.ledger)


@kernel
def _sample(rng: Random, problem: Problem, plans: Plans, rows: Indices, ledger: Ledger) -> int:
    flags = np.empty(ledger.shipments.shape, np.bool_)
    everything = Rates(0.0, 0.0, 1.0, 1.0, 0.5)
    evaluations = 0
    for row in rows:
        for gene in range(flags.size):
            flags.flat[gene] = True
        _mutate(rng, problem, plans.orders[row], plans.prices[row], flags, everything)
        evaluations += _finish(rng, problem, plans, row, flags, ledger)
    return evaluations


@kernel
def _breed(
    rng: Random,
    problem: Problem,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    rates: Rates,
    ledger: Ledger,
) -> int:
    flags = np.empty(ledger.shipments.shape, np.bool_)
    evaluations = 0
    for first in range(0, len(brood.rows), 2):
        mother = tournament(rng, parents)
        father = mate(rng, parents, mother)
        cross = _draw_cross(rng, plans, flags, rates)
        for child in range(first, min(first + 2, len(brood.rows))):
            row, brood.mothers[child] = brood.rows[child], mother
            _cross(problem, plans, mother, father, row, flags, cross)
            _mutate(rng, problem, plans.orders[row], plans.prices[row], flags, rates)
            evaluations += _finish(rng, problem, plans, row, flags, ledger)
            mother, father = father, mother
    return evaluations


@kernel
def _cross_all(
    rng: Random,
    problem: Problem,
    plans: Plans,
    rows: Indices,
    mothers: Indices,
    fathers: Indices,
    rates: Rates,
) -> None:
    flags = np.empty((len(problem.suppliers), problem.markets.shape[1]), np.bool_)
    for child in range(len(rows)):
        cross = _draw_cross(rng, plans, flags, rates)
        _cross(problem, plans, mothers[child], fathers[child], rows[child], flags, cross)
        _clear_unflagged(problem, plans.orders[rows[child]], flags)


@kernel
def _mutate_all(rng: Random, problem: Problem, plans: Plans, rows: Indices, rates: Rates) -> None:
    flags = np.empty((len(problem.suppliers), problem.markets.shape[1]), np.bool_)
    for row in rows:
        orders = plans.orders[row]
        for gene in range(flags.size):
            flags.flat[gene] = False
        for offer in range(len(orders)):
            for period in range(orders.shape[1]):
                flags[problem.offers[offer].supplier, period] |= orders[offer, period] > 0
        _mutate(rng, problem, orders, plans.prices[row], flags, rates)
        _clear_unflagged(problem, orders, flags)


@kernel
def _refine_all(rng: Random, problem: Problem, plans: Plans, rows: Indices, ledger: Ledger) -> int:
    evaluations = 0
    for row in rows:
        plans.violation[row], spent = refine(
            rng, problem, plans.orders[row], plans.prices[row], ledger, plans.objectives[row]
        )
        evaluations += spent
    return evaluations


@step
def _draw_cross(rng: Random, plans: Plans, flags: Mask, rates: Rates) -> Cross:
    copies = Cross(1.0, plans.orders[0].size, plans.prices[0].size, flags.size)
    if uniform(rng) >= rates.crossover:
        return copies
    return Cross(
        rates.blend_limit * uniform(rng),
        below(rng, copies.order_cut + 1),
        below(rng, copies.price_cut + 1),
        below(rng, copies.flag_cut + 1),
    )


@step
def _cross(
    problem: Problem, plans: Plans, mother: int, father: int, child: int, flags: Mask, cross: Cross
) -> None:
    """Blend x and p, the weights swapped past their cuts; y takes the father's tail."""
    orders, prices, periods = plans.orders, plans.prices, flags.shape[1]
    for gene in range(flags.size):
        flags.flat[gene] = False
    for offer in range(len(problem.offers)):
        row = problem.offers[offer]
        for period in range(periods):
            hers, his = orders[mother, offer, period], orders[father, offer, period]
            weight = (
                cross.weight if offer * periods + period < cross.order_cut else 1 - cross.weight
            )
            units = np.floor(weight * hers + (1 - weight) * his + 0.5)
            orders[child, offer, period] = min(max(units, 0), row.max_order)
            before_cut = row.supplier * periods + period < cross.flag_cut
            flags[row.supplier, period] |= (hers if before_cut else his) > 0
    for product in range(len(problem.products)):
        for period in range(periods):
            before_cut = product * periods + period < cross.price_cut
            weight = cross.weight if before_cut else 1 - cross.weight
            hers, his = prices[mother, product, period], prices[father, product, period]
            market = problem.markets[product, period]
            price = max(weight * hers + (1 - weight) * his, market.min_price)
            prices[child, product, period] = min(price, market.top_price)


@large_step
def _mutate(
    rng: Random, problem: Problem, orders: Orders, prices: Floats, flags: Mask, rates: Rates
) -> None:
    """Redraw genes of x and p within their bounds, and flip genes of y."""
    periods = flags.shape[1]
    gene = next_gene(rng, -1, rates.order_mutation)
    while gene < orders.size:
        orders.flat[gene] = below(rng, problem.offers[gene // periods].max_order + 1)
        gene = next_gene(rng, gene, rates.order_mutation)
    gene = next_gene(rng, -1, rates.price_mutation)
    while gene < prices.size:
        market = problem.markets[gene // periods, gene % periods]
        prices.flat[gene] = market.min_price + uniform(rng) * (market.top_price - market.min_price)
        gene = next_gene(rng, gene, rates.price_mutation)
    gene = next_gene(rng, -1, rates.flag_mutation)
    while gene < flags.size:
        flags.flat[gene] = not flags.flat[gene]
        gene = next_gene(rng, gene, rates.flag_mutation)


@step
def _finish(
    rng: Random, problem: Problem, plans: Plans, row: int, flags: Mask, ledger: Ledger
) -> int:
    orders = plans.orders[row]
    _clear_unflagged(problem, orders, flags)
    plans.violation[row], evaluations = refine(
        rng, problem, orders, plans.prices[row], ledger, plans.objectives[row]
    )
    return evaluations


@step
def _clear_unflagged(problem: Problem, orders: Orders, flags: Mask) -> None:
    for offer in range(len(orders)):
        for period in range(orders.shape[1]):
            if not flags[problem.offers[offer].supplier, period]:
                orders[offer, period] = 0
