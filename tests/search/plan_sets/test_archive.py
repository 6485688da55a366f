import moocore
import numpy as np
import pytest

from island_lss.model.instance import paper_example
from island_lss.model.problem import as_costs, tabulate
from island_lss.search.plan_sets.archive import hypervolume, merge, thin, typical_caps
from island_lss.search.plan_sets.batch import blank

PROBLEM = tabulate(paper_example())


def batch(island, *objectives):
    plans = blank(PROBLEM, len(objectives), 0)
    plans.objectives[:] = np.reshape(objectives, (-1, 3))
    plans.origin[:] = plans.orders[:] = island
    return plans


def curved_front(size):
    points = np.random.default_rng(0).random((size, 3))
    points /= -np.linalg.norm(points, axis=1, keepdims=True)
    return points[points[:, 0].argsort()]


def test_merging_drops_the_dominated_and_later_twins_and_keeps_each_plan_whole():
    front = merge(
        [batch(0, (5, 2, 2), (1, 1, 1)), batch(1), batch(2, (5, 2, 2), (9, 3, 3), (2, 1, 1))], 10
    )
    assert front.objectives.tolist() == [[9, 3, 3], [5, 2, 2], [2, 1, 1]]
    assert front.origin[:, 0].tolist() == front.orders[:, 0, 0].tolist() == [2, 0, 2]
    assert merge([batch(0)], 10).size == 0


@pytest.mark.parametrize("better", range(3))
def test_an_advantage_of_one_rounding_error_does_not_keep_a_plan(better):
    good = np.array([-5.0, 2.0, 2.0])
    poor = np.nextafter(good, -np.inf)
    poor[better] += 1
    front = merge([batch(0, as_costs(poor), as_costs(good))], 10)
    assert front.objectives.tolist() == [[5, 2, 2]]


@pytest.mark.parametrize("size", [3, 10, 500])
def test_thinning_keeps_the_extremes_and_more_hypervolume_than_an_even_choice(size):
    costs = curved_front(2000)
    kept = thin(costs, size)
    assert len(set(kept)) == size
    assert set(costs.argmin(axis=0)) <= set(kept)
    if size > 3:
        even = costs[:: len(costs) // size]
        assert moocore.hypervolume(costs[kept], ref=0.1) > moocore.hypervolume(even, ref=0.1)


def test_thinning_to_one_plan_keeps_the_most_profitable():
    assert thin(curved_front(50), 1).tolist() == [0]


def test_thinning_keeps_one_of_two_close_plans_that_together_matter():
    line = [(step, 10 - step, 0) for step in (0, 0.5, 1, 5, 5.0001, 9, 9.5, 10)]
    assert len({3, 4} & set(thin(np.array(line), 6))) == 1


def test_hypervolume_is_the_mean_best_profit_over_caps():
    inconsistency, deficiency = typical_caps(PROBLEM)
    objectives = np.array([[100, inconsistency / 2, deficiency / 2], [20, 0, 0], [-5, 0, 0]])
    assert hypervolume(PROBLEM, objectives) == pytest.approx(100 / 4 + 20 * 3 / 4)
    assert hypervolume(PROBLEM, objectives[:0]) == 0


@pytest.mark.parametrize("worst", [[-9e4, 5, 5], [-1e9, 1e6, 1e6], [10, 1e5, 1e5]])
def test_hypervolume_shows_progress_without_a_profit_within_the_caps(worst):
    steps = np.cumsum([worst, [1000, 0, 0], [0, -1, 0], [0, 0, -1]], axis=0)
    volumes = [hypervolume(PROBLEM, step[None].astype(float)) for step in steps]
    assert 0 < volumes[0] < volumes[1] < volumes[2] < volumes[3] < 1
