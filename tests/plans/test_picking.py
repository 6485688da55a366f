import numpy as np
import pytest

from island_lss import Front, InputError
from island_lss.plans.picking import extremes, pick, spread


def front_of(objectives):
    count = len(objectives)
    ids, plans = np.arange(count), np.zeros((count, 1, 1))
    return Front(ids, np.array(objectives, float).reshape(-1, 3), plans, plans, ids, ids)


LINE = front_of([(profit, profit / 10, profit / 100) for profit in range(100, -1, -1)])
CORNERS = front_of([(9, 9, 9), (8, 4, 4), (7, 0, 8), (6, 8, 0), (5, 3, 3)])


def test_spread_plans_are_evenly_spaced_by_falling_profit():
    assert spread(LINE, 5).ids.tolist() == [0, 25, 50, 75, 100]


@pytest.mark.parametrize(("count", "ids"), [(1, [0]), (2, [0, 2]), (3, [0, 2, 3])])
def test_extremes_are_kept_first(count, ids):
    assert spread(CORNERS, count).ids.tolist() == ids


def test_flat_objectives_give_distinct_plans_and_no_extreme():
    flat = front_of([(3, 0, 0), (2, 0, 0), (2, 0, 0), (2, 0, 0)])
    assert spread(flat, 3).ids.tolist() == [0, 1, 2]
    assert extremes(flat) == {"most profit": 0}


def test_extremes_are_named_and_a_chosen_plan_keeps_its_place():
    assert extremes(CORNERS) == {"most profit": 0, "least inconsistency": 2, "least deficiency": 3}
    assert spread(LINE, 4, including=[3]).ids.tolist() == [0, 3, 51, 100]


def test_limits_are_inclusive_and_come_before_the_count():
    assert pick(LINE, min_profit=20, max_inconsistency=2.2).ids.tolist() == [78, 79, 80]
    assert pick(LINE, 2, min_profit=20, max_deficiency=0.5).ids.tolist() == [50, 80]
    assert not len(pick(LINE, 2, min_profit=101, weights=(1, 1, 1)))


def test_more_weight_on_profit_moves_the_pick_step_by_step():
    profits = [pick(LINE, weights=(weight, 1, 1)).objectives[0, 0] for weight in (0, 1, 2, 4, 1e9)]
    assert profits == [0, 33, 67, 89, 100]


def test_weights_respect_the_limits():
    assert pick(LINE, 2, weights=(1, 0, 0), max_inconsistency=5).ids.tolist() == [50, 51]


@pytest.mark.parametrize("weights", [(1, 1), (0, 0, 0), (1, -1, 1), (1, np.nan, 1)])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="three numbers"):
        pick(LINE, weights=weights)
