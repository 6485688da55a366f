"""The wrong kind of file or store for a command, and other slips of the hand."""

import json
import subprocess
from contextlib import chdir
from pathlib import Path

import openpyxl
import pytest

from island_lss import Campaign, Instance, load_instance, run_campaign, save_instance
from island_lss.text import in_units
from tests.runs import run_small
from tests.support import COMMAND, ENVIRONMENT, invoke


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("mistakes")):
        invoke("init", "study")
        run_small("result", "generations=2")
        config = Campaign(replications=1, islands=1, population=4, generations=1)
        run_campaign(config, out="sweep", workers=0)
        Path("mine.csv").write_text("product,supplier,period,quantity\nP1,S1,1,900\n")
        yield


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("frnot result", "did you mean 'front'?"),
        ("check study", "did you mean study/instance.xlsx?"),
        ("check result", "an instance is a JSON file"),
        ("check study/run.toml", "is a config"),
        ("run study/instance.xlsx --dry-run", "--instance"),
        ("run result --dry-run", "a store with --out"),
        ("run --out mine.csv --dry-run", "is a file, not a store"),
        ("campaign study/campaign.toml --out mine.csv --dry-run", "is a file, not a store"),
        ("front study/instance.xlsx", "is a file, not a store"),
        ("compare study/campaign.toml", "is not a table of results"),
        ("plan sweep 0", "is a campaign"),
        ("bound sweep", "is a campaign"),
        ("evaluate sweep mine.csv", "is a campaign"),
    ],
)
def test_a_slip_is_named_with_its_fix(command, advice):
    assert advice in invoke(*command.split(), status=2).stderr


def test_the_run_suggested_in_place_of_a_campaign_is_one():
    suggested = invoke("front", "sweep", status=2).stderr.split()[-1]
    assert "most profit" in invoke("front", suggested).stdout


def test_compare_reads_a_workbook_as_it_does_csv():
    rows = [("instance", "configuration", "value"), *(("a", "xy"[n % 2], n) for n in range(8))]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("results.xlsx")
    Path("results.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    assert invoke("compare", "results.xlsx").stdout == invoke("compare", "results.csv").stdout


def test_a_plan_that_breaks_constraints_is_not_just_called_unbeaten():
    assert "Your plan 0 is not feasible" in invoke("evaluate", "result", "mine.csv").stdout


def test_a_plan_is_scored_on_a_run_that_found_none():
    data = load_instance().model_dump()
    data["products"][0]["final_stock"] = 1e5
    run_small("barren", "generations=1", instance=Instance.parse(data))
    result = invoke("evaluate", "barren", "mine.csv", "--format", "json")
    assert not json.loads(result.stdout)["plans"][0]["feasible"]
    assert "found no feasible plan" in result.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("form", ["table", "csv"])
def test_results_that_do_not_fit_on_the_disk_end_in_one_line(form):
    command = [*COMMAND, "check", "study/instance.xlsx", "--format", form]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            command, stdout=full, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT, check=False
        )
    assert done.returncode == 1
    assert done.stderr.endswith("make room on the disk\n")


def test_a_size_that_rounds_up_is_written_like_its_neighbours():
    assert list(map(in_units, [9.94e6, 9.96e6, 999.7e6])) == ["9.9 MB", "10 MB", "1.0 GB"]


@pytest.mark.parametrize(
    "command",
    [
        "compare ~nobody-here.csv",
        "compare result --reference ~nobody-here.json",
        "report result --out ~nobody-here.txt",
        "run --dry-run --set start_from=~nobody-here.csv",
        "run --dry-run --set mutation=~nobody-here.py:move",
        "run tilde.toml --dry-run",
    ],
)
def test_a_tilde_that_names_no_user_is_part_of_the_name(command):
    Path("tilde.toml").write_text('instance = "~nobody-here.xlsx"')
    assert "~nobody-here" in invoke(*command.split(), status=2).stderr


def test_a_tilde_that_the_shell_left_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    invoke("plan", "result", 0, "--out=~/plan.csv")
    save_instance(load_instance(), "~/mine.json")
    assert (tmp_path / "plan.csv").exists()
    assert load_instance("~/mine.json") == load_instance(tmp_path / "mine.json")
    assert "This would start" in invoke("run", "--instance=~/mine.json", "--dry-run").stderr
