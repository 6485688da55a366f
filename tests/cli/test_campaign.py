import csv
import io
import json
import shlex
import shutil
from pathlib import Path

import pytest

from island_lss import compare, generate_instance, open_run, save_instance
from island_lss.config import outside_references
from tests.support import ROOT, invoke, random_instance

CONFIG = """
replications = 2
instances = ["data/one.json", "data/two.json"]
islands = 2
generations = 3

[sweep]
population = [6, 12]
migration.topology = ["none"]
mutation_rate = ["default", 0.25]
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Two instances of the same name, so that their files must tell them apart."""
    monkeypatch.chdir(tmp_path)
    Path("my study/data").mkdir(parents=True)
    for seed, name in enumerate(["one", "two"]):
        Path(f"my study/data/{name}.json").write_text(
            random_instance(seed).model_dump_json(exclude={"name"})
        )
    Path("my study/study.toml").write_text(CONFIG)
    return "my study/study.toml"


def test_a_dry_run_lists_the_cells_and_writes_nothing(study):
    result = invoke("campaign", study, "--dry-run", "--format", "json")
    plan = json.loads(result.stdout)
    assert (len(plan["cells"]), plan["runs"], plan["to_do"]) == (8, 16, 16)
    assert plan["evaluations"] == 8 * 2 * 4 * (6 + 12)
    assert (
        plan["cells"][1]["configuration"]
        == "population=6 migration.topology=none mutation_rate=0.25"
    )
    assert "budgets are unequal" in result.stderr
    assert "`evaluations`" in result.stderr
    assert not Path("results").exists()
    fair = invoke(
        "campaign", study, "--dry-run", "--set", "generations=null", "--set", "evaluations=99"
    )
    assert "unequal" not in fair.stderr
    assert fair.stdout.splitlines()[-1].split()[:6] == ["total", "8", "cells", "16", "16", "1,584"]


def test_each_run_can_be_repeated_alone_with_the_command_that_status_gives(study):
    assert "16 of 16 runs done" in invoke("campaign", study, "--workers", 0).stderr
    rows = list(
        csv.DictReader(io.StringIO(invoke("status", "results/study", "--format", "csv").stdout))
    )
    assert {(row["instance"], row["state"]) for row in rows} == {
        ("one", "finished"),
        ("two", "finished"),
    }
    for row in rows[::5]:
        invoke(*shlex.split(row["command"])[1:], "--out", row["run"], "--workers", 0)
        alone, within = open_run(row["run"]), open_run(f"results/study/runs/{row['run']}")
        assert alone.settings == within.settings
        assert alone.history().load().equals(within.history().load())
    assert (
        json.loads(invoke("campaign", study, "--dry-run", "--format", "json").stdout)["to_do"] == 0
    )


def test_status_shows_failures_and_damage(study):
    invoke("campaign", study, "--workers", 0, "--out", "out")
    assert "Every chunk" in invoke("status", "out", "--verify").stderr
    blocked, damaged = sorted(Path("out/runs").iterdir())[:2]
    shutil.rmtree(blocked)
    blocked.write_text("in the way")
    assert (
        "1 of 16 runs failed"
        in invoke("campaign", study, "--workers", 0, "--out", "out", status=1).stderr
    )
    shown = invoke("status", "out").stdout
    assert "15 of 16 runs are finished" in shown
    assert f"(runs/{blocked.name}): " in shown
    facts = json.loads(invoke("status", "out", "--format", "json").stdout)
    assert (facts["state"], facts["finished"], facts["failed"]) == ("unfinished", 15, 1)
    next(damaged.glob("history/orders/c.*")).unlink()
    assert f"{damaged.name} is damaged" in invoke("status", "out", "--verify", status=1).stderr


def test_a_setting_that_the_sweep_overrides_is_pointed_out(study):
    assert (
        "population = 7 is not used"
        in invoke("campaign", study, "--dry-run", "--set", "population=7").stderr
    )


@pytest.mark.parametrize(("replications", "warns"), [(6, True), (7, False)])
def test_a_design_too_small_to_find_anything_says_what_it_needs(study, replications, warns):
    flags = ["--set", f"replications={replications}", "--set", "sweep.islands=[2,3,4]"]
    warning = "`compare --baseline` can find a difference. Testing every pair needs at least 7"
    assert (warning in invoke("campaign", study, "--dry-run", *flags).stderr) == warns


def test_references_work_in_configurations_and_sweeps_and_the_store_needs_no_file(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for folder, change in {"a": "orders // 2", "b": "orders * 2"}.items():
        Path("study", folder).mkdir(parents=True)
        code = f"def move(orders, instance, rng):\n    return {change}\n"
        Path("study", folder, "ops.py").write_text(code)
    shared = 'operators = "paper"\nislands = 1\npopulation = 6\ngenerations = 2\n'
    Path("study/run.toml").write_text(shared)
    invoke("run", "study/run.toml", "--out", "study/known", "--workers", 0)
    Path("study/study.toml").write_text(
        f'{shared}replications = 1\nsweep.mutation = ["a/ops.py:move", "b/ops.py:move"]\n'
        '[configurations.NSGA-II]\n[configurations."Warm 0.1"]\nstart_from = "known"\n'
    )
    invoke("campaign", "study/study.toml", "--out", "out", "--workers", 0)
    rows = json.loads(invoke("status", "out", "--format", "json").stdout)["runs"]
    labels = [row["configuration"] for row in rows]
    assert [label.partition("@")[0] for label in labels] == [
        f"{name} mutation=ops.py:move" for name in ("NSGA-II", "NSGA-II", "Warm 0.1", "Warm 0.1")
    ]
    assert len(set(labels)) == 4
    outside_references._sources.clear()
    invoke(*shlex.split(rows[-1]["command"])[1:], "--out", "alone", "--workers", 0)
    alone, within = open_run("alone"), open_run(f"out/runs/{rows[-1]['run']}")
    assert alone.objectives().tolist() == within.objectives().tolist()
    assert alone.evaluations == rows[-1]["evaluations"]
    shutil.rmtree("study")
    outside_references._sources.clear()
    assert list(compare("out").configurations) == labels


def test_an_instance_that_is_proven_infeasible_is_pointed_out(study):
    path = Path("my study/data/two.json")
    instance = json.loads(path.read_text())
    instance["products"][0]["final_stock"] = 10**6
    path.write_text(json.dumps(instance))
    warnings = invoke("campaign", study, "--dry-run").stderr
    assert ("No plan of two is" in warnings, "No plan of one is" in warnings) == (True, False)


@pytest.mark.parametrize(
    ("replications", "warning"),
    [(4, "too small to find anything"), (6, "only `compare --baseline` can"), (7, "")],
)
def test_a_design_is_told_what_it_can_find(tmp_path, replications, warning):
    config = tmp_path / "study.toml"
    config.write_text(f"{replications=}\nevaluations=99\nsweep.population={list(range(2, 11))}")
    said = invoke("campaign", config, "--dry-run", "--out", tmp_path / "out").stderr
    assert warning in said and ("at least 7" in said) == bool(warning)


def test_more_than_a_million_runs_are_refused(study):
    result = invoke("campaign", study, "--set", "replications=125001", "--workers", 0, status=2)
    assert "1,000,008 runs" in result.stderr


@pytest.mark.parametrize("name", ["table8", "population-mutation", "topology-migration"])
def test_the_shipped_studies_run_with_equal_budgets(name, tmp_path):
    config, out = ROOT / f"configs/{name}.toml", tmp_path / name
    assert "Warning" not in invoke("campaign", config, "--dry-run", "--out", out).stderr
    tiny = ["--set", "replications=1", "--set", "generations=1"]
    invoke("campaign", config, *tiny, "--workers", 0, "--out", out)
    said = "no migration happens" if name == "topology-migration" else "too few runs to tell"
    assert said in invoke("compare", out).stdout


def test_the_shipped_ablation_runs_every_part_that_it_names(tmp_path):
    study = [ROOT / "configs/ablation.toml", "--out", tmp_path]
    assert "Warning" not in invoke("campaign", *study, "--dry-run").stderr
    tiny = ["instances=null", "replications=1", "population=4", "generations=1", "time_limit=null"]
    invoke("campaign", *study, *(f"--set={change}" for change in tiny), "--workers", 0)
    assert "no migration" in invoke("compare", tmp_path, "--baseline", "whole").stdout


def test_the_shipped_run_config_runs(tmp_path):
    invoke(
        "run",
        ROOT / "configs/run.toml",
        "--set",
        "generations=1",
        "--workers",
        0,
        "--out",
        tmp_path,
    )
    assert open_run(tmp_path).finished


def test_a_switch_is_spelled_as_in_a_config_and_one_cell_is_not_plural(tmp_path):
    (tmp_path / "study.toml").write_text("sweep.bands = [false]")
    result = invoke("campaign", tmp_path / "study.toml", "--dry-run")
    assert "bands=false" in result.stdout and "1 cell " in result.stdout
    assert "--set bands=false" in result.stderr


@pytest.mark.parametrize(
    ("budget", "unequal"), [("generations=20", True), ("evaluations=900", False)]
)
def test_compare_notes_when_equal_generations_cost_unequal_evaluations(tmp_path, budget, unequal):
    config = tmp_path / "study.toml"
    config.write_text(
        f"{budget}\nreplications=2\nislands=1\npopulation=20\noperators='paper'\n"
        "sweep.mutation_rate=[0, 1]"
    )
    invoke("campaign", config, "--out", tmp_path / "out", "--workers", 0)
    assert ("Spending was unequal" in invoke("compare", tmp_path / "out").stderr) == unequal


def test_a_cell_has_the_storage_of_its_own_operators(tmp_path):
    save_instance(generate_instance(products=30, suppliers=10, periods=12), tmp_path / "a.json")

    def sizes(*operators):
        config = tmp_path / "campaign.toml"
        config.write_text(f'instance = "a.json"\nsweep.operators = {list(operators)}')
        result = invoke("campaign", config, "--dry-run", "--format", "json")
        return [cell["bytes"] for cell in json.loads(result.stdout)["cells"]]

    guided, paper = sizes("guided", "paper")
    assert [guided, paper] == sizes("guided") + sizes("paper")
    assert guided < paper
