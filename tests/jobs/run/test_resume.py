"""The same command again, and budgets."""

import logging

import pytest

from benchmarks.soak import snapshot
from island_lss import InputError, Instance, StoreError
from island_lss.jobs.run import driver, resume, tasks
from island_lss.model.instance import paper_example
from island_lss.store.backends import Directory
from tests.runs import run_small, run_until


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


@pytest.mark.parametrize(("budget", "first"), [("generations=25", 0), ("evaluations=450", 2)])
def test_a_crash_at_any_write_of_an_extension_changes_nothing(tmp_path, monkeypatch, budget, first):
    def fail_in_time(method):
        def counted(self, key, *arguments, **options):
            nonlocal left
            if not key.startswith("claim") and (left := left - 1) < 0:
                raise Crash
            return method(self, key, *arguments, **options)

        return counted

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


def test_another_version_reads_a_run_but_does_not_go_on_with_it(tmp_path, monkeypatch):
    run_small(tmp_path)
    monkeypatch.setattr(resume, "VERSION", "9.9")
    assert run_small(tmp_path).finished
    with pytest.raises(StoreError, match=r"this is 9\.9"):
        run_small(tmp_path, "generations=50")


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


def test_an_evaluations_budget_ends_at_the_last_generation_within_it(tmp_path):
    costs = {
        last: run_small(tmp_path / f"g{last}", f"generations={last}").evaluations
        for last in (0, 9, 10, 19, 20, 24, 25)
    }
    cases = [(1, 0), (costs[10] - 1, 9), (costs[10], 10), (costs[20] - 1, 19), (costs[25] - 1, 24)]
    for budget, last in cases:
        for store in (tmp_path / f"e{budget}", tmp_path / "extended"):
            run = run_small(store, f"evaluations={budget}")
            assert (run.generation, run.evaluations, run.finished) == (last, costs[last], True)
            files, expected = snapshot(store), snapshot(tmp_path / f"g{last}")
            assert files | {"zarr.json": ""} == expected | {"zarr.json": ""}


def test_the_first_budget_reached_ends_the_run(tmp_path):
    assert (
        run_small(tmp_path, "generations=12", "evaluations=9999", "time_limit=999").generation == 12
    )


@pytest.fixture
def slow_clock(monkeypatch):
    """Time passes only while islands evolve: a second a generation for the two."""
    now, evolve_island = [0.0], tasks.evolve_island

    def timed(site, island, last):
        report = evolve_island(site, island, last)
        now[0] += len(report.evaluations) / 2
        return report

    monkeypatch.setattr(tasks, "evolve_island", timed)
    monkeypatch.setattr(driver.Driver, "_clock", lambda _: now[0])


@pytest.mark.parametrize("limit", [8.5, 27.5, 44.2])
def test_a_timed_run_ends_just_within_its_limit(tmp_path, slow_clock, limit):
    timed = run_small(tmp_path / "timed", f"time_limit={limit}")
    assert limit - 1 < timed.seconds <= limit
    assert run_small(tmp_path / "timed", f"time_limit={limit}").seconds == timed.seconds

    longer = run_small(tmp_path / "timed", f"time_limit={limit + 30}")
    assert limit + 29 < longer.seconds <= limit + 30
    run_small(tmp_path / "straight", f"generations={longer.generation}")
    ignored = {"zarr.json": ""}
    assert snapshot(tmp_path / "timed") | ignored == snapshot(tmp_path / "straight") | ignored


def test_the_shortest_time_limit_still_gives_a_front(tmp_path):
    assert len(run_small(tmp_path, "time_limit=1e-9").front())
