import json
import subprocess
import sys
import time

import pytest

from benchmarks.soak import snapshot
from island_lss.store import claim
from island_lss.store.backends import backend_at
from island_lss.store.claim import BusyError, Claim, holder
from tests.runs import run_small


@pytest.fixture
def backend(place):
    backend = backend_at(place)
    with backend.prepared():
        yield backend


def lease(**changes):
    fields = {"token": "t", "host": "node7", "machine": "node7", "pid": 42, "started": 0.0}
    return json.dumps(fields | {"heartbeat": time.time()} | changes).encode()


def test_a_second_claim_is_refused_until_the_first_is_released(backend):
    with Claim(backend):
        assert holder(backend)
        with pytest.raises(BusyError, match=r"in use by another run \(process"), Claim(backend):
            pass
    assert (holder(backend), backend.names()) == (None, [])
    with Claim(backend) as second:
        second.check()


def test_a_dead_process_on_this_machine_frees_the_store_without_a_wait(backend, monkeypatch):
    monkeypatch.setattr(claim, "PATIENCE", 10_000)
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        pass
    backend.write("claim.3", lease(machine=claim._machine(), pid=dead.pid))
    assert holder(backend) is None
    with Claim(backend):
        assert (backend.read("claim.3"), bool(backend.read("claim.4"))) == (None, True)


@pytest.mark.parametrize(
    "content", [lease(), lease(heartbeat=1e12), b""], ids=["old", "skew", "torn"]
)
def test_a_heartbeat_that_stands_still_frees_the_store(backend, monkeypatch, content):
    monkeypatch.setattr(claim, "PATIENCE", 0.1)
    backend.write("claim.1", content)
    with Claim(backend) as mine:
        mine.check()


def test_a_heartbeat_from_another_machine_holds_the_store(backend, monkeypatch):
    monkeypatch.setattr(claim, "HEARTBEAT", 0.05)
    monkeypatch.setattr(claim, "PATIENCE", 200)
    monkeypatch.setattr(claim, "_alive_here", lambda _: None)
    with Claim(backend), pytest.raises(BusyError), Claim(backend):
        pass


def test_a_driver_that_was_taken_over_commits_nothing_more(tmp_path):
    def take_over(progress):
        (tmp_path / "claim.2").write_bytes(lease())
        roots.append(snapshot(tmp_path)["zarr.json"])

    roots = []
    with pytest.raises(BusyError, match="taken over"):
        run_small(tmp_path, progress=take_over)
    assert roots == [snapshot(tmp_path)["zarr.json"]]
    assert (tmp_path / "claim.2").exists()
