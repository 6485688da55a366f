import csv
import json

from click.testing import CliRunner

from island_lss.cli import main
from island_lss.cli.progress import describe
from island_lss.workers.pool import InProcess
from island_lss.workers.usage import Usage
from tests.runs import flip_a_bit, run_small, run_until
from tests.support import invoke


def status(store, *arguments, exits=0):
    result = CliRunner().invoke(main, ["status", str(store), *arguments])
    assert result.exit_code == exits, result.output
    return result


def test_status_follows_a_run_from_running_to_finished(tmp_path):
    run_until(tmp_path, 9)
    stopped = status(tmp_path)
    assert "unfinished" in stopped.stdout
    assert "9 of 35" in stopped.stdout
    assert "resume" in stopped.stderr

    seen = []
    run = run_small(tmp_path, progress=lambda _: seen.append(status(tmp_path, "--format=json")))
    facts = [json.loads(result.stdout) for result in seen]
    assert [(each["state"], each["generation"]) for each in facts] == [
        ("running", 19),
        ("running", 29),
        ("finished", 35),
    ]
    (row,) = csv.DictReader(status(tmp_path, "--format=csv").stdout.splitlines())
    assert float(row["best_profit"]) == run.front().objectives[0, 0]


def test_verify_names_every_damaged_chunk(tmp_path):
    run_small(tmp_path)
    assert "sound" in status(tmp_path, "--verify").stderr
    flip_a_bit(tmp_path / "history/prices/c.1.3.0.0.0")
    (tmp_path / "history/violation/c.0.0.0").unlink()
    report = status(tmp_path, "--verify", exits=1).stderr
    assert "history/prices/c.1.3.0.0.0 is corrupt (island 1, generations 30 to 35)" in report
    assert "history/violation/c.0.0.0 is missing (island 0, generations 0 to 9)" in report


def test_a_path_without_a_store_is_bad_input(tmp_path):
    assert "holds no store" in status(tmp_path / "nothing", exits=2).stderr


def test_idle_workers_are_shown_with_the_setting_that_would_help(tmp_path, monkeypatch):
    readings, seen = iter([Usage()]), []
    idle = Usage(busy=20, offered=100, tasks=9, workers=8, widest=2)
    monkeypatch.setattr(InProcess, "usage", lambda _: next(readings, idle))
    run_small(tmp_path, "generations=3", progress=seen.append)
    assert "20% busy" in describe(seen[-1])
    shown = invoke("status", tmp_path)
    assert "8, 20% busy" in shown.stdout
    assert "set islands = 8" in shown.stderr
