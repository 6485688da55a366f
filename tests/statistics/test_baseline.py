import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from island_lss.statistics.fairness.sample_size import instances_needed, replications_needed
from island_lss.statistics.inference import infer
from island_lss.statistics.printing.baseline_table import baseline_table
from island_lss.statistics.printing.digits import common_format
from island_lss.statistics.printing.latex import latex
from island_lss.statistics.printing.text_tables import exhibits, whole_table
from tests.statistics.test_inference import compared, results_of


def held(samples, baseline="base", **options):
    return infer(replace(results_of(samples, **options), baseline=baseline))


def table_of(found):
    return baseline_table(found, found.indicators[0])


@pytest.mark.parametrize("maximize", [True, False])
def test_signs_bold_and_totals_agree_with_scipy_and_holm_over_the_baseline_alone(maximize):
    rng, sign, labels = np.random.default_rng(1), 1 if maximize else -1, ["a", "b", "c"]
    samples = {
        (f"i{n}", label): rng.normal(rng.normal(0, 1.2), size=9)
        for n in range(8)
        for label in ["a", "base", "b", "c"]
    }
    found = held(samples, maximize=maximize)
    table, signs = table_of(found), []
    assert table.header == ["instance", "base", *labels]
    for at, (instance, *cells) in enumerate(table.rows[:8]):
        runs = [samples[instance, label] for label in ("base", *labels)]
        tests = [stats.mannwhitneyu(own, runs[0], method="exact") for own in runs[1:]]
        ordered = sorted(test.pvalue for test in tests)
        holm = [
            min(1, max((3 - k) * p for k, p in enumerate(ordered) if p <= test.pvalue))
            for test in tests
        ]
        ours = {pair.first: pair.p_holm for pair in found.pairs if pair.instance == instance}
        assert ours == pytest.approx(dict(zip(labels, holm, strict=True)))
        signs.append(
            [
                "≈" if p > 0.05 else "+" if sign * (test.statistic - 40.5) > 0 else "−"
                for test, p in zip(tests, holm, strict=True)
            ]
        )
        assert [cell[-1] for cell in cells[1:]] == signs[-1]
        assert (at, 1 + np.argmax(sign * np.median(runs, axis=1))) in table.bold
        for cell, own in zip(cells, runs, strict=True):
            median, spread = map(float, re.match(r"(\S+) \((\S+)\)", cell).groups())
            assert median == pytest.approx(np.median(own), abs=1e-3)
            assert spread == pytest.approx(stats.iqr(own), rel=0.05)
    totals = [
        " / ".join(str(column.count(s)) for s in "+−≈") for column in zip(*signs, strict=True)
    ]
    assert table.rows[8] == ["+ / − / ≈", "", *totals]
    assert len(table.bold) == latex(table).count(r"\textbf") == 8
    assert {"+", "−", "≈"} == set(np.ravel(signs))
    assert latex(table).isascii()


@pytest.mark.parametrize("level", [1.0, -7e4, 3e13, 2e-9])
def test_better_and_worse_never_show_the_same_number(level):
    steps = np.arange(7)
    samples = {
        name: level + abs(level) * 1e-11 * (steps + 10 * at)
        for at, name in enumerate(["worse", "base", "better"])
    }
    samples["far"] = level - abs(level) * (1 + steps)
    cells = table_of(held(samples)).rows[0][1:]
    assert [cell[-1] for cell in cells[1:]] == ["−", "+", "−"]
    assert len({cell.split()[0] for cell in cells}) == 4
    found = compared(samples)
    leader, *others = (row[2] for row in list(exhibits(found))[1].rows)
    assert leader not in others
    assert len({row[5] for row in whole_table(found, "summary").rows}) == 4


def test_a_small_median_beside_a_large_one_keeps_its_digits():
    assert format(4.2e-6, common_format([0.008, 4.2e-6])) == "4.200e-06"


def test_a_difference_between_equal_medians_is_marked():
    table = table_of(held({"base": [0] * 9 + [1] * 11, "a": [1] * 11 + [2] * 9}))
    assert table.rows[0][2].endswith("+†")
    assert "medians are equal" in table.footnote


def test_what_was_not_tested_is_not_called_alike():
    found = held({("x", "base"): [1, 2], ("x", "a"): [3, 4], ("y", "a"): [1] * 9})
    table = table_of(found)
    assert [row[2][-1] for row in table.rows[:2]] == ["?", "?"]
    assert table.rows[2] == ["+ / − / ≈ / ?", "", "0 / 0 / 0 / 2"]
    assert "has no runs here" in found.verdicts[1].text


@pytest.mark.parametrize("baseline", [None, "0"])
@pytest.mark.parametrize("size", [2, 3, 5, 12])
def test_the_replications_and_instances_needed_are_the_fewest_that_can_tell(size, baseline):
    def words(instances, runs):
        samples = {
            (str(i), str(n)): np.arange(runs) + 100.0 * n
            for i in range(instances)
            for n in range(size)
        }
        found = held(samples, baseline)
        return {row.verdict for row in found.pairs if (row.instance is None) == (runs == 1)}, found

    needed = replications_needed(size, baseline=bool(baseline))
    assert words(1, needed)[0] == {"better"}
    fewer, found = words(1, needed - 1)
    assert fewer == {"too few runs to tell"}
    assert f"at least {needed} replications" in found.notes[-1]
    needed = instances_needed(size, baseline=bool(baseline))
    assert words(needed, 1)[0] == {"better"}
    assert words(needed - 1, 1)[0] == {"too few instances to tell"}


def test_samples_that_a_race_cut_short_are_not_tested_and_still_count_for_holm():
    samples = {"a": np.arange(8.0) + 20, "b": np.arange(8.0), "cut": np.arange(5.0) + 50}
    found = infer(replace(results_of(samples), dropped={"cut": 5}))
    assert [(*row[2:4], row.verdict) for row in found.pairs] == [
        ("a", "b", "better"),
        ("a", "cut", "dropped by the race"),
        ("b", "cut", "dropped by the race"),
    ]
    assert found.pairs[0].p_holm == 3 * found.pairs[0].p
    assert [row["p"] for row in found.to_dict()["pairs"][1:]] == [None, None]
    assert found.verdicts[0].text == "a is better than b, and outlasted cut in the race."
    assert (list(found.omnibus), len(found.notes)) == ([], 1)
    assert "dropped 1 configuration after 5 replications" in found.notes[0]
