"""The same command again, and budgets."""

import logging
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.soak import snapshot
from island_lss import InputError, Instance
from island_lss.jobs.run import driver, upgrade
from island_lss.jobs.run.epochs import island_task
from island_lss.model.instance import paper_example
from island_lss.search.evolution import Evolution
from island_lss.store.backends import Directory
from island_lss.workers import pool
from tests.runs import ROOMY, run_small, run_until


def times_written(store):
    return {path: path.stat().st_mtime_ns for path in (store, *store.rglob("*"))}


@pytest.mark.parametrize("algorithm", ["nsga2", "spea2"])
@pytest.mark.parametrize("interval", [7, 21, 100])
def test_extending_equals_a_straight_run(tmp_path, algorithm, interval):
    changes = (f"algorithm={algorithm}", f"migration.interval={interval}")
    for generations in (20, 55, 130):
        run_small(tmp_path / "extended", f"generations={generations}", *changes)
    run_small(tmp_path / "straight", "generations=130", *changes)
    assert snapshot(tmp_path / "extended") == snapshot(tmp_path / "straight")


class Crash(BaseException):
    pass


@pytest.mark.parametrize(("budget", "first"), [("generations", 0), ("evaluations", 2)])
def test_a_crash_at_any_write_of_an_extension_changes_nothing(tmp_path, monkeypatch, budget, first):
    def fail_in_time(method):
        def counted(self, key, *arguments, **options):
            nonlocal left
            if not key.startswith("claim") and (left := left - 1) < 0:
                raise Crash
            return method(self, key, *arguments, **options)

        return counted

    spent = run_small(tmp_path / "measured", "generations=25", "islands=1").evaluations
    budget = {"generations": "generations=25", "evaluations": f"evaluations={spent + 5}"}[budget]
    run_small(tmp_path / "straight", budget, "islands=1")
    left = 10**9
    for name in ("write", "move", "delete"):
        monkeypatch.setattr(Directory, name, fail_in_time(getattr(Directory, name)))
    for allowed in range(first, 1000, 4):
        store, left = tmp_path / str(allowed), 10**9
        before = run_small(store, "generations=12", "islands=1")
        left = allowed
        try:
            run_small(store, budget, "islands=1")
            break
        except Crash:
            left = 10**9
        before.verify()
        assert len(before.front())
        run_small(store, budget, "islands=1")
        assert snapshot(store) == snapshot(tmp_path / "straight"), allowed
    assert 50 < allowed < 990


def test_a_resume_does_not_repeat_stored_epochs(tmp_path):
    assert not run_until(tmp_path / "stopped", 19).finished
    seen = []
    assert run_small(tmp_path / "stopped", progress=seen.append).finished
    assert [progress.generation for progress in seen] == [29, 35]
    assert (seen[-1].share_done, seen[-1].seconds_left) == (1, 0)
    run_small(tmp_path / "straight")
    assert snapshot(tmp_path / "stopped") == snapshot(tmp_path / "straight")


@pytest.mark.parametrize("budget", ["generations=35", "generations=5", "evaluations=10"])
def test_a_finished_store_is_not_touched(tmp_path, caplog, budget):
    run_small(tmp_path)
    before = times_written(tmp_path)
    with caplog.at_level(logging.INFO, "island_lss"):
        assert run_small(tmp_path, budget).generation == 35
    assert "already finished" in caplog.text
    assert times_written(tmp_path) == before


def test_a_smaller_budget_loses_nothing_of_an_unfinished_run(tmp_path):
    run_until(tmp_path, 19)
    before = snapshot(tmp_path)
    run = run_small(tmp_path, "generations=5")
    assert (run.generation, run.finished) == (19, False)
    assert snapshot(tmp_path) == before


def test_any_other_change_is_refused_by_name(tmp_path):
    run_small(tmp_path)
    before = times_written(tmp_path)
    data = paper_example().model_dump()
    data["offers"][3]["unit_price"] = 1.5
    with pytest.raises(InputError) as refusal:
        run_small(tmp_path, "migration.topology=star", "seed=5", instance=Instance(**data))
    assert "seed is 1 there and 5 here" in str(refusal.value)
    assert "there and 'star' here" in str(refusal.value)
    assert "instance.offers[3].unit_price is" in str(refusal.value)
    assert times_written(tmp_path) == before


@pytest.mark.parametrize("name", ["thesis.tex", "zarr.json", "history/notes.txt"])
def test_a_directory_that_is_something_else_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"attributes": {}}')
    before = times_written(tmp_path)
    for out, advice in ((tmp_path, "choose"), (tmp_path / name, "is a file, not a store")):
        with pytest.raises(InputError, match=advice):
            run_small(out)
    assert times_written(tmp_path) == before


def test_leftovers_are_collected_but_the_users_files_stay(tmp_path):
    (tmp_path / ".unfinished-0").write_text("{")
    run_small(tmp_path)
    (tmp_path / "report.html").write_text("mine")
    (tmp_path / "history/orders/.unfinished-1").write_text("")
    run_small(tmp_path, "generations=40")
    assert (tmp_path / "report.html").exists()
    assert not list(tmp_path.rglob(".unfinished*"))


@pytest.mark.parametrize("shape", ["islands=1", "population=60"])
def test_an_evaluations_budget_ends_at_the_last_generation_within_it(tmp_path, shape):
    costs = {
        last: run_small(tmp_path / f"g{last}", f"generations={last}", shape).evaluations
        for last in (0, 9, 10, 19, 20, 24, 25)
    }
    cases = [(1, 0), (costs[10] - 1, 9), (costs[10], 10), (costs[20] - 1, 19), (costs[25] - 1, 24)]
    for budget, last in cases:
        for store in (tmp_path / f"e{budget}", tmp_path / "extended"):
            run = run_small(store, f"evaluations={budget}", shape)
            assert (run.generation, run.evaluations, run.finished) == (last, costs[last], True)
            assert same_but_for_the_root(store, tmp_path / f"g{last}")


def test_the_first_budget_reached_ends_the_run(tmp_path):
    assert (
        run_small(tmp_path, "generations=12", "evaluations=9999", "time_limit=999").generation == 12
    )


def test_patience_ends_a_run_at_one_epoch_however_it_got_there(tmp_path):
    changes = ("islands=1", "migration.interval=2", "history.every=0", "generations=5000")
    run = run_small(tmp_path / "straight", "patience=2", *changes)
    assert (run.ended_by, run.generation % 2) == ("patience", 1)
    epochs = run.progress().sel(scope="run")
    rises = np.array([epochs.hypervolume, epochs.best_profit])
    assert (rises[:, -1] <= 1.0001 * rises[:, -3]).all()
    assert (rises[:, -3] > rises[:, -4]).any()

    store = tmp_path / "in steps"
    assert run_until(store, 3, "patience=2", *changes).ended_by is None
    assert run_small(store, "patience=1", *changes).generation < run.generation
    run_small(store, "patience=2", *changes)
    assert snapshot(store) == snapshot(tmp_path / "straight")
    assert run_small(store, "patience=2", *changes, "generations=9000").generation == run.generation
    counted = run_small(tmp_path / "counted", *changes, f"generations={run.generation}")
    assert counted.ended_by == "generations"
    assert same_but_for_the_root(store, tmp_path / "counted")


def test_a_resume_with_another_solver_says_so(tmp_path, monkeypatch, caplog):
    run_small(tmp_path, "generations=1")
    monkeypatch.setattr(upgrade, "library_versions", lambda: {"highspy": "0.1"})
    run_small(tmp_path, "generations=2")
    assert "was begun with highspy" in caplog.text


@pytest.fixture
def pace(monkeypatch):
    """Time passes only while islands evolve, by the seconds that this gives for a generation."""
    clock, advance = SimpleNamespace(now=0.0, seconds=lambda _: 0.1), Evolution.advance

    def timed(self, generation, allowance):
        clock.now += clock.seconds(generation)
        return advance(self, generation, allowance)

    monkeypatch.setattr(Evolution, "advance", timed)
    for module in (driver, island_task, pool):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def same_but_for_the_root(one, other):
    return snapshot(one) | {"zarr.json": ""} == snapshot(other) | {"zarr.json": ""}


@pytest.mark.parametrize(
    ("instance", "interval", "seconds"),
    [
        (None, 10, lambda _: 0.1),
        (None, 1000, lambda generation: 0.1 if generation else 1),
        (None, 1000, lambda generation: 0.02 + generation / 200),
        (None, 7, lambda generation: 0.05 if generation < 30 else 0.4),  # others take the machine
        (None, 1000, lambda generation: 0.05 if generation < 30 else 0.4),
        (ROOMY, 12, lambda _: 0.25),
    ],
)
def test_a_timed_run_ends_near_its_limit_where_generations_would(
    tmp_path, pace, instance, interval, seconds
):
    pace.seconds, changes = seconds, (f"migration.interval={interval}", "history.every=2")
    timed = run_small(tmp_path / "timed", "time_limit=10", *changes, instance=instance)
    assert timed.finished
    assert 9 <= timed.seconds == pytest.approx(pace.now) and pace.now <= 12
    assert run_small(timed.store, "time_limit=10", *changes, instance=instance).seconds == pace.now

    longer = run_small(timed.store, "time_limit=15", *changes, instance=instance)
    assert 13.5 <= longer.seconds <= 18
    assert longer.generation >= timed.generation >= 18
    last = f"generations={longer.generation}"
    run_small(tmp_path / "straight", last, *changes, instance=instance)
    assert same_but_for_the_root(timed.store, tmp_path / "straight")


def test_no_generation_follows_one_that_has_used_up_the_time(tmp_path, pace):
    assert run_small(tmp_path, "time_limit=0.15").generation == 0
