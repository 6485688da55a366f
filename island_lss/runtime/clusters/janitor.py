"""A small process that cancels a driver's jobs and removes its keys, however the driver ends.

It reads `+ID` and `-ID` as jobs come and go, and acts once its input closes, which even SIGKILL
brings about. It runs as a script, on the standard library alone.
"""

import shutil
import signal
import subprocess
import sys


def main(cancel_command: str, keys: str) -> None:
    # A batch system that stops the driver signals every process of its job.
    for stop in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(stop, signal.SIG_IGN)
    jobs: set[str] = set()
    for line in sys.stdin:
        (jobs.add if line.startswith("+") else jobs.discard)(line[1:].strip())
    shutil.rmtree(keys, ignore_errors=True)
    if jobs:
        sys.exit(subprocess.call([cancel_command, *sorted(jobs)]))


if __name__ == "__main__":
    main(*sys.argv[1:])
