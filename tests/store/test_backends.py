"""One contract for every kind of place."""

import errno
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from island_lss import InputError, StoreError
from island_lss.store import retrying
from island_lss.store.backends import backend_at
from island_lss.store.memory_backend import Memory


@pytest.fixture(params=["directory", "s3", "memory"])
def backend(request, tmp_path):
    memory = Memory("memory")
    place = {"directory": tmp_path / "store", "memory": memory.location}.get(request.param)
    backend = backend_at(place or f"{request.getfixturevalue('bucket')}/studies/one")
    with backend.prepared():
        yield backend


def test_files_are_written_replaced_moved_listed_and_deleted(backend):
    assert backend.read("a/b/c.0") is None
    assert backend.names() == backend.names("a") == []
    backend.write("a/b/c.0", b"old")
    backend.write("a/b/c.0", b"new", durable=False)
    backend.write("ab.json", b"other")
    assert backend.read("a/b/c.0") == b"new"
    assert (backend.names(), backend.names("a/b")) == (["a", "ab.json"], ["c.0"])

    backend.move("ab.json", "a/b/c.0")
    assert (backend.read("ab.json"), backend.read("a/b/c.0")) == (None, b"other")
    backend.delete("a/b/c.0")
    backend.delete("a/b/c.0")
    assert backend.names("a/b") == []


def test_a_large_file_is_written_and_read_in_parts_and_a_folder_goes_whole(backend):
    backend.stream("a/b/large", (bytes([part]) * 1000 for part in range(9)))
    backend.write("ab", b"other")
    with backend.opened("a/b/large") as file, backend.opened("a/none") as none:
        assert (file.seek(-1001, 2), file.read(2), none) == (7999, b"\7\10", None)
        assert len(file.read(5000)) == 999
    assert backend.keys("a") == ["a/b/large"]
    backend.delete_folder("a")
    backend.delete_folder("a")
    assert backend.names() == ["ab"]


def test_a_file_is_created_only_once(backend):
    assert backend.create("claim.1", b"first")
    assert not backend.create("claim.1", b"second")
    assert backend.read("claim.1") == b"first"


def test_of_many_who_create_a_file_at_once_one_succeeds(tmp_path):
    backend = backend_at(tmp_path)
    with ThreadPoolExecutor(8) as threads:
        won = list(threads.map(lambda n: backend.create("claim.1", b"%d" % n), range(8)))
    assert sum(won) == 1
    assert backend.read("claim.1") == b"%d" % won.index(True)


def test_a_write_does_not_bring_back_a_deleted_store(tmp_path):
    with pytest.raises(StoreError, match="cannot write"):
        backend_at(tmp_path / "gone").write("history/orders/c.0", b"late")
    assert not (tmp_path / "gone").exists()


@pytest.mark.parametrize("location", ["", "gs://bucket/run", "s3://", "s3://key:hush@bucket/run"])
def test_a_location_that_cannot_be_a_store_is_refused_without_repeating_secrets(location):
    with pytest.raises(InputError, match="s3://") as refusal:
        backend_at(location)
    assert "hush" not in str(refusal.value)


@pytest.mark.parametrize(
    ("platform", "number", "passes"),
    [("linux", errno.ESTALE, True), ("win32", errno.EACCES, True), ("linux", errno.EACCES, False)],
)
def test_a_passing_fault_is_waited_out(tmp_path, monkeypatch, platform, number, passes):
    def failing_at_first(real, calls):
        def call(*arguments, **options):
            if next(calls) % 2 == 0:
                raise OSError(number, "refused")
            return real(*arguments, **options)

        return call

    monkeypatch.setattr(retrying, "PAUSES", [0] * 4)
    monkeypatch.setattr(retrying, "sys", SimpleNamespace(platform=platform))
    backend = backend_at(tmp_path)
    for name in "open", "replace", "touch", "iterdir", "unlink":
        monkeypatch.setattr(Path, name, failing_at_first(getattr(Path, name), count()))
    with nullcontext() if passes else pytest.raises(StoreError, match="refused"):
        assert backend.create("new", b"1")
        backend.move("new", "zarr.json")
        backend.write("zarr.json", b"2")
        assert (backend.read("zarr.json"), backend.names()) == (b"2", ["zarr.json"])
        backend.delete("zarr.json")
        assert backend.read("zarr.json") is None
