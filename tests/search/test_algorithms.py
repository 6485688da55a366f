import itertools
import math

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival, associate_to_niches
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import cdist

from island_lss.config.settings import Settings, built_in_rules
from island_lss.search import dominance
from island_lss.search.algorithms import moead, nsga2, nsga3, spea2
from island_lss.search.assembly import survival_of
from island_lss.search.breeding import Parents, choose_parents
from island_lss.search.directions import directions, scaled
from island_lss.search.random_numbers import stream
from tests.search import brute_force

POOLS = [brute_force.random_pool(seed) for seed in range(120)]
RANKS = [brute_force.ranks(*pool) for pool in POOLS]


def test_ranks_are_those_of_peeling_fronts():
    for pool, rank in zip(POOLS, RANKS, strict=True):
        assert dominance.ranks(*pool).tolist() == rank.tolist()


def test_the_undominated_are_the_first_front_without_twins():
    for costs, _ in POOLS:
        first = costs[brute_force.ranks(costs, np.zeros(len(costs))) == 0]
        assert costs[dominance.undominated(costs)].tolist() == np.unique(first, axis=0).tolist()


def crowding(costs, rank):
    distance = np.zeros(len(costs))
    for front in (np.flatnonzero(rank == number) for number in set(rank)):
        for objective in range(3):
            members = sorted(front, key=lambda plan: tuple(costs[plan, objective:]))
            values = costs[members, objective]
            if np.ptp(values) > 0 or len(front) == 1:
                distance[[members[0], members[-1]]] = np.inf
                distance[members[1:-1]] += (values[2:] - values[:-2]) / np.ptp(values)
    return distance


@pytest.mark.parametrize("size", [2, 9, 100])
def test_nsga2_keeps_whole_fronts_and_then_the_least_crowded(size):
    # One far plan crowds the others into one place of the radix sort.
    far = [(np.vstack([costs, [1e12] * 3]), np.append(violation, 0)) for costs, violation in POOLS]
    for costs, violation in POOLS + far[:30]:
        rank = brute_force.ranks(costs, violation)
        distance = crowding(costs, rank)
        expected = np.lexsort((-distance, rank))[:size]
        chosen, merit = nsga2.survive(costs, violation, size)
        assert (chosen.tolist(), merit.tolist()) == (expected.tolist(), distance[expected].tolist())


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


@pytest.mark.parametrize("name", built_in_rules())
@pytest.mark.parametrize("operators", ["guided", "paper"])
@pytest.mark.parametrize("size", [1, 6, 100])
def test_every_algorithm_keeps_the_contract(name, operators, size):
    survive = survival_of(Settings(algorithm=name, operators=operators), 0).at(1, None)
    for (costs, violation), rank in zip(POOLS, RANKS, strict=True):
        before = costs.copy(), violation.copy()
        chosen, merit = survive(costs, violation, size)

        assert len(set(chosen)) == len(merit) == min(size, len(costs))
        assert not np.isnan(merit).any()
        assert np.array_equal(costs, before[0]) and np.array_equal(violation, before[1])
        undominated = set(np.flatnonzero(rank == 0))
        assert chosen[0] in undominated
        assert undominated <= set(chosen) or set(chosen) <= undominated


def curved_front(seed, size):
    """An eighth of a sphere, with some plans behind it."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 3)) ** 2
    return points / np.linalg.norm(points, axis=1, keepdims=True) * rng.uniform(1, 1.1, (size, 1))


@pytest.mark.parametrize("name", ["spea2", "nsga3"])
def test_each_costs_best_survives_under_guided_and_may_not_under_paper(name):
    lost = {"guided": 0, "paper": 0}
    for seed, operators in itertools.product(range(20), lost):
        costs = curved_front(seed, 40)
        survive = survival_of(Settings(algorithm=name, operators=operators), 0).at(1, None)
        lost[operators] += len(set(costs.argmin(axis=0)) - set(survive(costs, np.zeros(40), 5)[0]))
    assert lost["guided"] == 0 < lost["paper"]


@pytest.mark.parametrize("size", [3, 15, 20, 120])
def test_the_directions_are_pymoos(size):
    ours = directions(size)
    parts = max(parts for parts in range(1, 20) if math.comb(parts + 2, 2) <= size)
    theirs = get_reference_directions("das-dennis", 3, n_partitions=parts)
    assert sorted(ours.round(9).tolist()) == sorted(theirs.round(9).tolist())


@pytest.mark.parametrize("seed", range(20))
def test_nsga3_is_pymoos_but_for_its_lots(seed):
    costs, size = curved_front(seed, 60), (15, 28, 45)[seed % 3]
    pool = Population.new(F=costs, row=np.arange(60))
    rival = ReferenceDirectionSurvival(directions(size))
    theirs = rival.do(Problem(n_obj=3), pool, n_survive=size, seed=seed).get("row")
    ours, rank = nsga3.survive(costs, np.zeros(60), size)[0], dominance.ranks(costs, np.zeros(60))
    ideal, nadir = nsga3.ideal_and_nadir(costs, costs[rank == 0])
    assert nadir == pytest.approx(rival.norm.nadir_point)

    niche, distance, _ = associate_to_niches(costs, directions(size), ideal, nadir)
    counts = [np.bincount(niche[rows], minlength=size) for rows in (ours, theirs)]
    assert sorted(counts[0]) == sorted(counts[1])
    assert abs(counts[0] - counts[1]).max() <= 1
    assert sorted(rank[ours]) == sorted(rank[theirs])
    for each in set(niche[ours]) & set(niche[theirs]):
        first = [
            min(rows[niche[rows] == each], key=lambda row: (rank[row], distance[row]))
            for rows in (ours, theirs)
        ]
        assert first[0] == first[1]


@pytest.mark.parametrize("seed", range(10))
def test_moead_keeps_what_pymoos_replacement_does_when_all_are_neighbours(seed):
    costs, weights = curved_front(seed, 56), directions(28)
    front = costs[dominance.ranks(costs, np.zeros(56)) == 0]
    pool = Population.new(F=scaled(costs, front.min(axis=0), front.max(axis=0)), row=np.arange(56))
    rival = MOEAD(weights, n_neighbors=28, decomposition=Tchebicheff()).setup(Problem(n_obj=3))
    rival.pop, rival.ideal = pool[np.zeros(28, int)], np.zeros(3)
    for child in pool:
        rival._replace(0, child)
    assert set(rival.pop.get("row")) <= set(moead.survive(costs, np.zeros(56), 28)[0])


def test_moead_mates_mostly_within_the_neighbourhood():
    costs = curved_front(0, 100)
    mates = survival_of(Settings(algorithm="moead"), 0).mates(costs)
    points = scaled(costs, costs.min(axis=0), costs.max(axis=0))
    assert mates.tolist() == cdist(points, points).argsort()[:, :20].tolist()

    parents = Parents(np.arange(100) + 7, costs, np.zeros(100), np.zeros(100), mates)
    mothers = np.empty(3000, np.int64)
    fathers = choose_parents(stream(1), parents, mothers)
    near = (mates[mothers - 7] == fathers[:, None] - 7).any(axis=1)
    assert near.mean() == pytest.approx(0.9 + 0.1 * 20 / 100, abs=0.02)
