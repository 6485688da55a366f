import subprocess
import sys

import pytest

from tests.support import ENVIRONMENT

SCRIPT = """
import signal, sys, time
from island_lss.cli.signals import interruptible

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

def wrapped():
    try:
        signal.raise_signal(signal.SIGTERM)
    except KeyboardInterrupt as interrupt:
        raise ImportError from interrupt

try:
    with interruptible("go on so"):
        {}
        time.sleep(200)
except KeyboardInterrupt as interrupt:
    print(interrupt)
"""


@pytest.mark.parametrize(
    "moment", ["exec('signal.raise_signal(signal.SIGINT)')", "Finalised()", "wrapped()"]
)
def test_a_signal_at_an_awkward_moment_still_becomes_the_advice(tmp_path, moment):
    (tmp_path / "script.py").write_text(SCRIPT.format(moment))
    command = [sys.executable, "-m", "script"]
    done = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "go on so\n", "")
