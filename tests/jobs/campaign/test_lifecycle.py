import json
import pickle
import shutil
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from island_lss import (
    Campaign,
    InputError,
    RunError,
    StoreError,
    compare,
    load_instance,
    open_run,
    run_campaign,
)
from island_lss.jobs.campaign import dispatch, tasks
from island_lss.store.backends import backend_at
from island_lss.store.campaign import open_campaign
from island_lss.store.claim import BusyError, Claim
from island_lss.workers.dask_pool import DaskPool
from tests.support import COMMAND, ENVIRONMENT, benchmark_instance, cli, random_instance

SMALL = {
    "replications": 2,
    "islands": 2,
    "population": 8,
    "generations": 6,
    "migration": {"interval": 3},
    "sweep": {"algorithm": ["nsga2", "spea2"]},
}


def campaign(out, *, client=None, progress=None, **changes):
    workers = None if client else 0
    config = Campaign(**SMALL | changes)
    return run_campaign(config, out=out, workers=workers, client=client, progress=progress)


def states(out):
    return [standing.state for standing in open_campaign(out).standings()]


def contents(out):
    """Every file of every run but the manifests, which hold the running times."""
    files = (path for path in (out / "runs").rglob("*") if path.is_file())
    return {
        str(path.relative_to(out)): path.read_bytes()
        for path in files
        if (path.name, path.parent.parent.name) != ("zarr.json", "runs")
    }


def write_times(out):
    return {path: path.stat().st_mtime_ns for path in (out / "runs").rglob("*")}


def until(condition):
    while not condition():
        time.sleep(0.02)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    assert campaign(out) == (4, 4, 4, 0, 1, 0)
    return out


@pytest.fixture
def copy(undisturbed, tmp_path):
    return shutil.copytree(undisturbed, tmp_path / "copy")


def test_a_finished_campaign_is_left_untouched(copy):
    before = write_times(copy)
    assert campaign(copy).new == 0
    assert write_times(copy) == before


def test_a_widened_campaign_runs_only_what_is_new_and_equals_a_fresh_one(copy, tmp_path):
    wider = {
        "replications": 3,
        "sweep": {"population": [6, 8], "algorithm": ["spea2"]},
        "instances": [random_instance(3), None],
    }
    before = write_times(copy)
    assert campaign(copy, **wider).new == 12 - 2
    assert before.items() <= write_times(copy).items()
    campaign(tmp_path / "fresh", **wider)
    assert compare(copy).to_dict() == compare(tmp_path / "fresh").to_dict()


def test_a_narrowed_campaign_keeps_the_other_runs_for_later(copy, caplog):
    assert campaign(copy, algorithm="spea2", sweep={}).new == 0
    assert "2 earlier runs are not in this config" in caplog.text
    assert len(compare(copy, indicators=["hypervolume"]).runs) == 2
    assert campaign(copy).new == 0


def test_a_raised_budget_extends_the_runs(undisturbed, tmp_path):
    campaign(tmp_path, generations=4)
    assert campaign(tmp_path).new == 4
    assert contents(tmp_path) == contents(undisturbed)


def test_runs_that_await_their_extension_are_not_compared(copy):
    def stop_after_one(news):
        if news.new:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        campaign(copy, generations=9, progress=stop_after_one)
    assert states(copy) == ["finished", "unfinished", "unfinished", "unfinished"]
    assert "3 of 4 runs are left out: 0 failed and 3 are unfinished" in compare(copy).notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"population": 9}, "population is 8 there and 9 here"),
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"generations": 5}, "already gone past this budget"),
        ({"generations": None, "evaluations": 50}, "already gone past this budget"),
        (
            {"instance": random_instance(1).model_copy(update={"name": "rezaei-davoodi-2011"})},
            "other data",
        ),
        ({"instances": [random_instance(1), random_instance(1)]}, "hold the same data"),
    ],
)
def test_a_change_that_would_spoil_or_redo_every_run_is_refused(copy, changes, message):
    before = (copy / "campaign.json").read_bytes()
    with pytest.raises(InputError, match=message):
        campaign(copy, **changes)
    assert (copy / "campaign.json").read_bytes() == before


def test_a_folder_that_holds_something_else_is_left_alone(tmp_path):
    (tmp_path / "runs" / "mine").mkdir(parents=True)
    with pytest.raises(InputError, match="something other than this campaign"):
        campaign(tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["runs", "mine"]


def test_a_second_driver_is_refused(copy):
    with Claim(backend_at(copy)), pytest.raises(BusyError):
        campaign(copy)


def test_a_failing_run_stops_no_other_and_is_retried(undisturbed, copy, client):
    blocked, other = sorted((copy / "runs").iterdir())[:2]
    shutil.rmtree(blocked)
    shutil.rmtree(other)
    blocked.write_text("in the way")
    with pytest.raises(RunError, match=rf"(?s)1 of 4 runs failed.*{blocked.name}.*is a file"):
        campaign(copy, client=client)
    assert sorted(states(copy)) == ["failed", "finished", "finished", "finished"]
    assert "1 failed" in compare(copy).notes[0]
    blocked.unlink()
    assert campaign(copy).new == 1
    assert contents(copy) == contents(undisturbed)
    assert not list((copy / "failures").iterdir())


@pytest.mark.parametrize(
    "pattern", ["runs/*/front/objectives/c.*", "runs/*/zarr.json", "campaign.json"]
)
def test_damage_is_never_compared_and_the_same_command_repairs_it(undisturbed, copy, pattern):
    victim = next(copy.glob(pattern))
    data = victim.read_bytes()
    victim.write_bytes(data[: len(data) // 2])
    if pattern.endswith("zarr.json"):
        assert "1 failed" in compare(copy).notes[0]
    else:
        with pytest.raises(StoreError, match="is corrupt"):
            compare(copy)
    campaign(copy)
    assert compare(copy).to_dict() == compare(undisturbed).to_dict()


def test_a_newer_format_is_refused_by_name(copy):
    document = json.loads((copy / "campaign.json").read_text())
    (copy / "campaign.json").write_text(json.dumps(document | {"format_version": 3}))
    with pytest.raises(StoreError, match="format version 3"):
        campaign(copy)


def test_a_run_whose_store_another_task_holds_is_waited_for(undisturbed, copy):
    held = next((copy / "runs").iterdir())
    shutil.rmtree(held)
    held.mkdir()
    rounds = []
    with ThreadPoolExecutor() as threads:
        with Claim(backend_at(held)):
            future = threads.submit(campaign, copy, progress=rounds.append)
            until(lambda: len(rounds) > 1 or future.done())
            assert not future.done()
        assert future.result().new == 1
    assert contents(copy) == contents(undisturbed)


@pytest.mark.parametrize("quick", [0, 1], ids=["in place", "in memory"])
def test_every_task_running_twice_at_once_changes_nothing(
    undisturbed, tmp_path, monkeypatch, quick
):
    once = tasks.whole_runs

    def twice(*task):
        with ThreadPoolExecutor() as threads:
            batches = list(threads.map(lambda _: once(*task), range(2)))
        assert not [ending for batch in batches for ending in batch.endings if type(ending) is str]
        return max(batches, key=lambda batch: all(batch.endings))

    monkeypatch.setattr(tasks, "whole_runs", twice)
    monkeypatch.setattr(dispatch, "QUICK", quick)
    assert campaign(tmp_path).new == 4
    assert contents(tmp_path) == contents(undisturbed)


@pytest.mark.parametrize(("large_work", "task"), [(10**9, "whole_runs"), (1, "evolve_islands")])
def test_runs_are_the_same_whole_or_split_into_islands(
    undisturbed, tmp_path, client, monkeypatch, large_work, task
):
    sent, submit = [], DaskPool.submit

    def spy(pool, function, *arguments, **options):
        sent.append(getattr(function, "__name__", None))
        return submit(pool, function, *arguments, **options)

    monkeypatch.setattr(DaskPool, "submit", spy)
    monkeypatch.setattr(dispatch, "LARGE_WORK", large_work)
    campaign(tmp_path, client=client)
    assert set(sent) & {"whole_runs", "evolve_islands"} == {task}
    assert contents(tmp_path) == contents(undisturbed)
    assert all(open_run(path).seconds > 0 for path in (tmp_path / "runs").iterdir())


def test_an_interrupt_ends_the_threads_of_split_runs(tmp_path, client):
    def interrupt(_):
        if "unfinished" in states(tmp_path):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        campaign(tmp_path, client=client, generations=10**6, progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("run_")]
    assert not list(tmp_path.rglob("claim.*"))


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 130)])
def test_a_campaign_that_is_killed_and_resumed_gives_the_same_comparison(tmp_path, stop, status):
    config = tmp_path / "study.toml"
    config.write_text(
        "replications = 8\nislands = 2\npopulation = 8\ngenerations = 8\nmigration.interval = 3\n"
        '[sweep]\nalgorithm = ["nsga2", "spea2"]'
    )
    out = tmp_path / "killed"
    command = [*COMMAND, "campaign", config, "--out", out, "--workers", "2"]
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL) as driver:
        until(lambda: len(list(out.glob("runs/*/zarr.json"))) > 3 or driver.poll() is not None)
        family = psutil.Process(driver.pid).children(recursive=True)
        driver.send_signal(stop)
        for process in family if stop == signal.SIGKILL else []:
            process.kill()
    assert driver.returncode == status
    assert {"finished", "waiting"} <= set(states(out))
    cli("campaign", config, "--out", out, "--workers", "0")
    campaign(tmp_path / "calm", replications=8, generations=8)
    assert compare(out).to_dict() == compare(tmp_path / "calm").to_dict()
    assert contents(out) == contents(tmp_path / "calm")


def test_a_task_is_small_however_large_its_instance(tmp_path, monkeypatch):
    sizes, make = [], tasks.whole_runs
    monkeypatch.setattr(
        tasks,
        "whole_runs",
        lambda *task: sizes.append(len(pickle.dumps(task))) or make(*task),
    )
    instance = benchmark_instance("medium")
    campaign(tmp_path, instance=instance, replications=1, generations=0, sweep={})
    assert 0 < max(sizes) < 3000 < len(pickle.dumps(instance))
    assert load_instance(open_campaign(tmp_path).subjects[0].path) == instance
