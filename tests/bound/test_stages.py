import itertools
import math

import numpy as np
import pytest

from island_lss.bound import stages
from island_lss.bound.lagrangian import branching
from island_lss.bound.lagrangian.columns import has_fixed_demand
from island_lss.bound.lagrangian.descent import descend, generate
from island_lss.bound.lagrangian.dual import Dual
from island_lss.bound.proof import Proof
from island_lss.bound.quantity_ranges import find_ranges
from island_lss.model.problem import tabulate
from tests.bound.plans import (
    best_of_all,
    capped,
    every_plan_with_terms,
    profits,
    rough,
    tiny_with_rules,
    tiny_with_terms,
)
from tests.support import benchmark_instance


def proved(problem, gap=None):
    news = {"ceiling": [], "orders": []}
    status = stages.prove(problem, Proof(gap, lambda kind, item: news[kind].append(item)))
    return status, news["ceiling"], np.array(news["orders"])


@pytest.mark.parametrize("seed", range(12))
def test_under_all_terms_the_bound_is_the_best_of_all_plans_or_proves_none(seed):
    instance = tiny_with_terms(seed)
    plans, caps = every_plan_with_terms(tabulate(instance)), (math.inf, math.inf)
    if len(plans) and seed % 3 == 0:
        caps = plans[len(plans) // 2, 1:]
    best = plans[(plans[:, 1:] <= caps).all(axis=1), 0].max(initial=-math.inf)
    status, (*_, ceiling), _ = proved(problem := capped(instance, caps))
    assert status == "solved"
    assert best <= ceiling == pytest.approx(best, rel=1e-5, abs=0.01)
    assert best <= rough(problem)


@pytest.mark.parametrize("seed", range(30))
def test_under_any_rules_it_meets_the_best_of_all_plans_and_finds_that_plan(seed):
    best = best_of_all(problem := capped(*tiny_with_rules(seed)))
    status, (*_, ceiling), orders = proved(problem, gap=0)
    assert status == "solved"
    assert best <= ceiling == pytest.approx(best, rel=1e-5, abs=0.01)
    assert best <= rough(problem)
    if best > -math.inf:
        assert profits(problem, orders).max() == pytest.approx(best, rel=1e-5, abs=0.01)


@pytest.mark.parametrize("seed", range(30))
def test_under_any_rules_no_multipliers_fall_below_the_best_of_all_plans(seed):
    best = best_of_all(problem := capped(*tiny_with_rules(seed)))
    dual = Dual(problem, ranges := find_ranges(problem))
    estimates = [descend(dual, dual.space.start, 0.01, dual.undecided, 25)]
    if (planned := has_fixed_demand(ranges.demand)).any():
        dual, point = dual.with_columns(planned, estimates[0].point, 0.01)
        estimates += itertools.islice(generate(dual, point, 0.003, dual.undecided), 3)
    assert best <= min(estimate.ceiling for estimate in estimates)


def test_an_instance_too_large_for_the_solver_is_bounded_by_multipliers_alone(monkeypatch):
    monkeypatch.setattr(stages, "SOLVER_SIZE", 0)
    monkeypatch.delattr(stages, "tighten")
    status, (*_, ceiling), _ = proved(tabulate(benchmark_instance("lot-sizing-4")))
    assert status == "solved" and 1370 <= 16_900_000 - ceiling <= 1380


def test_a_failed_solver_is_reported_as_such_though_branching_goes_on(monkeypatch):
    monkeypatch.setattr(stages, "tighten", lambda *_: "solver_failed")
    monkeypatch.setattr(branching, "branch", lambda _, root: [root.ceiling - 50])
    status, (*_, before, last), _ = proved(tabulate(benchmark_instance("lot-sizing-4")))
    assert status == "solver_failed" and last < before - 40
