import csv
import io
import json

import pytest

from island_lss import Campaign, Settings, compare, run, run_campaign
from tests.cli.test_campaign import invoke
from tests.statistics.test_rank_tests import DEMSAR
from tests.support import random_instance

HEADER = "instance,configuration,value\n"
TINY = {"islands": 2, "population": 20, "generations": 8}


def table(tmp_path, text):
    (tmp_path / "results.csv").write_text(text, encoding="utf-8")
    return tmp_path / "results.csv"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    out = tmp_path_factory.mktemp("campaign")
    config = Campaign(**TINY, replications=5, sweep={"operators": ["paper", "guided"]})
    run_campaign(config, out=out, workers=0)
    return out


def test_a_table_gives_demsars_ranks_and_friedman_test(tmp_path):
    rows = [
        f"set {i},method {j},{value}\n"
        for i, row in enumerate(DEMSAR)
        for j, value in enumerate(row)
    ]
    path = table(tmp_path, HEADER + "".join(rows))
    found = json.loads(invoke("compare", path, "--maximize", "--format", "json").stdout)
    assert found["omnibus"][-1]["p"] == pytest.approx(0.0167215803284414)
    assert [row["configuration"] for row in found["ranks"]] == [f"method {j}" for j in (3, 1, 2, 0)]
    lower = invoke("compare", path)
    assert "add --maximize" in lower.stderr
    assert "Friedman statistic 10.23, p = 0.0167" in lower.stdout


def test_a_table_as_a_spreadsheet_saves_it_gives_the_same_result(tmp_path):
    clean = compare(table(tmp_path, HEADER + "é,a,1.5\né,a,2\né,b,1234.5\n")).to_dict()
    saved = "\ufeffRuns\r\n\r\nValue;Instance; CONFIGURATION\r\n1,5;é;a\r\n2;é;a\r\n1.234,5;é;b"
    assert compare(table(tmp_path, saved)).to_dict() == clean


@pytest.mark.parametrize("flags", [[], ["--maximize"]])
def test_an_infeasible_row_ranks_last(tmp_path, flags):
    path = table(tmp_path, HEADER + "x,a,Infeasible\nx,b,0\n")
    summary = json.loads(invoke("compare", path, *flags, "--format", "json").stdout)["summary"]
    assert [(row["configuration"], row["median"]) for row in summary] == [("b", 0), ("a", None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "has no results"),
        (HEADER + "x,a,\n", "row 2, column value: is empty"),
        (HEADER + "x,a,nan\n", "'nan' is not a number"),
        ("instance,config,value\nx,a,1\n", "configuration"),
        ("instance,configuration,replication,value\nx,a,1,5\nx,a,1,6\n", "repeats row 2"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    assert message in invoke("compare", table(tmp_path, text), status=2).stderr


def test_names_stay_text_in_every_format(tmp_path):
    path = table(tmp_path, HEADER + "50%,=SUM(A1),1\n50%,[bold]a_b & \\input{x}--~,2\n")
    assert "[bold]a_b" in invoke("compare", path).stdout
    assert ",'=SUM(A1)," in invoke("compare", path, "--format", "csv").stdout
    latex = invoke("compare", path, "--format", "latex").stdout.replace(r"\\", " ")  # wrapped
    assert r"{[}bold{]}a\_b \& \textbackslash{}input\{x\}-{}-\textasciitilde{}" in latex
    assert r"on 50\%" in latex


def test_a_campaign_is_compared_in_every_indicator_but_time(store):
    found = json.loads(invoke("compare", store, "--format", "json").stdout)
    assert list(found["indicators"]) == [
        "hypervolume",
        "igd_plus",
        "epsilon",
        "best_profit",
        "spacing",
        "set_coverage",
    ]
    assert found["verdicts"][0]["text"] == "operators=guided is better than operators=paper."
    (reference,) = found["references"].values()
    profits = [row["value"] for row in found["runs"] if row["indicator"] == "best_profit"]
    assert reference["front"][0][0] == reference["best"][0] == pytest.approx(max(profits))
    assert "Time in seconds" in invoke("compare", store, "--time").stdout


@pytest.mark.parametrize("form", ["table", "csv", "json", "latex"])
@pytest.mark.parametrize("name", ["runs", "summary", "pairs", "ranks", "effects"])
def test_each_table_prints_in_each_format(store, name, form):
    text = invoke(
        "compare", store, "--indicator", "epsilon", "--table", name, "--format", form
    ).stdout
    assert ("epsilon" in text) == (name != "ranks")


def test_the_csv_and_the_data_frame_hold_the_same_numbers(store):
    rows = list(csv.DictReader(io.StringIO(invoke("compare", store, "--format", "csv").stdout)))
    frame = compare(store).to_frame("summary")
    assert [float(row["median"]) for row in rows] == frame["median"].tolist()
    assert [row["operators"] for row in rows] == frame["operators"].tolist()


def test_run_stores_are_grouped_by_their_settings_in_any_order(store):
    stores = sorted((store / "runs").iterdir())
    found = compare(*stores)
    assert found.summary == compare(store).summary
    assert found.to_dict() == compare(*reversed(stores)).to_dict()


def test_run_stores_of_different_data_under_one_name_are_kept_apart(tmp_path):
    for seed in (0, 1):
        instance = random_instance(seed).model_copy(update={"name": "same"})
        run(instance, Settings(**TINY), out=tmp_path / str(seed), workers=0)
    assert len(compare(tmp_path / "0", tmp_path / "1").instances) == 2


def test_what_cannot_be_compared_is_refused(store, tmp_path):
    first, *others = (store / "runs").iterdir()
    for arguments, message in [
        ([first, first], "would count twice"),
        ([store, first], "would count twice"),
        ([store, store], "would count twice"),
        ([store, table(tmp_path, HEADER + "x,a,1\n")], "compare it on its own"),
        ([store, "--directions", "any.csv"], "is for a table"),
        ([store, "--baseline", "operators=papr"], "did you mean 'operators=paper'"),
        ([store, "--figures", store / "campaign.json"], "name a folder for the figures"),
        ([store, "--maximize"], "is for a table"),
        ([store, "--indicator", "igd+plus"], "did you mean 'igd_plus'"),
        ([*others, "--indicator", "paired_coverage"], "same replications"),
        ([tmp_path / "absent.csv"], "absent.csv"),
        ([tmp_path / "absent"], "holds no store"),
    ]:
        assert message in invoke("compare", *arguments, status=2).stderr


def test_names_that_look_like_one_are_pointed_out(tmp_path, caplog):
    compare(table(tmp_path, HEADER + "x,ours,1\nx,Ours,2\n"))
    assert "'ours' and 'Ours' count as two configurations" in caplog.text
