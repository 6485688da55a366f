"""Crossover and mutation."""

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Orders
from island_lss.model.portable_power import log
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.aims import shift_aim
from island_lss.search.guided.policy import Policy
from island_lss.search.random_numbers import Random, bell, below, next_gene, uniform

_KICKS = 0.12  # of mutations
_TINY = 15  # in work for a pass; near it, chance is the surest way to the optimum
_DRIFT = 0.06  # in caution


@step
def cross(rng: Random, problem: Problem, orders: Orders, fathers: Orders) -> None:
    """Take from the father's orders a span of products, of periods or of suppliers."""
    kind, periods = below(rng, 3), orders.shape[1]
    count = (len(problem.products), periods, len(problem.suppliers))[kind]
    start, length = below(rng, count), 1 + below(rng, max(1, count // 2))
    for offer in range(len(problem.offers)):
        for period in range(periods):
            place = (problem.offers[offer].product, period, problem.offers[offer].supplier)[kind]
            if start <= place < start + length or place < start + length - count:
                orders[offer, period] = fathers[offer, period]


@step
def draw_mutations(rng: Random, genes: int, policy: Policy, one_at_least: bool) -> tuple[int, bool]:
    """Each gene has the chance `mutation_rate` of causing a *kick*, a random move, or a new aim.

    Returns the number of kicks, and whether the aim is to change.
    """
    kicks, retarget, gene = 0, False, next_gene(rng, -1, policy.mutation_rate)
    if one_at_least and policy.mutation_rate > 0:
        gene = min(gene, genes - 1)
    chance = min(0.6, _KICKS * policy.smallness + _TINY / policy.one_pass)
    while gene < genes:
        if uniform(rng) < chance:
            kicks += 1
        else:
            retarget = True
        gene = next_gene(rng, gene, policy.mutation_rate)
    return kicks, retarget


@step
def redraw(rng: Random, problem: Problem, orders: Orders) -> None:
    """Set a few orders at random, which reaches even the plans that planning would never make."""
    for _ in range(1 + int(-2 * log(1 - uniform(rng)))):
        offer, period = below(rng, len(orders)), below(rng, orders.shape[1])
        units = below(rng, problem.quotes[offer, period].max_order + 1)
        orders[offer, period] = units if uniform(rng) < 0.7 else 0


@step
def drift(rng: Random, traits: Floats) -> None:
    reach = _DRIFT * uniform(rng)
    shift_aim(traits, reach * bell(rng), 4 * reach * bell(rng))
