import json

import numpy as np
import pytest

from island_lss.statistics import pair_tests
from island_lss.statistics.comparison import Results, RunScore
from island_lss.statistics.indicators import INDICATORS, Indicator
from island_lss.statistics.inference import infer
from island_lss.statistics.printing.text_tables import exhibits
from island_lss.statistics.run_scores import Outcome, score
from tests.statistics.test_indicators import EMPTY, OF_FRONTS, random_front


def compared(samples, **options):
    return infer(results_of(samples, **options))


def results_of(samples, *, maximize=True, settings=None):
    """`samples` maps (instance, configuration) or a configuration alone to its values."""
    samples = {key if isinstance(key, tuple) else ("x", key): v for key, v in samples.items()}
    runs = [
        RunScore("value", *key, number, float(value))
        for key, values in samples.items()
        for number, value in enumerate(values)
    ]
    configurations = settings or {label: {} for _, label in samples}
    return Results([Indicator("value", "Value", maximize)], configurations, runs)


@pytest.mark.parametrize(("maximize", "best", "other"), [(True, "b", "a"), (False, "a", "b")])
def test_the_verdict_follows_the_indicators_direction(maximize, best, other):
    found = compared({"a": range(8), "b": range(7, 15)}, maximize=maximize)
    (pair,) = found.pairs
    assert (pair.first, pair.second, pair.verdict) == (best, other, "better")
    assert pair.a12 == 63.5 / 64
    assert found.verdicts[0].text == f"{best} is better than {other}."
    assert [(row.configuration, row.verdict) for row in found.summary] == [
        (best, None),
        (other, "worse"),
    ]
    assert {row.configuration: (row.q1, row.median, row.q3) for row in found.summary}["a"] == (
        1.75,
        3.5,
        5.25,
    )


@pytest.mark.parametrize(
    ("runs", "configurations", "word"),
    [(1, 2, "too few"), (3, 2, "too few"), (4, 2, "better"), (4, 3, "too few"), (5, 3, "better")],
)
def test_runs_are_too_few_when_no_outcome_could_be_significant(runs, configurations, word):
    found = compared({str(n): np.arange(runs) + 100 * n for n in range(configurations)})
    assert all(word in row.verdict for row in found.pairs)
    assert word in found.verdicts[0].text


def test_enough_equal_runs_show_no_significant_difference():
    found = compared({"a": [1] * 9, "b": [1] * 9, "c": [1] * 9})
    assert {(row.p_holm, row.a12, row.verdict) for row in found.pairs} == {
        (1, 0.5, "no significant difference")
    }
    assert [(row.test, row.p) for row in found.omnibus] == [("Kruskal-Wallis", 1)]


@pytest.mark.parametrize(("runs", "configurations"), [(5, 2), (30, 2), (8, 4)])
def test_identical_configurations_are_called_different_in_5_percent_of_trials(runs, configurations):
    rng = np.random.default_rng(runs)
    alarms = [
        any(row.p_holm <= 0.05 for row in found.pairs)
        for _ in range(600)
        for found in [compared({str(n): rng.normal(size=runs) for n in range(configurations)})]
    ]
    assert 0.015 < np.mean(alarms) < 0.068  # 5% and two standard errors


def test_set_coverage_keeps_its_level_where_the_papers_pairing_does_not():
    rng, trials = np.random.default_rng(0), 150
    kinds = [INDICATORS["set_coverage"], INDICATORS["paired_coverage"]]
    alarms = np.zeros(2)
    for _ in range(trials):
        outcomes = [
            Outcome("x", label, number, "", random_front(rng, 10), 0.0)
            for label in "ab"
            for number in range(20)
        ]
        found = infer(score(outcomes, {"a": {}, "b": {}}, kinds))
        alarms += [row.p <= 0.05 for row in found.pairs]
    assert alarms[0] / trials < 0.08 < alarms[1] / trials


def test_runs_without_a_plan_rank_last_and_give_valid_json():
    rng = np.random.default_rng(0)
    outcomes = [
        Outcome(instance, label, number, "", random_front(rng, 5) if feasible else EMPTY, 1.0)
        for instance, label, feasible in [
            ("x", "a", 0),
            ("x", "b", 1),
            ("y", "a", 0),
            ("y", "b", 0),
        ]
        for number in range(5)
    ]
    found = infer(
        score(outcomes, {"a": {}, "b": {}}, [INDICATORS[n] for n in (*OF_FRONTS, "time")])
    )
    assert {row.text for row in found.verdicts if row.instance == "x"} == {"b is better than a."}
    assert {(row.runs, row.infeasible) for row in found.summary if row.configuration == "a"} == {
        (5, 5)
    }
    assert found.notes[0] == "15 of 20 runs found no feasible plan; they rank last."
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["runs"][-1]["value"] is None
    assert not any(
        cell in ("nan", "inf") for e in exhibits(found) for row in e.rows for cell in row
    )


def test_across_instances_come_mean_ranks_friedman_and_signed_ranks():
    rng = np.random.default_rng(0)
    shifts = {"a": 0, "b": 1, "c": 2}
    samples = {
        (f"i{n}", k): [10 * n + s + rng.random()] for n in range(8) for k, s in shifts.items()
    }
    found = compared({**samples, ("partial", "a"): [1000]})
    assert [row[1:] for row in found.ranks] == [("c", 8, 1), ("b", 8, 2), ("a", 8, 3)]
    assert found.omnibus[-1][1:4] == (None, "Friedman", pytest.approx(16))
    across = [row for row in found.pairs if row.instance is None]
    assert [(row.p, row.p_holm, row.verdict) for row in across] == [
        (2 / 256, 6 / 256, "better")
    ] * 3
    assert "8 of 9 instances" in found.notes[0]


def test_five_instances_are_too_few_to_tell():
    found = compared({(f"i{n}", k): [n + (k == "a")] for n in range(5) for k in "ab"})
    assert found.pairs[-1].verdict == "too few instances to tell"


def test_a_settings_effect_is_seen_beside_a_much_larger_one():
    rng = np.random.default_rng(0)
    settings = {
        f"{a}{b}{c}": {"large": a, "small": b, "idle": c}
        for a in range(3)
        for b in range(2)
        for c in range(2)
    }
    samples = {
        label: 1000 * keys["large"] + keys["small"] + rng.normal(size=6)
        for label, keys in settings.items()
    }
    found = compared(samples, settings=settings, maximize=False)
    assert {row.setting: row.verdict for row in found.effects} == {
        "large": "significant difference",
        "small": "significant difference",
        "idle": "no significant difference",
    }
    assert [row.wins for row in found.effects if row.setting == "large"] == [1, 0.5, 0]
    frame = found.to_frame()
    assert frame.groupby("large")["value"].count().tolist() == [24] * 3


def test_runs_that_a_setting_does_not_touch_count_once_in_the_others_effects():
    grid = {"n": {"a": "n"}, "s1": {"a": "s", "b": 1}, "s2": {"a": "s", "b": 2}, "table": {}}
    found = compared(dict.fromkeys(grid, range(5)), settings=grid)
    assert [row[2:5] for row in found.effects] == [
        ("a", "n", 5),
        ("a", "s", 5),
        ("b", "1", 5),
        ("b", "2", 5),
    ]


def test_one_run_of_each_value_is_too_few_for_an_effect():
    settings = {str(n): {"population": n} for n in range(4)}
    found = compared({label: [int(label)] for label in settings}, settings=settings)
    assert {row.verdict for row in found.effects} == {"too few runs to tell"}


def test_testing_only_the_leader_never_lowers_an_adjusted_p(monkeypatch):
    rng = np.random.default_rng(0)
    samples = {str(n): rng.normal(n, size=10) for n in range(6)}
    every = compared(samples).pairs
    monkeypatch.setattr(pair_tests, "ALL_PAIRS", 5)
    found = compared(samples)
    assert len(found.pairs) == 5
    assert all(few.p_holm >= full.p_holm for few, full in zip(found.pairs, every, strict=False))
    assert "only the leader" in found.notes[0]
