import json
import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest
from click.testing import CliRunner

from island_lss.cli import main
from island_lss.cli.progress import duration
from island_lss.model.instance import paper_example
from tests.plans.shops import fixed, shop
from tests.runs import as_flags, run_small
from tests.support import COMMAND, ENVIRONMENT


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, status=0):
    flags = as_flags("generations=15")
    result = CliRunner().invoke(main, ["run", "--workers=0", *flags, *arguments])
    assert result.exit_code == status, result.output
    return result


def test_a_run_prints_ten_plans_and_its_progress_apart():
    result = run()
    assert len(result.stdout.splitlines()) == 2 + 10
    for words in ("will hold about", "100% generation 15,", "evaluations/s", "best profit", "left"):
        assert words in result.stderr
    assert "\x1b" not in result.stderr


def test_the_same_command_finds_its_store_and_another_makes_its_own(tmp_path):
    first, again = run("--format=json"), run("--format=json")
    assert "already finished" in again.stderr
    assert len(json.loads(first.stdout)["plans"]) == 10
    assert again.stdout == first.stdout
    run("--set=seed=2")
    assert len(list((tmp_path / "results").iterdir())) == 2


def test_the_instance_flag_wins_over_the_config(tmp_path):
    (tmp_path / "run.toml").write_text('instance = "missing.json"')
    (tmp_path / "mine.json").write_text(paper_example().model_dump_json())
    assert "missing.json" in run("run.toml", status=2).stderr
    run("run.toml", "--instance=mine.json")


def test_no_feasible_plan_exits_3_and_names_the_constraint(tmp_path):
    data = paper_example().model_dump()
    data["products"][0]["initial_stock"] = 1e6
    (tmp_path / "glut.json").write_text(json.dumps(data))
    for _ in range(2):
        assert "storage" in run("--instance=glut.json", status=3).stderr


def test_a_search_that_finds_nothing_says_what_its_nearest_plan_breaks(tmp_path):
    lossy = shop(fixed(100, 100), {"defect_rate": 0.0123})
    (tmp_path / "lossy.json").write_text(lossy.model_dump_json())
    said = run("--instance=lossy.json", status=3).stderr
    assert "Warning: product 'Tea' has a fixed demand and an exact final stock" in said
    assert re.search(r"nearest breaks\n  \w+, 'Tea'", said)


def test_a_product_that_the_best_plan_hardly_sells_is_named(tmp_path):
    (tmp_path / "scarce.json").write_text(shop(offer={"capacity": 19}).model_dump_json())
    assert "under half the forecast of 'Tea' (20%)" in run("--instance=scarce.json").stderr


def test_an_unwritable_path_is_explained(tmp_path):
    (tmp_path / "file").touch()
    assert "cannot create file/store" in run("--out=file/store", status=1).stderr


def test_a_terminal_gets_a_live_bar(tmp_path):
    run_small(tmp_path / "warm")
    screen, terminal = pty.openpty()
    command = [*COMMAND, "run", "--workers=0", *as_flags("generations=35")]
    environment = ENVIRONMENT | {"TERM": "xterm", "COLUMNS": "120", "PYTHONUTF8": "1"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how a terminal ends
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    for words in ("━", "100%", "generation 35", "left"):
        assert words in shown.decode()


def test_durations_read_well():
    assert [duration(seconds) for seconds in (0.42, 59.6, 61, 7300)] == [
        "0.4 s",
        "1 min 0 s",
        "1 min 1 s",
        "2 h 1 min",
    ]
