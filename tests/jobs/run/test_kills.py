"""Real processes and real signals. `python -m benchmarks.soak` makes many more kills."""

import os
import random
import resource
import signal
import subprocess
from itertools import cycle

import psutil
import pytest

import island_lss
from benchmarks import soak
from tests.runs import SMALL, as_flags, run_small, small
from tests.support import COMMAND, ENVIRONMENT, cli

ENDLESS = (*SMALL, "generations=1000000", "history.every=0")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(soak, "GENERATIONS", 95)
        yield {
            name: soak.undisturbed(tmp_path_factory.mktemp(name), name) for name in soak.ALGORITHMS
        }


@pytest.mark.parametrize(("victim", "algorithm"), [*zip(soak.VICTIMS, cycle(soak.ALGORITHMS))])
def test_after_sigkill_the_finished_store_is_the_same(tmp_path, expected, victim, algorithm):
    rng = random.Random(victim + algorithm)
    assert soak.kill(tmp_path, algorithm, [victim], rng, moment=rng.randrange(-1, 30))
    assert soak.undisturbed(tmp_path, algorithm) == expected[algorithm]


@pytest.mark.parametrize(
    ("number", "send", "workers"),
    [(signal.SIGINT, os.killpg, 2), (signal.SIGTERM, os.killpg, 2), (signal.SIGTERM, os.kill, 0)],
)
def test_a_signal_stops_cleanly_and_says_how_to_go_on(tmp_path, number, send, workers):
    with soak.started(tmp_path, ENDLESS, workers) as driver:
        soak.wait_until(lambda: soak.generation_of(tmp_path) > 20)
        send(driver.pid, number)
        *lines, last = driver.communicate()[1].splitlines()
        assert not soak.group(driver)
    assert driver.returncode == 130
    assert "run the same command again" in last
    assert all(line.startswith("The store") or "% generation" in line for line in lines), lines
    run = island_lss.open_run(tmp_path)
    run.verify()
    assert len(run.front())
    assert not run.finished
    assert not list(tmp_path.glob("claim*"))


def test_a_second_driver_is_refused_while_readers_are_welcome(tmp_path):
    with soak.started(tmp_path, ENDLESS, workers=0) as driver:
        soak.wait_until(lambda: soak.generation_of(tmp_path) > 0)
        second = cli("run", "--workers=0", "--out", tmp_path, *as_flags(*ENDLESS), status=1)
        assert f"in use by another run (process {driver.pid}" in second.stderr
        assert f"running (process {driver.pid}" in cli("status", tmp_path, "--verify").stdout
        assert driver.poll() is None


def test_workers_lost_in_every_epoch_never_repeat_an_earlier_one(tmp_path):
    store, written = tmp_path / "store", {}
    others = set(psutil.Process().children(recursive=True))

    def kill_the_workers(progress):
        stored = store.glob(f"history/*/c.*.{progress.generation // 10}.0.0.0")
        written.update({path: path.stat().st_mtime_ns for path in stored})
        for supervisor in set(psutil.Process().children()) - others:
            for worker in supervisor.children():
                worker.kill()

    settings = small("generations=99")
    island_lss.run(settings=settings, out=store, workers=2, progress=kill_the_workers)
    assert len(written) == 40
    assert written == {path: path.stat().st_mtime_ns for path in written}
    run_small(tmp_path / "straight", "generations=99")
    assert soak.snapshot(store) == soak.snapshot(tmp_path / "straight")


def test_a_write_that_fails_is_explained_and_the_run_resumes(tmp_path):
    changes = ("generations=95", "front_size=5000")
    run_small(tmp_path / "straight", *changes)
    limit = (tmp_path / "straight/checkpoints/89.front").stat().st_size * 3 // 4
    done = subprocess.run(
        [*COMMAND, "run", "--workers=1", "--out", tmp_path / "store", *as_flags(*changes)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "make room on the disk" in done.stderr
    assert "Traceback" not in done.stderr
    assert 0 < soak.generation_of(tmp_path / "store") < 95
    run_small(tmp_path / "store", *changes)
    assert soak.snapshot(tmp_path / "store") == soak.snapshot(tmp_path / "straight")
