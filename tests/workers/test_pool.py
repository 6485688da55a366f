import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client

import island_lss
from benchmarks.soak import snapshot, wait_until
from island_lss import RunError
from island_lss.workers import call_tracking, outbox
from island_lss.workers.opening import open_pool
from tests.runs import run_small, small
from tests.support import ENVIRONMENT


@pytest.fixture(scope="module")
def cluster():
    with open_pool(2) as pool:
        yield pool


@pytest.fixture(params=["in process", "cluster"])
def pool(request):
    if request.param == "cluster":
        yield request.getfixturevalue("cluster")
    else:
        with open_pool(0) as pool:
            yield pool


def test_results_come_in_order_and_errors_as_they_were_raised(pool):
    assert pool.map(int, "3141") == [3, 1, 4, 1]
    with pytest.raises(ValueError, match="invalid literal"):
        pool.map(int, "1x")


def test_calls_travel_together_and_their_time_is_counted(cluster, monkeypatch):
    wait_until(lambda: cluster.slots() == 2)
    monkeypatch.setattr(outbox, "BATCHING", 0.5)
    batches, send = [], cluster.client.map
    monkeypatch.setattr(cluster.client, "map", lambda *a, **k: batches.append(a) or send(*a, **k))
    before = cluster.usage()
    cluster.map(time.sleep, [0.02] * 10)
    usage = cluster.usage().since(before)
    assert len(batches) < 4
    assert (usage.tasks, usage.workers) == (10, 2)
    assert 0.2 <= usage.busy < usage.offered - 0.5  # both stood idle while the calls gathered


def test_no_library_can_meet_the_pipe_that_a_thread_waits_on(cluster):
    """On Windows, numpy's import would hang behind that thread."""
    cluster.map(abs, [1])
    assert Path(f"/proc/{cluster._supervisor.process.pid}/fd/0").readlink() == Path(os.devnull)


def test_the_local_cluster_listens_on_loopback_only(cluster):
    wait_until(lambda: cluster.slots() == 2)
    supervisor = psutil.Process(cluster._supervisor.process.pid)
    processes = [psutil.Process(), supervisor, *supervisor.children()]
    sockets = [each for process in processes for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_a_task_outlives_more_lost_workers_than_dask_allows(cluster, tmp_path, caplog):
    def die_six_times(folder):
        if (deaths := len(list(folder.iterdir()))) < 6:
            (folder / str(deaths)).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return deaths

    assert cluster.map(die_six_times, [tmp_path]) == [6]
    assert caplog.text.count("a worker was killed") == 1


def test_a_task_that_always_kills_its_worker_ends_in_a_clear_error(cluster, monkeypatch):
    monkeypatch.setattr(call_tracking, "RESUBMISSIONS", 1)
    with pytest.raises(RunError, match="lost its worker again and again"):
        cluster.map(signal.raise_signal, [signal.SIGKILL])
    assert cluster.map(abs, [-1]) == [1]


def test_a_killed_supervisor_is_replaced(cluster):
    wait_until(lambda: cluster.slots() == 2)
    cluster._supervisor.process.kill()
    wait_until(lambda: cluster.slots() == 0)
    assert cluster.map(abs, [-2]) == [2]


def test_workers_that_cannot_start_are_reported():
    with open_pool(1, preload=["no_such"]) as pool, pytest.raises(RunError, match="'no_such'"):
        pool.map(abs, [1])


def test_losing_the_scheduler_ends_in_a_clear_message_and_a_store_that_resumes(tmp_path):
    dask, file = [sys.executable, "-m", "dask"], f"--scheduler-file={tmp_path / 'scheduler.json'}"
    places = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", file]
    quiet = {"env": ENVIRONMENT, "stderr": subprocess.DEVNULL}
    scheduler = subprocess.Popen([*dask, "scheduler", "--port=0", *places], **quiet)
    worker = subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads=1", *places], **quiet)
    try:
        client = Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120)
        with pytest.raises(RunError, match="lost the Dask scheduler"):
            island_lss.run(
                settings=small(),
                out=tmp_path / "store",
                client=client,
                progress=lambda _: scheduler.kill(),
            )
        client.close()
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    assert len(island_lss.open_run(tmp_path / "store").front())
    run_small(tmp_path / "store")
    run_small(tmp_path / "straight")
    assert snapshot(tmp_path / "store") == snapshot(tmp_path / "straight")
