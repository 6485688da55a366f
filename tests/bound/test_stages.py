import math

import pytest

from island_lss.bound import stages
from island_lss.bound.quantity_ranges import Caps
from island_lss.bound.rough import rough_ceiling
from island_lss.model.problem import tabulate
from tests.bound.plans import every_plan_with_terms, tiny_with_terms
from tests.support import benchmark_instance

NEVER = 1e12  # a deadline


@pytest.mark.parametrize("seed", range(12))
def test_under_all_terms_the_bound_is_just_above_the_best_of_all_plans_or_proves_none(seed):
    problem = tabulate(tiny_with_terms(seed))
    plans, caps = every_plan_with_terms(problem), Caps()
    if len(plans) and seed % 3 == 0:
        caps = Caps(*plans[len(plans) // 2, 1:])
    best = plans[(plans[:, 1:] <= caps).all(axis=1), 0].max(initial=-math.inf)
    *_, (ceiling, status) = stages.ceilings(problem, caps, NEVER)
    assert status == "solved"
    assert best <= ceiling == pytest.approx(best, rel=0.002, abs=0.01)
    assert best <= rough_ceiling(problem, caps)


def test_an_instance_too_large_for_the_solver_is_bounded_by_multipliers_alone(monkeypatch):
    monkeypatch.setattr(stages, "SOLVER_SIZE", 0)
    monkeypatch.delattr(stages, "tighten")
    problem = tabulate(benchmark_instance("lot-sizing-4"))
    *_, (ceiling, status) = stages.ceilings(problem, Caps(), NEVER)
    assert status == "solved" and 1370 <= 16_900_000 - ceiling <= 1380


def test_a_failed_solver_is_reported_as_such_though_branching_goes_on(monkeypatch):
    monkeypatch.setattr(stages, "tighten", lambda *_: iter([(math.inf, "solver_failed")]))
    monkeypatch.setattr(stages, "branch", lambda _, root, __: [root.ceiling - 1])
    *_, before, last = stages.ceilings(tabulate(benchmark_instance("lot-sizing-4")), Caps(), NEVER)
    assert last == (pytest.approx(before[0] - 1, abs=0.01), "solver_failed")
