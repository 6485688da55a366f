"""The kernel cache, on a tiny kernel: the real ones take half a minute."""

import os
import subprocess
import sys

import pytest

from tests.clusters import can, need
from tests.support import ENVIRONMENT

PROGRAM = """
import sys
from island_lss.compiled import compiling, kernel

@kernel
def double(number):
    return 2 * number

print("ready", flush=True)
sys.stdin.read()
with compiling("tiny"):
    assert double(21) == 42
print("loaded" if double.stats.cache_hits else "compiled")
"""


@pytest.fixture
def together(tmp_path):
    """Lets processes reach for the kernel at one moment, and tells what each had to do."""
    (tmp_path / "tiny.py").write_text(PROGRAM)
    places = {"ISLAND_LSS_CACHE": str(tmp_path / "cache"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    obedient = []
    if os.geteuid() == 0:  # who could write anywhere
        obedient = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
        need(can(*obedient, "true"), "setpriv")

    def start(count):
        command = [*obedient, sys.executable, tmp_path / "tiny.py"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        group = [subprocess.Popen(command, env=ENVIRONMENT | places, **pipes) for _ in range(count)]
        assert [process.stdout.readline() for process in group] == ["ready\n"] * count
        for process in group:
            process.stdin.close()
        said = sorted(process.stdout.read().strip() for process in group)
        assert [process.wait() for process in group] == [0] * count
        return said

    return start


def test_of_many_processes_on_a_cold_cache_one_compiles(together):
    assert together(6) == ["compiled", *["loaded"] * 5]


def test_a_read_only_precompiled_cache_is_used(together, tmp_path):
    assert together(1) == ["compiled"]
    subprocess.run(["chmod", "-R", "a-w", tmp_path / "cache"], check=True)
    assert together(3) == ["loaded"] * 3
    assert list(tmp_path.glob("home/**/tiny.ready"))


def test_a_read_only_empty_cache_is_passed_over(together, tmp_path):
    (tmp_path / "cache").mkdir(mode=0o555)
    assert together(2) == ["compiled", "loaded"]
