import math
import pkgutil

import numpy as np
import pytest

from island_lss.search import algorithms, dominance
from island_lss.search.algorithms import algorithm_named, nsga2, spea2
from tests.search import brute_force

POOLS = [brute_force.random_pool(seed) for seed in range(120)]


def test_ranks_are_those_of_peeling_fronts():
    for costs, violation in POOLS:
        assert (
            dominance.ranks(costs, violation).tolist()
            == brute_force.ranks(costs, violation).tolist()
        )


def test_the_undominated_are_the_first_front_without_twins():
    for costs, _ in POOLS:
        first = costs[brute_force.ranks(costs, np.zeros(len(costs))) == 0]
        assert costs[dominance.undominated(costs)].tolist() == np.unique(first, axis=0).tolist()


def test_crowding_is_the_sum_of_normalised_gaps():
    for costs, violation in POOLS:
        rank, expected = brute_force.ranks(costs, violation), np.zeros(len(costs))
        for front in (np.flatnonzero(rank == number) for number in set(rank)):
            for objective in range(3):
                members = sorted(front, key=lambda plan: tuple(costs[plan, objective:]))
                values = costs[members, objective]
                if np.ptp(values) > 0 or len(front) == 1:
                    expected[[members[0], members[-1]]] = np.inf
                    expected[members[1:-1]] += (values[2:] - values[:-2]) / np.ptp(values)
        assert nsga2.crowding(costs, rank) == pytest.approx(expected)


def test_nsga2_keeps_whole_fronts_and_then_the_least_crowded():
    for costs, violation in POOLS:
        rank = brute_force.ranks(costs, violation)
        expected = np.lexsort((-nsga2.crowding(costs, rank), rank))[:9]
        assert nsga2.survive(costs, violation, 9)[0].tolist() == expected.tolist()


def test_spea2_fitness_is_the_dominators_strength_plus_density():
    for costs, violation in POOLS:
        plans = range(len(costs))
        beats = np.array(
            [[brute_force.dominates(costs, violation, a, b) for b in plans] for a in plans]
        )
        points = costs / np.where(np.ptp(costs, axis=0), np.ptp(costs, axis=0), 1)
        k = math.isqrt(len(costs))
        kth = np.array([sorted(math.dist(a, b) for b in points)[k] for a in points])
        fitness = spea2.fitness(costs, violation, spea2.squared_distances(costs))
        assert fitness == pytest.approx(beats.sum(axis=1) @ beats + 1 / (kth + 2))


@pytest.mark.parametrize("size", [1, 2, 7])
def test_spea2_truncation_breaks_ties_by_ever_further_neighbours(size):
    for costs, violation in POOLS:
        distances, left = spea2.squared_distances(costs), np.flatnonzero(violation == 0).tolist()
        while len(left) > size:
            left.remove(min(left, key=lambda plan: sorted(distances[plan, left])))
        assert np.flatnonzero(spea2.truncate(distances, violation == 0, size)).tolist() == left


@pytest.mark.parametrize(
    "name", [module.name for module in pkgutil.iter_modules(algorithms.__path__)]
)
@pytest.mark.parametrize("size", [1, 6, 100])
def test_every_algorithm_keeps_the_contract(name, size):
    for costs, violation in POOLS:
        before = costs.copy(), violation.copy()
        chosen, merit = algorithm_named(name).survive(costs, violation, size)

        assert len(set(chosen)) == len(merit) == min(size, len(costs))
        assert not np.isnan(merit).any()
        assert np.array_equal(costs, before[0]) and np.array_equal(violation, before[1])
        undominated = set(np.flatnonzero(brute_force.ranks(costs, violation) == 0))
        assert chosen[0] in undominated
        assert undominated <= set(chosen) or set(chosen) <= undominated
