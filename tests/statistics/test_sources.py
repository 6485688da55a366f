import csv
import io
import json
import shutil

import moocore
import numpy as np
import pytest

from island_lss import Campaign, InputError, Settings, compare, open_run, run, run_campaign
from island_lss.statistics.fairness.notes import version_notes
from island_lss.statistics.records.outcome import Outcome
from island_lss.versions import VERSION
from tests.cli.test_campaign import invoke
from tests.release.fixtures import FIXTURES
from tests.statistics.test_indicators import EMPTY, random_front

FRONTS = "instance,configuration,replication,profit,inconsistency,deficiency"
SAES = "Algorithm,Instance,MetricName,ExecutionId,MetricValue"
TINY = {"operators": "paper", "islands": 1, "population": 10, "generations": 2}


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def front_table(path, fronts):
    return write(path, FRONTS, [(*key, *plan) for key, front in fronts.items() for plan in front])


def campaign(out, **keys):
    run_campaign(Campaign(**TINY | {"replications": 2} | keys), out=out, workers=0)
    return out


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    out = tmp_path_factory.mktemp("campaign")
    return campaign(out, replications=3, sweep={"population": [10, 40]})


def values(comparison):
    return {row[:4]: row.value for row in comparison.runs}


def test_a_table_of_fronts_scores_as_the_stores_that_it_copies(store, tmp_path):
    own = compare(store)
    fronts = {
        (row.instance, f"copy of {row.configuration}", row.replication): open_run(
            store / "runs" / row.run
        ).objectives()
        for row in own.runs
    }
    first = next(iter(fronts))
    fronts[first] = np.r_[fronts[first], fronts[first][:1] + np.array([-1, 900, 900])]
    mixed = compare(front_table(tmp_path / "theirs.csv", fronts), store)
    found = values(mixed)
    for (indicator, instance, label, number), value in values(own).items():
        assert found[indicator, instance, f"copy of {label}", number] == pytest.approx(
            found[indicator, instance, label, number]
        )
        assert indicator == "set_coverage" or found[indicator, instance, label, number] == value
    assert "left out 1 plan that" in mixed.notes[0]
    assert any("spent is not known" in note for note in mixed.notes)


def test_a_table_that_cannot_be_meant_is_pointed_out(store, tmp_path):
    (instance,) = compare(store).instances
    rows = [(instance, "pymoo", 1, -5, 1, 1), (instance[:-1], "pymoo", 1, 5, 1, 1)]
    notes = " ".join(compare(store, write(tmp_path / "a.csv", FRONTS, rows)).notes)
    assert f"did you mean {instance!r}" in notes
    assert "turn the sign back" in notes
    for header, rows, message in [
        (FRONTS, [(instance, "population=10", 9, 1, 1, 1)], "another name"),
        (FRONTS, [(instance, "pymoo", 1, 1, 1, 1)], "both hold replication 1"),
        (FRONTS, [("x", "a", 1, 1, "", 1)], "column inconsistency: is empty"),
        (FRONTS.replace("replication,", ""), [("x", "a", 1, 1, 1)], "replication: is missing"),
        (FRONTS + ",evaluations", [("x", "a", 1, 1, 1, 1, n) for n in (5, 6)], "whole run"),
    ]:
        with pytest.raises(InputError, match=message):
            compare(store, tmp_path / "a.csv", write(tmp_path / "b.csv", header, rows))
    with pytest.raises(InputError, match="how long"):
        compare(store, tmp_path / "a.csv", time=True)


def test_campaigns_and_runs_are_pooled_only_where_their_settings_are_equal(store, tmp_path):
    more = campaign(tmp_path / "more", seed=2, sweep={"population": [10]})
    other = campaign(tmp_path / "other", islands=2, sweep={"population": [40]})
    for name, keys in {"same": {}, "own": {"population": 6}}.items():
        run(None, Settings(**TINY | keys), out=tmp_path / name, workers=0)
    found = compare(tmp_path / "own", store, more, other, tmp_path / "same", indicators="epsilon")
    assert {row.configuration: row.runs for row in found.summary} == {
        "population=10": 6,
        "population=40 islands=1": 3,
        "population=40 islands=2": 2,
        "islands=1 population=6": 1,
    }
    assert len(values(found)) == 12
    assert {row.value: row.runs for row in found.effects if row.setting == "islands"} == {
        "1": 3,
        "2": 2,
    }


def test_a_name_without_runs_of_its_own_is_not_lost_in_silence(tmp_path):
    named = {"whole": {}, "no local search": {"local_search": False}}
    found = compare(campaign(tmp_path, configurations=named))
    assert list(found.configurations) == ["whole"]
    assert "no runs under no local search" in found.notes[0]


def test_a_source_that_is_no_path_is_refused(store):
    with pytest.raises(InputError, match="an argument of its own, not a list"):
        compare([store])


def test_only_objectives_are_read_from_a_store(store, tmp_path):
    copy = shutil.copytree(store, tmp_path / "copy")
    for folder in (path for path in copy.glob("runs/*/front/*") if path.is_dir()):
        if folder.name != "objectives":
            shutil.rmtree(folder)
    for folder in copy.glob("runs/*/history"):
        shutil.rmtree(folder)
    assert sum(1 for _ in copy.rglob("*")) < sum(1 for _ in store.rglob("*"))
    assert compare(copy).runs == compare(store).runs


def test_spending_is_reported_as_it_was(store, tmp_path):
    tight = campaign(
        tmp_path, generations=None, sweep={"population": [10, 90], "evaluations": [100]}
    )
    for source, advice in [(store, "equal generations"), (tight, "The budget was 100")]:
        result = invoke("compare", source, "--table", "runs", "--format", "csv")
        rows = list(csv.DictReader(io.StringIO(result.stdout)))
        spent = [open_run(source / "runs" / row["run"]).evaluations for row in rows]
        assert [int(row["evaluations"]) for row in rows] == spent
        assert f"spent {min(spent):,} to {max(spent):,} evaluations" in result.stderr
        assert advice in result.stderr


def test_too_few_runs_is_said_once_after_what_was_found(store):
    result = invoke("compare", store)
    assert (result.stdout + result.stderr).count("too few") == 1
    lines = result.stdout.splitlines()
    assert "ranks first" in lines[3]
    assert "at least 4 replications each, not 3" in lines[4]


def test_a_raced_campaign_is_not_tested_on_what_the_race_dropped(tmp_path):
    named = {"tiny": {"population": 2, "generations": 0}, "a": {}, "b": {"algorithm": "spea2"}}
    store = campaign(tmp_path, race=True, replications=8, population=30, configurations=named)
    found = compare(store, indicators="hypervolume")
    assert found.summary[-1].configuration == "tiny"
    assert found.summary[-1].runs == found.dropped["tiny"] < 8
    assert {row.verdict for row in found.pairs if "tiny" in row} == {"dropped by the race"}
    assert "are left out" not in " ".join(found.notes)
    assert "A race dropped" in invoke("compare", store, "--baseline", "a").stderr


def test_mixed_versions_are_said():
    made = [("a", "1.0.0"), ("a", "1.0.0"), ("b", "1.0.0", "1.1.0"), ("table",)]
    runs = [Outcome("x", label, 1, "", EMPTY, 0, 0, tuple(by)) for label, *by in made]
    (note,) = version_notes(runs)
    assert "2 runs by 1.0.0; 1 run by 1.0.0 and then 1.1.0" in note
    assert not list(version_notes([*runs[:2], runs[3]]))


@pytest.mark.parametrize("shift", [0, -1e6])
def test_a_pinned_reference_keeps_every_value_whatever_the_sign_of_profit(tmp_path, shift):
    rng, pin, moved = np.random.default_rng(0), tmp_path / "reference.json", np.r_[shift, 0, 0]
    fronts = {("x", "ab"[n % 2], n): random_front(rng, 9) + moved for n in range(6)}
    first = front_table(tmp_path / "first.csv", fronts)
    late = {("x", "c", 1): random_front(rng, 9) * [3, 1.5, 1] + moved}
    second = front_table(tmp_path / "second.csv", late)
    before, after = compare(first, save_reference=pin), compare(first, second, reference=pin)
    assert values(before).items() < values(after).items()
    assert not values(before).items() < values(compare(first, second)).items()
    assert "is beaten in 1 run" in after.notes[0]

    plans, way = np.concatenate(list(fronts.values())), {"maximise": [True, False, False]}
    low, span = plans.min(axis=0), np.ptp(plans, axis=0)
    targets = (moocore.filter_dominated(plans, **way) - low) / span
    for key, front in (fronts | late).items():
        scaled = (front - low) / span
        gaps = (scaled[:, None] - targets) * [-1, 1, 1]
        assert [values(after)[name, *key] for name in ("hypervolume", "igd_plus", "epsilon")] == (
            pytest.approx(
                [
                    moocore.hypervolume(scaled, ref=[-0.1, 1.1, 1.1], **way),
                    np.linalg.norm(gaps.clip(min=0), axis=2).min(axis=0).mean(),
                    gaps.max(axis=2).min(axis=0).max(),
                ]
            )
        )


def test_more_profit_counts_as_better_where_the_pinned_profit_never_varied(tmp_path):
    pin, rows = tmp_path / "pin", [("x", "a", 1, -5, 1, 1), ("x", "b", 1, -4, 1, 1)]
    compare(write(tmp_path / "a.csv", FRONTS, rows[:1]), save_reference=pin)
    found = compare(write(tmp_path / "b.csv", FRONTS, rows), reference=pin)
    assert found.summary[0].configuration == "b"


def test_a_reference_is_neither_lost_nor_misapplied(store, tmp_path):
    pin = tmp_path / "reference.json"
    table = write(tmp_path / "a.csv", FRONTS, [("x", "a", 1, 5, 1, 1), ("x", "a", 2, "infeasible")])
    for _ in range(2):
        invoke("compare", store, "--save-reference", pin)
    saved = json.loads(pin.read_text())
    assert "--force" in invoke("compare", table, "--save-reference", pin, status=2).stderr
    assert "no reference for" in invoke("compare", table, "--reference", pin, status=2).stderr
    found = compare(table, reference=pin, save_reference=pin)
    assert [row.feasible for row in found.runs[:2]] == [True, False]
    assert saved["instances"].items() < json.loads(pin.read_text())["instances"].items()

    (entry,) = saved["instances"].values()
    for change, message in [
        ({"digest": "another"}, "other data"),
        ({"front": []}, "damaged"),
        ({"best": entry["worst"], "worst": entry["best"]}, "damaged"),
    ]:
        instances = dict.fromkeys(saved["instances"], entry | change)
        pin.write_text(json.dumps(saved | {"instances": instances}))
        assert message in invoke("compare", store, "--reference", pin, status=2).stderr
    assert "not a reference" in invoke("compare", store, "--reference", table, status=2).stderr


@pytest.mark.parametrize(
    "header", [SAES, "Algorithm,Problem,IndicatorName,ExecutionId,IndicatorValue"]
)
def test_a_tables_indicators_are_never_pooled_and_each_has_its_direction(tmp_path, header):
    rows = [
        (label, "ZDT1", name, number, scale * (level + number / 10))
        for name, scale in {"HV": 1, "IGD": 100, "IGD+": 0.01, "Acc": 5}.items()
        for label, level in {"high": 2, "low": 1}.items()
        for number in range(5)
    ]
    path = write(tmp_path / "data.csv", header, rows)
    ways = write(tmp_path / "metrics.csv", "MetricName,Maximize", [("Acc", True), ("IGD", "TRUE")])
    found = compare(path, directions=ways)
    winners = {row.indicator: row.first for row in found.pairs if row.verdict == "better"}
    assert winners == {"HV": "high", "IGD": "high", "IGD+": "low", "Acc": "high"}
    assert "higher is better in HV, and lower is better in IGD+." in found.notes[0]
    assert [row.runs for row in compare(path, indicators=["HV"]).summary] == [5, 5]
    for options, message in [
        ({}, "better in 'Acc'; give --directions"),
        ({"maximize": True}, "one indicator"),
        ({"indicators": "hv2"}, "did you mean 'HV'"),
        ({"directions": write(ways, "indicator,maximize", [("Acc", "up")])}, "true or false"),
    ]:
        with pytest.raises(InputError, match=message):
            compare(path, **options)


def test_repeated_rows_are_one_error_that_asks_for_an_indicator_column(tmp_path):
    rows = [("x", "a", number % 2, number) for number in range(2000)]
    path = write(tmp_path / "a.csv", "instance,configuration,replication,value", rows)
    (line,) = invoke("compare", path, status=2).stderr.splitlines()
    assert "1,997 more rows" in line
    assert "column `indicator`" in line


def test_the_table_of_runs_reads_back_as_the_same_comparison(store, tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text(invoke("compare", store, "--table", "runs", "--format", "csv").stdout)
    assert compare(path).summary == compare(store).summary


def test_mixed_sources_get_one_latex_table_and_a_page_of_figures(store, tmp_path):
    (instance,) = compare(store).instances
    table = write(tmp_path / "a.csv", FRONTS, [(instance, "theirs", 1, 5, 1, 1)])
    files = ["--report", tmp_path / "page.html", "--indicator", "hypervolume"]
    text = invoke(
        "compare", store, table, "--baseline", "theirs", "--format", "latex", *files
    ).stdout
    assert text.count(r"\begin{table}") == 1
    page = (tmp_path / "page.html").read_text()
    for name in ("fronts", "attainment-inconsistency", "shortfall-deficiency", "convergence"):
        assert f'id="instance-1-{name}"' in page


def test_one_campaign_under_two_releases_is_a_comparison_of_the_releases(tmp_path):
    old = shutil.copytree(FIXTURES / "1.0.0", tmp_path / "old")
    invoke("campaign", old / "campaign.toml", "--out", tmp_path / "new", "--workers", "0")
    found = compare(old / "campaign", tmp_path / "new", indicators="hypervolume")
    labels = compare(old / "campaign", indicators="hypervolume").configurations
    assert list(found.configurations) == [
        f"{label} version={version}" for version in ("1.0.0", VERSION) for label in labels
    ]
    assert any(f"4 runs by 1.0.0; 4 runs by {VERSION}" in note for note in found.notes)
