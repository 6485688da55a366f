import errno
import shutil
import zipfile
from itertools import count

import pytest
import xarray
from zarr.storage import ZipStore

from island_lss import StoreError, open_run
from island_lss.store.backends import Directory
from island_lss.store.run.packing import PACK, run_backend
from tests.runs import fail_once_open, run_small
from tests.support import invoke

TINY = ("islands=1", "migration.interval=2", "generations=2")


def files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def loose(tmp_path_factory):
    run_small(out := tmp_path_factory.mktemp("loose"), *TINY)
    return out


@pytest.fixture
def packed(loose, tmp_path):
    run_backend(out := shutil.copytree(loose, tmp_path / "packed")).pack()
    return out


def test_a_packed_run_is_one_file_that_reads_as_before(loose, packed):
    assert [path.name for path in packed.rglob("*")] == [PACK]
    history = open_run(loose).history()
    xarray.testing.assert_equal(open_run(packed).history(), history)
    plain = xarray.open_zarr(ZipStore(packed / PACK), group="history", chunks=None)
    xarray.testing.assert_equal(plain, history)
    assert invoke("front", packed).stdout == invoke("front", loose).stdout
    assert "Every chunk" in invoke("status", packed, "--verify").stderr
    before = files(packed)
    assert run_small(packed, *TINY).finished
    assert files(packed) == before


def test_a_packed_run_is_extended_like_any_other(place, tmp_path):
    run_small(place, *TINY, "history.every=0")
    run_backend(place).pack()
    open_run(place).verify()
    longer = (*TINY, "history.every=0", "generations=4")
    extended, fresh = run_small(place, *longer), run_small(tmp_path / "fresh", *longer)
    assert extended.objectives().tolist() == fresh.objectives().tolist()
    assert PACK not in run_backend(place).names()


@pytest.mark.parametrize("step", ["pack", "unpack"])
def test_a_kill_at_any_step_loses_nothing(loose, packed, tmp_path, monkeypatch, step):
    class Killed(BaseException):
        pass

    def mortal(method):
        def call(*arguments, **options):
            if next(steps) == last:
                raise Killed
            return method(*arguments, **options)

        return call

    for name in ("write", "stream", "delete", "delete_folder"):
        monkeypatch.setattr(Directory, name, mortal(getattr(Directory, name)))
    whole = files(loose)
    for last in count(0, 3):
        out = shutil.copytree(loose if step == "pack" else packed, tmp_path / str(last))
        steps, backend = count(), run_backend(out)
        try:
            getattr(backend, step)()
            break
        except Killed:
            assert {key: backend.read(key) for key in whole} == whole
        backend.pack()
        assert [path.name for path in out.rglob("*")] == [PACK]
        assert {key: backend.read(key) for key in whole} == whole
    assert last > 15


def test_damage_within_a_pack_is_named_and_repaired(loose, packed):
    key = "front/objectives/c.0.0"
    data = (packed / PACK).read_bytes()
    (packed / PACK).write_bytes(data.replace(files(loose)[key], files(loose)[key][::-1]))
    with pytest.raises(StoreError, match=f"{key} is corrupt"):
        open_run(packed).verify()
    run_small(packed, *TINY)
    assert files(packed)[key] == files(loose)[key]


def test_a_pack_that_the_disk_fails_to_read_is_not_dropped(loose, packed, monkeypatch):
    fail_once_open(monkeypatch, PACK, errno.EIO, read=2)
    with pytest.raises(StoreError, match=f"cannot read .*{PACK}"):
        run_backend(packed).unpack()
    reads = fail_once_open(monkeypatch, PACK, errno.ESTALE)
    run_backend(packed).unpack()
    assert reads and files(packed) == files(loose)


def test_unpacking_writes_nothing_outside_the_run(packed):
    with zipfile.ZipFile(packed / PACK, "a") as pack:
        pack.writestr("front/../../outside", b"")
    run_backend(packed).unpack()
    assert [path.name for path in packed.parent.iterdir()] == ["packed"]
