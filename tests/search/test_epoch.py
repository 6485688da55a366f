import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from island_lss.config.settings import Settings
from island_lss.model.instance import Instance, paper_example
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.search import evolution
from island_lss.search.epoch import evolve
from island_lss.search.evolution import memory_needed
from island_lss.search.island import Island
from island_lss.search.plan_sets.archive import merge
from tests.support import ENVIRONMENT, benchmark_instance, published_plans, random_instance

PAPER = tabulate(paper_example())
ALGORITHMS, OPERATORS = ("nsga2", "spea2"), ("guided", "paper")
VARIANTS = [{"algorithm": name, "operators": kind} for name in ALGORITHMS for kind in OPERATORS]
each_variant = pytest.mark.parametrize("variant", VARIANTS, ids=lambda v: "-".join(v.values()))


def search(problem, generations, **settings):
    """A lone island's first epoch."""
    defaults = {"islands": 1, "population": 30, "migration": {"interval": generations + 1}}
    return evolve(problem, Settings(**defaults | settings), 0, 0, generations, None, [])


def assert_sound(problem, plans):
    """Every plan is scored rightly, is within bounds, and is feasible exactly if it says so."""
    for column in (plans.prices, plans.objectives, plans.violation, plans.traits):
        assert np.isfinite(column).all()
    for orders, prices, objectives, violation, *_ in zip(*plans, strict=True):
        statement = draw_up(problem, orders, prices)
        assert objectives == pytest.approx(statement.objectives, rel=1e-11, abs=1e-7)
        assert not {"capacity", "price_range"} & set(statement.broken)
        assert violation > 0 if statement.broken else violation < 1e-5


def paper_with(offers=None, **changes):
    data = paper_example().model_dump() | changes
    return Instance(**data | {"offers": [offer | (offers or {}) for offer in data["offers"]]})


@each_variant
def test_plans_of_random_instances_are_sound(variant):
    for seed in range(40):
        problem = tabulate(random_instance(seed))
        epoch = search(problem, 12, seed=seed, population=(2, 7, 31)[seed % 3], **variant)
        assert_sound(problem, epoch.handover.residents.take(slice(None, None, 2)))
        assert_sound(problem, epoch.candidates.take(slice(5)))
        assert not epoch.candidates.violation.any()


@each_variant
@pytest.mark.parametrize(
    "instance",
    [
        random_instance(1, products=1),
        random_instance(2, suppliers=1),
        random_instance(5, periods=1),
        paper_with({"capacity": 0}),
        paper_with({"capacity": 1e12}),
        paper_with({"unit_price": 0}, storage_capacity=0, initial_budget=0),
        paper_with({"late_rate": 0, "wrong_rate": 0, "defect_rate": 0}),
        paper_with(min_order_share=1),
    ],
)
def test_edge_instances_get_a_sound_front(variant, instance):
    problem = tabulate(instance)
    epoch = search(problem, 60, archive_size=1, **variant)
    assert_sound(problem, epoch.handover.residents)
    assert_sound(problem, merge([epoch.candidates], 5))
    assert epoch.candidates.size > 0 or variant["operators"] == "paper"


@each_variant
def test_pauses_and_the_size_of_the_working_set_change_nothing(variant, monkeypatch):
    settings = Settings(population=20, migration={"interval": 10}, **variant)
    first = evolve(PAPER, settings, 1, 0, 99, None, [])
    arrivals = [evolve(PAPER, settings, 0, 0, 99, None, []).handover.emigrants]
    whole = evolve(PAPER, settings, 1, 1, 99, first.handover, arrivals)
    assert {tuple(origin) for origin in whole.candidates.origin} <= {(1, g) for g in range(10, 20)}

    monkeypatch.setattr(evolution, "NURSERY_GENERATIONS", 1)
    island = Island(PAPER, settings, 1, 1)
    island.begin(first.handover.residents, arrivals, first.handover.memory)
    for generation, evaluations in enumerate(whole.evaluations, 10):
        assert island.advance(generation) == evaluations
        if generation % 3 == 0:
            paused, island = island.pause(), Island(PAPER, settings, 1, 1)
            island.resume(paused)
    np.testing.assert_equal(island.residents(), whole.handover.residents)
    np.testing.assert_equal(
        island.offer([first.handover.found])[1].without_traits(), whole.candidates
    )
    assert island.measures() == whole.measures


@pytest.mark.parametrize("operators", OPERATORS)
def test_each_rate_acts_and_the_refiner_goes_on_without_either(operators):
    def novelties(crossover, mutation):
        rates = {"crossover_rate": crossover, "mutation_rate": mutation}
        epoch = search(PAPER, 10, operators=operators, local_search=False, **rates)
        children = epoch.candidates.origin[:, 1] > 0
        return epoch.handover.residents.orders.tobytes(), children.sum()

    results = [
        novelties(*rates) for rates in [(0, 0), (0.5, 0), (1, 0), (0, 0.01), (0, 0.2), (1, 1)]
    ]
    assert len({orders for orders, _ in results}) == len(results)
    assert results[0][1] > 0 or operators == "paper"  # children are still planned at their aims
    assert all(count > 0 for _, count in results[1:5])


@pytest.mark.parametrize("operators", OPERATORS)
def test_the_constraints_tolerance_is_not_sold_for_profit(operators):
    nothing_to_buy = tabulate(paper_with({"capacity": 0}))
    front = search(nothing_to_buy, 500, operators=operators).candidates
    assert front.objectives[0, 0] == pytest.approx(0, abs=1e-9)


def test_repairs_count_as_evaluations():
    evaluations = search(tabulate(benchmark_instance("tight")), 10).evaluations
    assert (evaluations > 30).all()


def test_good_immigrants_settle_and_leave_descendants():
    weak = {"seeding": "random", "local_search": False}
    settings = Settings(population=30, bands=False, migration={"interval": 2}, **weak)
    locals_ = evolve(PAPER, settings, 0, 0, 9, None, []).handover
    best = search(PAPER, 100).handover.residents
    elites = best.take(best.objectives[:, 0] > 0).take(slice(8))  # all islands have the empty plan
    epoch = evolve(PAPER, settings, 0, 1, 9, locals_, [elites])
    assert (epoch.measures["immigrants"], epoch.measures["settled"]) == (8, 8)
    assert epoch.measures["descendants"] > 8


def test_islands_tend_successive_bands():
    def inconsistencies(island, **settings):
        runs = [Settings(seed=seed, islands=4, population=40, **settings) for seed in range(1, 4)]
        ends = [evolve(PAPER, run, island, 0, 50, None, []).handover.residents for run in runs]
        return np.quantile(np.concatenate([end.objectives[:, 1] for end in ends]), [0.25, 0.75])

    quartiles = np.array([inconsistencies(island) for island in range(4)])
    assert (np.diff(quartiles, axis=0) < 0).all()
    assert quartiles[0, 0] > quartiles[2, 1]
    assert inconsistencies(3, bands=False)[1] > 2 * quartiles[3, 1]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_guided_front_dominates_the_published_plans(algorithm):
    front = search(PAPER, 100, algorithm=algorithm).candidates.objectives
    for plan in published_plans():
        cleaner = (front[:, 1:] < [plan["inconsistency"], plan["deficiency"]]).all(axis=1)
        assert front[cleaner, 0].max() > plan["profit"]


@pytest.mark.parametrize("seeding", ["greedy", "random"])
def test_the_known_optimum_of_a_lot_sizing_problem_is_found(seeding):
    front = search(tabulate(benchmark_instance("lot-sizing-4")), 60, seeding=seeding).candidates
    assert 16_900_000 - front.objectives[0, 0] == pytest.approx(1380, abs=0.01)


def test_the_memory_estimate_covers_what_an_epoch_takes():
    problem, settings = tabulate(benchmark_instance("medium")), {"operators": "paper"}
    search(problem, 1, **settings)
    tracemalloc.start()
    search(problem, 50, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= memory_needed(problem, Settings(population=30, generations=50)) <= 6 * peak


def test_another_processors_arithmetic_gives_the_same_bits():
    """Without vector or fused instructions, in our kernels, NumPy and the C library."""
    program = (
        "import hashlib; from tests.search.test_epoch import *;"
        "plans = search(PAPER, 40, operators='paper').handover.residents;"
        "print(hashlib.sha256(b''.join(map(bytes, plans))).digest())"
    )
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2",
    }
    digests = {
        subprocess.check_output([sys.executable, "-c", program], env=ENVIRONMENT | changes)
        for changes in ({}, plain)
    }
    assert len(digests) == 1
