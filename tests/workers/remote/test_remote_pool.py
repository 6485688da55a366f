"""A scheduler and workers that were started separately, as `dask scheduler` and `dask worker`."""

import json
import logging
import os
import shutil
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from click.testing import CliRunner
from distributed import Client

import island_lss
from benchmarks.soak import generation_of, snapshot, wait_until
from island_lss.cli import main
from island_lss.workers import task_execution
from island_lss.workers.batch.tls_keys import CERTIFICATE, KEY, make_keys
from island_lss.workers.opening import open_pool
from island_lss.workers.remote import admission, connecting, memory_watch, remote_pool
from tests.clusters import LOOPBACK, can, need, running, scheduler, worker
from tests.runs import as_flags, run_small, small
from tests.support import ROOT, cli

WITHOUT_PACKAGE = "import sys; sys.modules['island_lss'] = None"
OTHER_VERSION = "import island_lss.versions as versions; versions.VERSION = '0.9'"
OTHER_NUMBA = """
from importlib import metadata
metadata.version = lambda name, real=metadata.version: "0.1" if name == "numba" else real(name)
"""


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    store = tmp_path_factory.mktemp("expected")
    run_small(store)
    return snapshot(store)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with scheduler(tmp_path_factory.mktemp("scheduler")) as address:
        yield address


@pytest.fixture
def client(address):
    with Client(address, set_as_default=False) as client:
        wait_until(lambda: not client.nthreads())
        yield client


def tls_settings(keys, trusted=None):
    files = {"CERT": keys / CERTIFICATE, "KEY": keys / KEY}
    roles = ("SCHEDULER", "WORKER", "CLIENT")
    settings = {f"{role}__{kind}": path for role in roles for kind, path in files.items()}
    settings["CA_FILE"] = (trusted or keys) / CERTIFICATE
    return {f"DASK_DISTRIBUTED__COMM__TLS__{name}": str(path) for name, path in settings.items()}


def tasks_run(client):
    """By each worker, with its checks."""
    return client.run(lambda dask_worker: (dask_worker.name, dask_worker.state.executed_count))


def test_tls_gives_the_local_result_and_refuses_a_stranger(tmp_path, expected):
    ours, other = tmp_path / "ours", tmp_path / "other"
    security, settings = make_keys(ours), tls_settings(ours)
    make_keys(other)
    with (
        scheduler(tmp_path, "--protocol=tls", env=settings) as address,
        worker(tmp_path, address, "one", env=settings),
        worker(tmp_path, address, "two", env=settings),
    ):
        command = ["run", "--out", tmp_path / "store", *as_flags("generations=35")]
        without = cli(*command, "--scheduler", address, status=2)
        assert "needs a certificate; set DASK_DISTRIBUTED__COMM__TLS__CA_FILE" in without.stderr
        wrong = cli(*command, "--scheduler", address, env=tls_settings(other, ours), status=1)
        assert f"cannot connect to a Dask scheduler at {address}" in wrong.stderr
        plain = cli(*command, "--scheduler", address.replace("tls:", "tcp:"), status=1)
        assert "starts with tls://" in plain.stderr
        assert not (tmp_path / "store").exists()

        cli(*command, "--scheduler-file", tmp_path / "scheduler.json", env=settings)
        assert snapshot(tmp_path / "store") == expected
        with Client(address, security=security, set_as_default=False) as client:
            assert len(client.nthreads()) == 2  # all is still there


def test_unfit_workers_are_named_and_get_no_work_even_when_late(tmp_path, client, address, caplog):
    edited = shutil.copytree(ROOT / "island_lss", tmp_path / "edited/island_lss")
    with (edited / "search/topology.py").open("a") as source:
        source.write("# edited\n")
    store, stop = tmp_path / "store", []

    def progress(_):
        if stop:
            raise KeyboardInterrupt

    settings = small("generations=1000000", "islands=6", "history.every=0")
    with ExitStack() as stack, ThreadPoolExecutor() as threads:
        stack.enter_context(worker(tmp_path, address, "old", before=OTHER_VERSION))
        first = stack.enter_context(worker(tmp_path, address, "fit"))
        run = threads.submit(
            island_lss.run, None, settings, out=store, client=client, progress=progress
        )
        try:
            wait_until(lambda: generation_of(store) > 0 or run.done())
            first.kill()
            stack.enter_context(worker(tmp_path, address, "bare", before=WITHOUT_PACKAGE))
            stack.enter_context(worker(tmp_path, address, "numba", before=OTHER_NUMBA))
            place = {"PYTHONPATH": str(edited.parent)}
            stack.enter_context(worker(tmp_path, address, "edited", env=place))
            wait_until(lambda: caplog.text.count("gets no work") == 4 or run.done())
            stalled = generation_of(store)
            stack.enter_context(worker(tmp_path, address, "late"))
            wait_until(lambda: generation_of(store) > stalled + 30 or run.done())
        finally:
            stop.append(True)
        assert isinstance(run.exception(), KeyboardInterrupt)
        counts = dict(tasks_run(client).values())
    assert counts.pop("late") > 1
    assert counts == {"old": 1, "bare": 1, "numba": 1, "edited": 1}
    said = {line.split()[3]: line for line in caplog.messages if "gets no work" in line}
    assert "has island_lss 0.9, not " in said["old"]
    assert "cannot import island_lss" in said["bare"]
    assert "has numba 0.1, not " in said["numba"]
    assert "has other kernels than the driver" in said["edited"]


def test_workers_that_lack_the_store_end_in_an_error(tmp_path, client, address, monkeypatch):
    need(can("unshare", "--mount", "true"), "root, for a mount namespace")
    monkeypatch.setattr(remote_pool, "GRACE", 0.5)
    store = tmp_path / "store"
    run_small(store)
    copy = shutil.copytree(store, tmp_path / "copy")

    def seeing(source, options):
        mount = f'mount --bind -o {options} {source} {store} && exec "$@"'
        return ["unshare", "--mount", "sh", "-c", mount, "sh"]

    with (
        worker(tmp_path, address, "elsewhere", prefix=seeing(copy, "rw")),
        worker(tmp_path, address, "reader", prefix=seeing(store, "ro")),
        pytest.raises(island_lss.RunError, match="no worker can do this work") as raised,
    ):
        island_lss.run(settings=small("generations=50"), out=store, client=client)
    said = {line.split()[0]: line for line in str(raised.value).splitlines()}
    assert f"does not see the driver's store at {store}" in said["elsewhere"]
    assert "cannot write the store" in said["reader"]
    assert snapshot(copy) == snapshot(store)


def test_waiting_for_workers_is_shown_and_spends_no_time_limit(tmp_path, client, address, caplog):
    caplog.set_level(logging.INFO, "island_lss")
    settings, began = small("time_limit=600", "generations=2"), time.monotonic()
    with ThreadPoolExecutor() as threads:
        run = threads.submit(island_lss.run, None, settings, out=tmp_path / "store", client=client)
        wait_until(lambda: f"Waiting for workers to join {address}" in caplog.text or run.done())
        with worker(tmp_path, address, "late"):
            # However busy the machine, a worker takes far longer to start than to do this.
            assert 0 < run.result().seconds < (time.monotonic() - began) / 2


def meet(folder, name):
    (folder / name).touch()
    wait_until(lambda: len(list(folder.glob("task-*"))) == 2, 100)


def test_tasks_wait_for_a_free_worker_in_sight_of_an_autoscaler(tmp_path, client, address):
    def states(dask_scheduler):
        return sorted(each.state for each in dask_scheduler.tasks.values())

    with open_pool(client=client) as pool:
        jobs = [pool.submit(meet, tmp_path, f"task-{number}") for number in range(2)]
        jobs += [pool.submit(time.monotonic), pool.submit(time.monotonic, urgent=True)]
        wait_until(lambda: client.sync(client.scheduler.adaptive_target) > 0)
        with worker(tmp_path, address, "early"):
            wait_until(lambda: list(tmp_path.glob("task-*")))
            assert client.run_on_scheduler(states).count("processing") == 1
            with worker(tmp_path, address, "late"):
                *met, patient, urgent = pool.results(jobs)
        assert met == [None, None]
        assert urgent < patient
    wait_until(lambda: not client.run_on_scheduler(states))


def test_a_short_list_of_workers_dismisses_none(tmp_path, client, address, monkeypatch):
    """Dask gives its own if it is refreshed at that moment, or the request fails."""
    with worker(tmp_path, address, "one"):
        client.wait_for_workers(1)
        door = admission.Admission(client, None, None)
        wait_until(lambda: door.update(list) or door.workers[0].admitted)
        short = client.scheduler_info(n_workers=0)
        monkeypatch.setattr(client, "scheduler_info", lambda n_workers: short)
        monkeypatch.setattr(admission, "ROLL_CALL", 0)
        door.update(list)
        assert [each.admitted for each in door.workers] == [True]


def test_a_dropped_connection_costs_no_result(tmp_path, client, address, monkeypatch):
    gather, dropped = client.gather, []

    async def drop_the_first(future, **options):
        if not dropped:
            dropped.append(future)
            raise ConnectionResetError
        return await gather(future, **options)

    with worker(tmp_path, address, "one"), open_pool(client=client) as pool:
        monkeypatch.setattr(client, "gather", drop_the_first)
        assert pool.results([pool.submit(abs, -3)]) == [3]
    assert dropped


def test_a_newcomer_takes_over_from_a_retiring_worker_though_it_stumbles(
    tmp_path, client, address, monkeypatch
):
    def retire(dask_scheduler):
        (old,) = dask_scheduler.workers.values()
        dask_scheduler.handle_worker_status_change("closing_gracefully", old, "retirement")

    async def stumble_once(resource, dask_worker):
        if not (tmp_path / "stumbled").exists():
            (tmp_path / "stumbled").touch()
            raise KeyError(dask_worker.address)
        await dask_worker.set_resources(**{resource: 1})

    with worker(tmp_path, address, "old"), open_pool(client=client) as pool:
        assert pool.results([pool.submit(abs, -1)]) == [1]
        client.run_on_scheduler(retire)
        monkeypatch.setattr(admission, "_accept", stumble_once)
        job = pool.submit(abs, -2)
        with worker(tmp_path, address, "new"):
            wait_until(job.ended.is_set)
        assert pool.results([job]) == [2]
    assert (tmp_path / "stumbled").exists()


def test_a_long_task_says_that_it_advances(tmp_path, client, address, monkeypatch):
    def advance_and_wait():
        task_execution.SELDOM = 0
        task_execution.advanced()
        while not (tmp_path / "progress").exists():
            time.sleep(0.05)

    monkeypatch.setattr(admission, "ROLL_CALL", 0.2)
    monkeypatch.setenv("ISLAND_LSS_PROGRESS_FILE", str(tmp_path / "progress"))
    with worker(tmp_path, address, "one"), open_pool(client=client) as pool:
        assert pool.results([pool.submit(advance_and_wait)]) == [None]


@pytest.mark.parametrize(
    ("terminate", "warning", "error"),
    [
        (
            "False",
            "was paused for lack of memory, near its limit of 30 MB",
            "is paused",
        ),
        ("0.95", "was restarted for lack of memory", "run out of memory as they start"),
    ],
)
def test_workers_without_memory_are_reported(
    tmp_path, client, address, caplog, monkeypatch, terminate, warning, error
):
    monkeypatch.setattr(admission, "ROLL_CALL", 0.2)
    monkeypatch.setattr(memory_watch, "PATIENCE", 0.5 if terminate == "False" else 300)
    monkeypatch.setattr(memory_watch, "TRIES", 1)
    command = [sys.executable, "-m", "dask", "worker", address, "--memory-limit=30MB", *LOOPBACK]
    settings = {"DASK_DISTRIBUTED__WORKER__MEMORY__TERMINATE": terminate}
    with open_pool(client=client) as pool:
        job = pool.submit(time.sleep, 300)
        with (
            running([*command, "--nthreads=1"], tmp_path / "log", env=settings),
            pytest.raises(island_lss.RunError, match=f"{error}.* --memory-limit"),
        ):
            pool.results([job])
    assert warning in caplog.text


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_an_error(tmp_path, monkeypatch, listens):
    monkeypatch.setattr(connecting, "PATIENCE", 0.5)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        (tmp_path / "stale.json").write_text(json.dumps({"address": address}))
        for flag in f"--scheduler={address}", f"--scheduler-file={tmp_path}/stale.json":
            done = CliRunner().invoke(main, ["run", flag, f"--out={tmp_path}/store"])
            assert done.exit_code == 1
            assert f"cannot connect to a Dask scheduler at {address}" in done.stderr
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--scheduler="], "is no scheduler's address"),
        (["--scheduler=127.0.0.1"], "is no scheduler's address"),
        (["--scheduler=http://127.0.0.1:1"], "is no scheduler's address"),
        (["--scheduler=127.0.0.1:99999"], "is no scheduler's address"),
        (["--scheduler-file=none.json"], "none.json does not exist"),
        ([f"--scheduler-file={os.devnull}"], "names no scheduler's address"),
        (["--workers=0", "--cluster=a.toml"], "--workers and --cluster each say where to run"),
    ],
)
def test_bad_flags_are_bad_input(tmp_path, monkeypatch, flags, words):
    monkeypatch.setattr(connecting, "PATIENCE", 0.1)
    done = CliRunner().invoke(main, ["run", *flags, f"--out={tmp_path}/store"])
    assert (done.exit_code, words in done.stderr) == (2, True), done.output


def test_64_islands_give_the_same_store_on_8_workers_as_on_2(tmp_path):
    settings = small("islands=64", "population=6", "generations=5", "migration.interval=3")
    for workers in 2, 8:
        island_lss.run(settings=settings, out=tmp_path / str(workers), workers=workers)
    assert snapshot(tmp_path / "2") == snapshot(tmp_path / "8")
