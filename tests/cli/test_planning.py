"""From `init` to an edited plan, as a planner goes."""

import csv
import io
import json

import openpyxl
import pytest

from island_lss import Instance, generate_instance, load_instance, open_run, save_instance
from island_lss.files.run_config import load_config
from tests.support import ROOT, cli, invoke


def plans_of(*arguments):
    return json.loads(invoke(*arguments, "--format", "json").stdout)["plans"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A short run of the paper's example, under names that could be taken for markup."""
    folder = tmp_path_factory.mktemp("study")
    text = load_instance().model_dump_json().replace("P1", "=SUM(A1)").replace("S1", "[bold]")
    save_instance(Instance.parse(json.loads(text)), folder / "instance.xlsx")
    budget = ["--set", "generations=30", "--set", "islands=1", "--set", "front_size=60"]
    files = ["--instance", folder / "instance.xlsx", "--out", folder / "run"]
    invoke("run", *files, *budget, "--workers", 0)
    return folder / "run"


def test_init_writes_the_example_with_every_column_explained(tmp_path):
    invoke("init", tmp_path / "study")
    _, path = load_config(tmp_path / "study/run.toml")
    assert load_instance(path) == load_instance()
    book = openpyxl.load_workbook(path)
    for name in ("products", "demand", "suppliers", "offers"):
        assert all(cell.comment.text for cell in book[name][1])
    assert all(meaning for _, _, meaning in book["settings"].values)


def test_init_replaces_nothing(tmp_path):
    (tmp_path / "run.toml").write_text("mine")
    assert "already holds run.toml" in invoke("init", tmp_path, status=2).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("run.toml", "mine")]


@pytest.mark.parametrize("name", ["i.json", "i.xlsx", "folder"])
def test_check_prints_what_generate_made(tmp_path, name):
    size = ["--products", 3, "--suppliers", 2, "--periods", 4, "--out", tmp_path / name]
    invoke("generate", *size)
    printed = json.loads(invoke("check", tmp_path / name, "--format", "json").stdout)
    assert Instance.parse(printed) == generate_instance(products=3, suppliers=2, periods=4)
    assert "--force" in invoke("generate", *size, "--seed", 2, status=2).stderr
    invoke("generate", *size, "--seed", 2, "--force")
    assert "seed-2" in invoke("check", tmp_path / name).stdout


def test_check_warns_on_standard_error(tmp_path):
    example = load_instance()
    save_instance(Instance.parse(example.model_dump() | {"offers": example.offers[4:]}), tmp_path)
    (tmp_path / "notes.csv").write_text("a,b")
    done = cli("check", tmp_path, "--format", "csv")
    assert "offers,8" in done.stdout
    assert "'P1' is offered by no supplier" in done.stderr
    assert "notes.csv: ignoring this table" in done.stderr


def test_front_prints_every_plan_at_full_precision(store):
    front, plans = open_run(store).front(), plans_of("front", store)
    assert [plan["orders"] for plan in plans] == front.orders.tolist()
    assert [plan["prices"] for plan in plans] == front.prices.tolist()
    rows = csv.DictReader(io.StringIO(invoke("front", store, "--format", "csv").stdout))
    assert [float(row["profit"]) for row in rows] == front.objectives[:, 0].tolist()


def test_front_filters_and_picks(store):
    picked = plans_of("front", store, "--pick", 3, "--min-profit", 2e4, "--max-deficiency", 5)
    assert len(picked) == 3
    assert all(plan["profit"] >= 2e4 and plan["deficiency"] <= 5 for plan in picked)
    (middle,) = plans_of("front", store, "--weights", "1,1,1")
    (selling,) = plans_of("front", store, "--weights", "1,1,1", "--min-sales", 0.8)
    assert middle["share_of_forecast"] < 0.8 <= selling["share_of_forecast"]
    assert "most profit" in invoke("front", store, "--weights", "1,0,0").stdout
    assert plans_of("front", store, "--min-profit", 1e9) == []
    assert "three numbers" in invoke("front", store, "--weights", "1;2", status=2).stderr


def test_front_takes_a_rate_for_a_cap(store):
    plans = plans_of("front", store)
    within = [at for at in plans if at["deficiency"] <= 0.003 * sum(map(sum, at["orders"]))]
    assert 1 < len(within) < len(plans)
    assert plans_of("front", store, "--max-deficiency", "0.3%") == within
    assert "such as 1.5%" in invoke("front", store, "--max-deficiency", "few", status=2).stderr


def test_simulate_takes_an_id_or_a_file(store, tmp_path):
    invoke("plan", store, 2, "--out", path := tmp_path / "plan.xlsx")
    by_id = json.loads(invoke("simulate", store, 2, "--format", "json").stdout)
    instance = store.with_name("instance.xlsx")
    assert json.loads(invoke("simulate", instance, path, "--format", "json").stdout) == by_id
    assert by_id["profit"]["p05"] < by_id["profit"]["p50"] < by_id["profit"]["p95"]
    assert "held fixed" in invoke("simulate", store, "compromise", "--futures", 10).stdout
    assert "is no store" in invoke("simulate", instance, 2, status=2).stderr


def test_front_says_when_a_run_is_unfinished(store, monkeypatch):
    assert "unfinished" not in invoke("front", store).stderr
    monkeypatch.setattr("island_lss.store.run.reader.Run.finished", False)
    assert "unfinished" in invoke("front", store).stderr


def test_the_compromise_keeps_the_business_and_says_why(store):
    plans = plans_of("front", store)
    (marked,) = [plan for plan in plans if "best compromise" in plan["marks"]]
    assert marked["profit"] >= 0.9 * plans[0]["profit"]
    assert marked["sales"] >= 0.95 * plans[0]["sales"]
    assert f"Plan {marked['id']} is" in invoke("front", store, "--pick", 2).stderr
    shown = json.loads(invoke("plan", store, "compromise", "--format", "json").stdout)
    assert shown["id"] == marked["id"]
    assert sum(row["demand"] for row in shown["tables"]["sales"]) == pytest.approx(marked["sales"])
    assert sum(row["quantity"] for row in shown["tables"]["orders"]) == sum(
        map(sum, marked["orders"])
    )
    assert "or the word compromise" in invoke("plan", store, "best", status=2).stderr


def test_plan_keeps_names_as_text(store):
    table = invoke("plan", store, 0).stdout
    assert "[bold]" in table
    assert " =SUM(A1)" in table
    assert ",'=SUM(A1)," in invoke("plan", store, 0, "--format", "csv").stdout
    assert "ids run from 0" in invoke("plan", store, 60, status=2).stderr


@pytest.mark.parametrize("form", ["json", "csv"])
def test_evaluate_agrees_with_what_plan_prints(store, tmp_path, form):
    (tmp_path / f"plan.{form}").write_text(invoke("plan", store, 3, "--format", form).stdout)
    (plan,) = plans_of("evaluate", store, tmp_path / f"plan.{form}")
    assert plan["profit"] == pytest.approx(open_run(store).objectives()[3, 0], rel=1e-12)
    assert (plan["feasible"], plan["beaten_by"], plan["prices_set"]) == (True, [], 0)


def test_evaluate_finds_the_prices_of_a_whole_front_again(store, tmp_path):
    plans = plans_of("front", store)
    (tmp_path / "plans.json").write_text(json.dumps([plan | {"prices": None} for plan in plans]))
    scored = plans_of("evaluate", store.with_name("instance.xlsx"), tmp_path / "plans.json")
    assert [plan["profit"] for plan in scored] == pytest.approx([plan["profit"] for plan in plans])
    assert all(plan["feasible"] for plan in scored)


def test_an_edited_workbook_is_scored_and_repriced(store, tmp_path):
    invoke("plan", store, 0, "--out", path := tmp_path / "plan.xlsx")
    assert "already exists" in invoke("plan", store, 1, "--out", path, status=2).stderr
    book = openpyxl.load_workbook(path)
    book["orders"].append([1, "S3", "P2", 40])
    book.save(path)
    stale = invoke("evaluate", store, path)
    assert ["final_stock", "P2"] in [line.split()[1:3] for line in stale.stdout.splitlines()]
    assert "Leave them out" in stale.stderr

    book["sales"].delete_cols(3)
    book.save(path)
    (plan,) = plans_of("evaluate", store, path, "--out", tmp_path / "mine.csv")
    assert (plan["feasible"], plan["prices_set"]) == (True, 12)
    assert plans_of("evaluate", store, tmp_path / "mine.csv")[0]["profit"] == plan["profit"]


def test_several_outputs_are_written_together_or_not_at_all(store, tmp_path):
    outs = [part for name in ("p.xlsx", "p.html", "po.csv") for part in ("--out", tmp_path / name)]
    (tmp_path / "po.csv").write_text("mine")
    assert "already exists" in invoke("plan", store, 0, *outs, "--for", "odoo", status=2).stderr
    assert len(list(tmp_path.iterdir())) == 1
    invoke("plan", store, 0, *outs, "--for", "odoo", "--force")
    assert openpyxl.load_workbook(tmp_path / "p.xlsx").sheetnames[:2] == ["today", "exceptions"]
    assert "The risk" in (tmp_path / "p.html").read_text()
    assert (tmp_path / "po.csv").read_text().startswith("partner_id,")
    assert "NAME.csv" in invoke("plan", store, 0, *outs[:4], "--for", "odoo", status=2).stderr


def test_evaluate_shows_the_plans_that_beat_yours(store):
    published, front = ROOT / "island_lss/data/paper-published-plans.json", plans_of("front", store)
    for own in plans_of("evaluate", store, published):
        assert own["beaten_by"] == [
            plan["id"]
            for plan in front
            if plan["profit"] > own["profit"]
            and plan["inconsistency"] < own["inconsistency"]
            and plan["deficiency"] < own["deficiency"]
        ]
    assert "of the run's 60 plans, such as" in invoke("evaluate", store, published).stdout
    assert "final_stock (P2) by" in invoke("evaluate", store, published, "--format", "csv").stdout
