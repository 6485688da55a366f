"""Each rate is the plain chance of its own step."""

import numpy as np
import pytest

from island_lss.config.settings import Settings
from island_lss.model.instance import Instance, paper_example
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.search.breeding import Pairs
from island_lss.search.guided.operators import GuidedVariation
from island_lss.search.own.operators import random_orders
from island_lss.search.plan_sets.batch import blank
from island_lss.search.random_numbers import stream
from tests.support import benchmark_instance


def family(problem, mother, father, size):
    """So many children, each its mother's copy, and then the two parents."""
    plans = blank(problem, size + 2, 0)
    plans.orders[:], plans.orders[-1], plans.prices[:] = (
        mother,
        father,
        problem.markets["top_price"],
    )
    return plans, Pairs(np.arange(size), np.full(size, size), np.full(size, size + 1), 1)


@pytest.mark.parametrize("instance", [paper_example(), benchmark_instance("families/setup")])
@pytest.mark.parametrize("rate", [0, 1e-4, 1e-3, 0.02, 0.5])
def test_the_share_of_mutated_genes_is_the_rate(instance, rate):
    problem = tabulate(instance)
    mother = random_orders(problem, np.random.default_rng(0), 1)[0]
    plans, pairs = family(problem, mother, mother, 4_000_000 // mother.size)
    GuidedVariation(problem, Settings(mutation_rate=rate)).mutate(stream(1), plans, pairs)
    assert (plans.orders[:-2] != mother).mean() == pytest.approx(rate, rel=0.15)


@pytest.mark.parametrize("rate", [0, 0.1, 0.4, 1])
def test_the_share_of_recombined_pairs_is_the_rate_and_genes_are_the_parents(rate):
    problem = tabulate(paper_example())
    plans, pairs = family(problem, 10, 20, 4000)
    GuidedVariation(problem, Settings(crossover_rate=rate)).recombine(stream(1), plans, pairs)
    assert (plans.orders[:-2] != 10).any(axis=(1, 2)).mean() == pytest.approx(rate, abs=0.02)
    assert set(np.unique(plans.orders)) == {10, 20}


def test_children_of_two_assignments_are_assignments():
    size, rng = 12, np.random.default_rng(0)
    product = {"base_demand": [1], "price_sensitivity": [0], "max_price": 9}
    instance = Instance(
        products=[{"name": f"P{i}"} | product for i in range(size)],
        suppliers=[{"name": f"S{j}", "total_capacity": 1} for j in range(size)],
        offers=[
            {"product": f"P{i}", "supplier": f"S{j}", "unit_price": 1}
            for i, j in np.ndindex(size, size)
        ],
    )
    problem, new = tabulate(instance), 0
    for _ in range(10):
        parents = [np.eye(size)[rng.permutation(size)].reshape(-1, 1) for _ in range(2)]
        plans, pairs = family(problem, *parents, 10)
        GuidedVariation(problem, Settings(crossover_rate=1)).recombine(stream(1), plans, pairs)
        for orders in plans.orders[:-2]:
            assert not draw_up(problem, orders, plans.prices[0]).broken
            new += all((orders != parent).any() for parent in parents)
    assert new > 20
