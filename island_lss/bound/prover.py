"""A bound that is worked out beside whatever else runs.

HiGHS overruns its own time limit and ignores Ctrl-C, as compiling does. So the work is done in a
process that can be paused and killed, and that reports each ceiling as it finds it.
"""

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Any, Self

import psutil

from island_lss.bound.quantity_ranges import find_ranges, learning_steps, line_count
from island_lss.bound.result import Status
from island_lss.bound.rough import rough_ceiling
from island_lss.errors import RunError
from island_lss.model.arrays import Floats
from island_lss.model.problem import Problem
from island_lss.one_thread import ONE_THREAD

LARGEST_SIZE = 6_000_000  # in lines; more would take gigabytes
_PACKAGE_HOME = Path(__file__).parents[2]


class Prover:
    """`ceiling` is valid from the start and only falls; -inf proves that no plan is feasible.

    `seconds` is the CPU time that it may expect, but it never stops on time. Without a `gap` it
    seeks no plans. Leaving the `with` block ends it, and so does the end of this process.
    """

    def __init__(self, problem: Problem, *, gap: float | None = None, seconds: float = 60) -> None:
        self.ceiling = rough_ceiling(problem, find_ranges(problem))
        self.status: Status = "time_limit"
        self._gap, self._profit, self._cpu_seconds = gap or 0.0, -math.inf, 0.0
        self._orders: list[Floats] = []
        self._news, self._ended = threading.Event(), threading.Event()
        self._requests: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._failure, self._process = "", None
        shipments = len(problem.suppliers) * problem.markets.shape[1]
        size = max(line_count(problem), shipments * learning_steps(problem).max() // 4)
        if self.ceiling == -math.inf or size > LARGEST_SIZE:
            self.status = "solved" if self.ceiling == -math.inf else "too_large"
            self._ended.set()
        else:
            self._requests.put((problem, gap, seconds))
            self._process = self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def finished(self) -> bool:
        """Whether it has nothing more to gain, or has proven the gap."""
        proven = self.ceiling - self._profit <= self._gap * abs(self._profit) < math.inf
        return proven or self.ceiling == -math.inf or self._ended.is_set()

    @property
    def cpu_seconds(self) -> float:
        if self._process:
            with contextlib.suppress(psutil.Error):
                self._cpu_seconds = sum(self._process.cpu_times()[:2])
        return self._cpu_seconds

    def wait(self, seconds: float) -> None:
        """Return when there is news, or after so many seconds."""
        if not self._ended.is_set():
            self._news.wait(min(max(seconds, 0), threading.TIMEOUT_MAX))
        self._news.clear()
        if self._failure:
            raise RunError(f"the solver could not run: {self._failure}")

    def offer(self, profit: float) -> None:
        """Tell it what a feasible plan earns, so that it need not look among worse ones."""
        if profit > self._profit:
            self._profit = float(profit)
            self._requests.put(self._profit)

    def take_orders(self) -> list[Floats]:
        """Orders [offer, period] that it has come across since the last call, not yet scored."""
        return [self._orders.pop(0) for _ in range(len(self._orders))]

    def pause(self) -> None:
        self._send("suspend")

    def resume(self) -> None:
        self._send("resume")

    def close(self) -> None:
        self._requests.put(None)
        if self._process:
            self._cpu_seconds, process, self._process = self.cpu_seconds, self._process, None
            with contextlib.suppress(psutil.Error):
                process.kill()
            self._ended.wait()

    def _send(self, action: str) -> None:
        if self._process:
            with contextlib.suppress(psutil.Error):
                getattr(self._process, action)()

    def _start(self) -> psutil.Process:
        path = os.pathsep.join(filter(None, [str(_PACKAGE_HOME), os.environ.get("PYTHONPATH")]))
        complaints = tempfile.TemporaryFile()  # noqa: SIM115, as `_read` closes it
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "island_lss.bound.solver_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=complaints,
            env={**os.environ, "PYTHONPATH": path, **ONE_THREAD},
            process_group=0,  # Ctrl-C passes it by, and a paused orphan is hung up
        )
        process = psutil.Process(child.pid)
        threading.Thread(target=self._write, args=(child.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(child, complaints), daemon=True).start()
        return process

    def _write(self, sink: IO[bytes]) -> None:
        with contextlib.suppress(OSError), sink:
            for request in iter(self._requests.get, None):
                pickle.dump(request, sink)
                sink.flush()

    def _read(self, child: Any, complaints: IO[bytes]) -> None:
        heard = False
        with contextlib.suppress(EOFError, pickle.UnpicklingError), child.stdout:
            while True:
                (kind, news), heard = pickle.load(child.stdout), True
                if kind == "ceiling":
                    self.ceiling = min(self.ceiling, news)
                elif kind == "orders":
                    self._orders.append(news)
                else:
                    self.status = news
                self._news.set()
        with complaints:
            if child.wait() > 0 and not heard:
                complaints.seek(0)
                self._failure = complaints.read().decode(errors="replace").strip().split("\n")[-1]
        if child.returncode and self._process:
            self.status = "solver_failed"
        self._ended.set()
        self._news.set()
