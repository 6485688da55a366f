import moocore
import numpy as np
import pytest

from island_lss.statistics.attainment import attained
from tests.statistics.test_indicators import EMPTY, random_front


@pytest.mark.parametrize(("runs", "objective"), [(1, 1), (4, 1), (7, 2), (10, 2)])
def test_the_surfaces_are_those_of_moocore(runs, objective):
    rng = np.random.default_rng(runs)
    fronts = [random_front(rng, 15) - [400, 0, 0] for _ in range(runs)]
    points = np.concatenate(fronts)[:, [objective, 0]] * [1, -1]
    caps = np.r_[-1, np.sort(points[:, 0])]
    for share in (0.25, 0.5, 0.75):
        steps = moocore.eaf(points, np.repeat(np.arange(runs), 15), percentiles=[100 * share])
        expected = [-steps[steps[:, 0] <= cap, 1].min(initial=np.inf) for cap in caps]
        assert attained(fronts, objective, caps, [share])[0].tolist() == expected


def test_a_run_without_a_plan_attains_nothing_but_counts():
    fronts = [np.array([[5.0, 1, 1]]), EMPTY, EMPTY]
    assert attained(fronts, 1, np.array([2.0]), [0.25, 0.5]).tolist() == [[5], [-np.inf]]
