"""A small process that cancels a driver's jobs and removes its keys, however the driver ends.

As jobs come and go, it reads `+` or `-` and the command that cancels each. It acts once its input
closes, which even SIGKILL brings about. It runs as a script, on the standard library alone.
"""

import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def cleaner(keys: str, environment: dict[str, str]) -> Iterator[Callable[[str], None]]:
    """The driver's end. Yields a function that sends a line."""
    lines: list[str] = []
    process = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, keys],
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
    )

    def tell(line: str) -> None:
        assert process.stdin
        lines.append(line)
        with suppress(OSError):
            process.stdin.write(f"{line}\n".encode())

    try:
        yield tell
    finally:
        process.communicate()
        if process.returncode:  # it was killed
            _clean_up(lines, keys, environment)


def _clean_up(lines: Iterable[str], keys: str, environment: dict[str, str] | None = None) -> None:
    jobs: set[str] = set()
    for line in lines:
        (jobs.add if line.startswith("+") else jobs.discard)(line[1:].strip())
    if keys:
        shutil.rmtree(keys, ignore_errors=True)
    numbers: dict[str, list[str]] = {}
    for command, _, number in (job.rpartition(" ") for job in sorted(jobs)):
        numbers.setdefault(command, []).append(number)
    for command in numbers:  # should this fail, they end by themselves for want of a scheduler
        words = [*command.split(), *numbers[command]]
        subprocess.run(words, capture_output=True, check=False, env=environment)


if __name__ == "__main__":
    # A batch system that stops the driver signals every process of its job.
    for stop in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(stop, signal.SIG_IGN)
    _clean_up(sys.stdin, sys.argv[1])
