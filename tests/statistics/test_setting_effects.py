import numpy as np
import pytest
from scipy import stats

from island_lss.statistics.printing.design_tables import effect_tables
from island_lss.statistics.rank_tests import a12_variance
from island_lss.statistics.setting_effects import Block, interaction_p
from tests.statistics.test_inference import compared

GRID = {f"{a}{b}": {"a": a, "b": b} for a in "xy" for b in (1, 2)}


def test_a_setting_that_helps_here_and_harms_there_is_an_interaction():
    shifts = {"x1": 0, "x2": 10, "y1": 110, "y2": 100}
    found = compared({k: shift + np.arange(6) for k, shift in shifts.items()}, settings=GRID)
    rows = [row for row in found.interactions if row.setting == "b"]
    assert {(row.other_value, row.value): row.wins for row in rows} == {
        ("x", "1"): 0,
        ("x", "2"): 1,
        ("y", "1"): 1,
        ("y", "2"): 0,
    }
    assert rows[0].p == pytest.approx(2 * stats.norm.sf(1 / np.sqrt(2 * 13 / (12 * 36))))
    assert {row.setting: row.verdict for row in found.interactions} == {
        "a": "no significant interaction",
        "b": "significant interaction",
    }
    assert "The effect of b depends on a" in found.caveats()[0]
    overall, _ = effect_tables(found, "x")
    assert overall.rows[1][-1] == "no significant difference; depends on a"


def test_one_run_a_cell_is_too_few_for_an_interaction():
    found = compared({label: [at % 3] for at, label in enumerate(GRID)}, settings=GRID)
    assert {row.verdict for row in found.interactions} == {"too few runs to tell"}


def test_the_variance_of_a12_is_that_of_brunner_and_munzel_where_that_is_larger():
    rng = np.random.default_rng(0)
    wide, narrow = rng.normal(0.1, 20, 12), rng.normal(size=30)
    share = stats.mannwhitneyu(wide, narrow).statistic / 360
    z = stats.brunnermunzel(wide, narrow).statistic
    assert a12_variance(wide, narrow) == pytest.approx(((share - 0.5) / z) ** 2)


@pytest.mark.parametrize(("runs", "shift", "spread"), [(4, 0, 1), (10, 1, 1), (15, 0, 8)])
def test_one_effect_on_two_scales_is_seldom_called_an_interaction(runs, shift, spread):
    rng = np.random.default_rng(runs)

    def level(scale):
        samples = {"1": rng.normal(size=runs), "2": rng.normal(shift, spread, runs)}
        return [Block({}, {value: scale * sample for value, sample in samples.items()})]

    alarms = [interaction_p([level(1), level(1000)]) <= 0.05 for _ in range(500)]
    assert 0.005 < np.mean(alarms) < 0.07
