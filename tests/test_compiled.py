"""The kernel cache, on a tiny kernel in a package of its own: the real ones take half a minute."""

import errno
import fcntl
import gc
import math
import os
import shutil
import subprocess
import sys

import pytest

from island_lss.compiled import cache, compiling, kernel, sources
from tests.support import ROOT

FILES = {
    "__init__.py": "",
    "cli/words.py": "",
    "solver/factors.py": "FACTOR = 2\n",
    "solver/plain.py": "",
    "solver/steps.py": """
from island_lss.compiled import step
from island_lss.solver import (
    factors,
)

@step
def scaled(number):
    return factors.FACTOR * number
""",
    "other/tiny.py": """
import sys
from island_lss.compiled import compiling, kernel
from island_lss.solver.steps import scaled

@kernel
def answer(number):
    return scaled(number)

print("ready", flush=True)
sys.stdin.read()
with compiling("tiny"):
    print(answer(21), "loaded" if answer.stats.cache_hits else "compiled")
""",
}


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "island_lss"
    shutil.copytree(ROOT / "island_lss/compiled", package / "compiled")
    for name, text in (FILES | {"versions.py": "VERSION = '0'"}).items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).write_text(text)
    return package


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The chosen, the usual and the temporary folder, as this process sees them."""
    monkeypatch.setenv("ISLAND_LSS_CACHE", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "usual"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    forget(cache)
    yield tmp_path / "chosen", tmp_path / "usual", tmp_path / f"island-lss-{os.getuid()}"
    forget(cache)


def forget(module):
    for value in vars(module).values():
        getattr(value, "cache_clear", list)()


def together(package, count):
    """Lets processes reach for the kernel at one moment, and tells what each had to do."""
    command = [sys.executable, "-B", "-m", "island_lss.other.tiny"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    group = [subprocess.Popen(command, cwd=package.parent, **pipes) for _ in range(count)]
    assert [process.stdout.readline() for process in group] == ["ready\n"] * count
    for process in group:
        process.stdin.close()
    said = sorted(process.stdout.read().strip() for process in group)
    assert [process.wait() for process in group] == [0] * count
    return said


def test_one_process_compiles_for_all_and_again_after_damage_or_an_edit(package, folders):
    assert together(package, 3) == ["42 compiled", "42 loaded", "42 loaded"]
    (saved,) = folders[0].glob("*/answer-*")
    saved.write_bytes(b"")
    assert together(package, 1) == ["42 compiled"]
    assert saved.stat().st_size
    (package / "solver/factors.py").write_text("FACTOR = 3\n")
    assert together(package, 1) == ["63 compiled"]


def test_each_digest_follows_the_files_that_it_should(package, monkeypatch, request):
    monkeypatch.setattr(sources, "PACKAGE", package)
    request.addfinalizer(lambda: forget(sources))
    assert sources.digest_behind(str(package / "solver/steps.py")) is None  # written just now
    monkeypatch.setattr(sources, "_BEGAN", math.inf)

    def digests():
        forget(sources)
        steps = sources.digest_behind(str(package / "solver/steps.py"))
        return steps, sources.kernels_digest(), sources.source_digest()

    def changed_by(name):
        before = digests()
        with (package / name).open("a") as file:
            file.write("# more\n")
        return [old != new for old, new in zip(before, digests(), strict=True)]

    assert changed_by("solver/factors.py") == [True, True, True]
    assert changed_by("compiled/steps.py") == [True, True, True]
    assert changed_by("other/tiny.py") == [False, True, True]
    assert changed_by("solver/plain.py") == [False, False, True]
    for name in "cli/words.py", "solver/.#steps.py", "../operators.py":
        assert changed_by(name) == [False, False, False]


def test_compiling_leaves_the_garbage_collector_as_it_was(folders):
    usual = gc.get_threshold()
    with pytest.raises(KeyError), compiling("failing"):
        raise KeyError
    assert gc.get_threshold() == usual


def test_a_users_kernel_is_not_kept(folders):
    assert kernel(lambda number: number + 1)(1) == 2
    assert not folders[0].exists()


def test_any_damage_reads_as_no_file(folders):
    cache.save("code", b"machine code")
    (path,) = folders[0].glob("*/code")
    whole = path.read_bytes()
    assert cache.load("code") == b"machine code"
    for at in range(len(whole)):
        for damaged in whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]:
            path.write_bytes(damaged)
            assert cache.load("code") is None
    path.with_name("other").write_bytes(whole)
    assert cache.load("other") is None


def test_a_folder_without_room_is_read_and_the_next_is_written(folders, monkeypatch):
    cache.save("old", b"1")
    forget(cache)
    usage = shutil.disk_usage
    monkeypatch.setattr(
        shutil,
        "disk_usage",
        lambda path: usage(path)._replace(free=0) if folders[0] in path.parents else usage(path),
    )
    cache.save("new", b"2")
    assert (cache.load("old"), cache.load("new")) == (b"1", b"2")
    assert [path.name for path in folders[1].glob("*/*/*")] == ["new"]


def test_without_any_folder_there_is_one_warning(folders, caplog):
    for folder in folders:
        folder.write_text("a file")
    with cache.lock("part"):
        cache.save("first", b"1")
        cache.save("second", b"2")
    assert cache.load("first") is None
    assert caplog.text.count("set ISLAND_LSS_CACHE") == 1


def test_a_lock_is_not_awaited_for_ever(folders, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    with cache.lock("part"):
        with monkeypatch.context() as patch:
            patch.setattr(cache, "PATIENCE", 0.1)
            with cache.lock("part"):
                cache.save("behind a suspended holder", b"1")
        monkeypatch.setattr(fcntl, "flock", unsupported)
        monkeypatch.setattr("time.sleep", pytest.fail)
        with cache.lock("part"):
            cache.save("without locks", b"2")
    assert cache.load("behind a suspended holder") + cache.load("without locks") == b"12"
