"""`where`, `by`, `at`, `target`, scenarios, tidy tables and the appendix, on one campaign."""

import html
import json
import re
import subprocess

import numpy as np
import pytest
from scipy import stats

from island_lss import InputError, compare, open_run
from island_lss.statistics.anytime import Reading, Records
from island_lss.statistics.indicators import TRACKED
from tests.cli.test_campaign import invoke
from tests.statistics.test_latex import compiled
from tests.statistics.test_sources import FRONTS, write

CONFIG = """
scenarios = "scenarios.csv"
replications = 3
operators = "paper"
mutation = "mine.py:more"
islands = 1
evaluations = 300
history.every = 0
[sweep]
population = [6, 12]
algorithm = ["nsga2", "spea2"]
"""
CODE = "def more(orders, instance, rng):\n    return orders + (orders < 5)\n"
NAME = "rezaei-davoodi-2011"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "scenarios.csv").write_text("scenario,field,change\nboom 5%,base_demand,+50%\n")
    (folder / "mine.py").write_text(CODE)
    (folder / "study.toml").write_text(CONFIG)
    invoke("campaign", folder / "study.toml", "--out", folder / "out", "--workers", 0)
    return folder / "out"


def opened(store, row):
    return open_run(store / "runs" / row.run)


def test_where_is_as_if_the_other_runs_were_not_there(store):
    found = compare(store, where={"population": 6.0, "scenario": "base"}, indicators="igd_plus")
    loose = compare(*(store / "runs" / row.run for row in found.runs), indicators="igd_plus")
    assert len(found.runs) == 6
    assert [row.median for row in found.summary] == [row.median for row in loose.summary]
    wanted = ["population=6", "population=12", "mutation=mine.py:more"]
    either = compare(store, where=wanted, indicators="epsilon")
    assert len(either.outcomes) == 24


def test_by_tests_within_each_value_on_one_scale(store):
    whole = compare(store, indicators="hypervolume")
    found = compare(store, indicators="hypervolume", by="population", baseline="algorithm=spea2")
    assert sorted(found.runs) == sorted(whole.runs)
    pairs = found.to_frame("pairs")
    assert {*zip(pairs["within"], pairs["first"], pairs["second"], strict=True)} == {
        (f"population={n}", f"population={n} algorithm=nsga2", f"population={n} algorithm=spea2")
        for n in (6, 12)
    }


def test_a_table_is_split_by_the_settings_in_its_labels(tmp_path):
    rows = [("x", f"a={a} b={b}", a * b) for a in (1, 2) for b in (1, 2)]
    table = write(tmp_path / "values.csv", "instance,configuration,value", rows)
    parts = compare(table, by="a", where=["b=2"]).parts
    assert [[row.value for row in part.runs] for part in parts] == [[2], [4]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--where populaton=6", "did you mean 'population'"),
        ("--where population=7", "one of 6 and 12"),
        ("--where population", "KEY=VALUE"),
        ("--by population --baseline nobody", "with population=6 is called 'nobody'"),
        ("--at 25", "such as 25%"),
        ("--at 25% --indicator epsilon", "no earlier fronts"),
        ("--where scenario=base --table scenarios", "no run compared is under a scenario"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(store, flags, message):
    assert message in invoke("compare", store, *flags.split(), status=2).stderr


def test_at_reads_the_last_record_within_the_share(store):
    none, half, whole = compare(store, at=["0.1%", "50%", 1]).parts
    for early, late in zip(half.runs, whole.runs, strict=True):
        curve = opened(store, early).convergence()
        last = curve[curve[:, 1] <= 150][-1]
        assert (early.generation, early.evaluations, early.value) == pytest.approx(tuple(last))
        assert late.value == pytest.approx(curve[-1, 2])
    assert "24 of 24 runs have no record by then" in none.notes[0]


def test_the_target_is_a_share_of_the_best_run_on_each_instance(store):
    rows = compare(store, indicators="epsilon", target="80%").runs[24:36]
    curves = [opened(store, row).convergence() for row in rows]
    target = 0.8 * max(curve[-1, 2] for curve in curves)
    assert [row.value for row in rows] == [
        min(curve[curve[:, 2] >= target, 1], default=np.inf) for curve in curves
    ]


@pytest.mark.parametrize(("place", "gain", "tested"), [(0.3, 0, 0), (0.3, 9, 1), (0.49, 0, 1)])
def test_a_lead_that_may_come_from_a_later_record_is_not_tested(place, gain, tested):
    def readings(now, then, at):
        return [Reading(now + run / 100, then + run / 100, np.array([at])) for run in range(6)]

    both = {("x", "a"): readings(5 + gain, 20, 0.5), ("x", "b"): readings(3, 6, place)}
    for instance in ("x", None):
        assert (Records(TRACKED, both).veto(instance, "b", "a") == "") == tested


def _rank_sum(first, second):
    return stats.rankdata(np.round([*first, *second], 8))[: len(first)].sum()


def test_scenarios_give_each_runs_most_profitable_plan_in_its_own_units(store, tmp_path):
    found, plans = compare(store, indicators="best_profit"), {}
    for row in found.runs:
        front = opened(store, row).objectives()
        plans.setdefault((row.instance, row.configuration), []).append(front[front[:, 0].argmax()])
    assert len(found.scenarios) == 2 * 4 * 3
    for at, row in enumerate(found.scenarios):
        label = NAME if row.scenario == "base" else f"{NAME}/boom 5%"
        own, base = (np.array(plans[name, row.configuration])[:, at % 3] for name in (label, NAME))
        assert (row.ci_low, row.median, row.ci_high) == pytest.approx(sorted(own))
        change = pytest.approx(np.median(own) - np.median(base))
        assert row.change == (None if row.scenario == "base" else change)
        exact = stats.permutation_test((own, base), _rank_sum, n_resamples=np.inf).pvalue
        assert row.p_holm == (None if row.scenario == "base" else pytest.approx(exact))
    assert list(found.references) == [NAME, f"{NAME}/boom 5%"]
    table = invoke(
        "compare", store, "--indicator=epsilon", "--table", "scenarios", "--format", "latex"
    ).stdout
    assert f"{found.scenarios[-3].median:.0f}" in compiled(table, tmp_path)
    assert table.count(r"\approx") > 4  # three runs can show no change


def test_fronts_and_curves_are_tidy_tables_and_fronts_read_back(store, tmp_path):
    found = compare(store, indicators="hypervolume")
    last, names = found.runs[-1], ["scenario", "population", "algorithm", "replication"]
    for table, columns, expected in [
        ("fronts", ["profit", "inconsistency", "deficiency"], opened(store, last).objectives()),
        ("curves", ["generation", "evaluations", "hypervolume"], opened(store, last).convergence()),
    ]:
        rows = found.to_frame(table).groupby(names).get_group(("boom 5%", 12, "spea2", 3))
        assert rows[columns].to_numpy().tolist() == expected.tolist()
    printed = invoke(
        "compare", store, "--indicator=epsilon", "--table", "curves", "--format", "json"
    ).stdout
    assert len(json.loads(printed)["curves"]) == len(found.to_frame("curves"))
    path = tmp_path / "fronts.csv"
    path.write_text(
        invoke(
            "compare", store, "--indicator=epsilon", "--table", "fronts", "--format", "csv"
        ).stdout
    )
    assert compare(path, indicators="hypervolume").summary == found.summary
    with pytest.raises(InputError, match="does not record"):
        compare(path, at="50%")


def test_another_tools_fronts_join_the_scenario_that_they_name(store, tmp_path):
    rows = [(name, "theirs", 1, n, 1, 1) for n, name in enumerate([NAME, f"{NAME}/boom 5%"], 1)]
    found = compare(store, write(tmp_path / "a.csv", FRONTS, rows), where=["configuration=theirs"])
    assert found.scenarios[3][1:4] == ("boom 5%", "theirs", "profit")
    assert found.scenarios[3].change == 1


def test_times_are_printed_only_on_request(store):
    plain, timed = (
        invoke("compare", store, "--indicator=epsilon", *flag).stdout for flag in ([], ["--time"])
    )
    assert "generations" in plain and "CPU seconds" not in plain and "CPU seconds" in timed


def test_a_turned_sign_is_noticed_although_one_plan_makes_a_loss(tmp_path):
    for sign in (1, -1):
        rows = [("x", "a", 1, sign * (100 * n - 50), n, n) for n in range(4)]
        notes = compare(write(tmp_path / "a.csv", FRONTS, rows)).notes
        assert any("turn the sign back" in note for note in notes) == (sign < 0)


def test_figures_carry_their_warnings_and_the_appendix_repeats_the_study(store, tmp_path):
    page, figures = tmp_path / "page.html", tmp_path / "figures"
    flags = ["--where", "scenario=base", "--at", "5%", "--report", page, "--figures", figures]
    invoke("compare", store, *flags)
    box = figures / "part-1-instance-1-box-tracked-hypervolume.pdf"
    words = subprocess.run(["pdftotext", box, "-"], capture_output=True, text=True, check=True)
    assert "at 5% of the budget" in words.stdout and "Nothing is bred" in words.stdout

    found = re.findall(r"<summary>([^<]*)</summary><pre>(.*?)</pre>", page.read_text(), re.DOTALL)
    listings = {title: html.unescape(text) for title, text in found}
    assert listings["mine.py"] == CODE
    assert "--where scenario=base --at 5%" in listings["Commands"]
    (tmp_path / "again.toml").write_text(listings["study-1.toml"])
    dry = invoke("campaign", tmp_path / "again.toml", "--out", store, "--dry-run", "--format=json")
    assert [(one["runs"], one["to_do"]) for one in json.loads(dry.stdout)["cells"]] == [(3, 0)] * 8
    seed = open_run(next(store.glob("runs/*2011-????????????-r001"))).settings.seed
    assert str(seed) in listings["Seeds, by replication"]
