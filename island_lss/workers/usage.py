"""How busy a pool's workers are."""

import threading
import time
from bisect import bisect
from typing import Any, Literal, NamedTuple

LOW = 0.75  # a busy share below this is worth advice


class Usage(NamedTuple):
    """Since the pool's first task. A worker is one thread."""

    busy: float = 0.0  # seconds inside tasks, summed over workers
    offered: float = 0.0  # seconds for which workers were there, likewise
    tasks: int = 0  # that have ended
    workers: int = 0  # just now
    widest: int = 0  # the most tasks that were under way at once

    @property
    def share(self) -> float | None:
        """From 0 to 1; None before any task has ended, and without workers."""
        return min(1.0, max(0.0, self.busy / self.offered)) if self.tasks and self.offered else None

    @property
    def hindrance(self) -> Literal["few tasks", "short tasks"] | None:
        """Why the share is low, if it is: nothing for some workers, or waits between tasks."""
        if self.share is None or self.share >= LOW:
            return None
        return "few tasks" if self.widest < LOW * self.workers else "short tasks"

    def since(self, earlier: "Usage") -> "Usage":
        return self._replace(
            busy=self.busy - earlier.busy,
            offered=self.offered - earlier.offered,
            tasks=self.tasks - earlier.tasks,
        )


class Meter:
    """A task is timed on its worker. Until it ends, it counts from when one was free for it."""

    def __init__(self) -> None:
        self.unfinished = 0
        self._total = Usage()
        self._noted = time.monotonic()
        self._starts: list[float] = []  # of the tasks that should be running, in order
        self._lock = threading.Lock()

    def count_workers(self, workers: int) -> None:
        if workers != self._total.workers:
            with self._lock:
                self._note(workers=workers)

    def began(self) -> None:
        with self._lock:
            self.unfinished += 1
            self._note(widest=max(self._total.widest, self.unfinished))

    def ended(self, seconds: float | None) -> None:
        """With None, the task gave no result, and its time counts as lost."""
        with self._lock:
            self.unfinished -= 1
            if seconds is not None and self._starts:
                begun, starts = time.monotonic() - seconds, self._starts
                del starts[max(0, bisect(starts, begun) - 1)]
            total = self._total
            self._note(busy=total.busy + (seconds or 0), tasks=total.tasks + (seconds is not None))

    def read(self) -> Usage:
        with self._lock:
            self._note()
            running = sum(self._noted - start for start in self._starts)
            return self._total._replace(busy=self._total.busy + running)

    def _note(self, **changes: Any) -> None:
        now, total = time.monotonic(), self._total
        offered = total.offered + total.workers * (now - self._noted) if total.widest else 0.0
        self._total, self._noted = total._replace(offered=offered, **changes), now
        running = min(self.unfinished, self._total.workers)
        del self._starts[running:]
        self._starts += [now] * (running - len(self._starts))
