"""How busy a pool's workers are."""

import time
from bisect import bisect
from typing import Literal, NamedTuple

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
    """A task is timed on its worker. Until it ends, it counts from when a worker was free for it.

    The caller keeps threads apart.
    """

    def __init__(self) -> None:
        self._total = Usage()
        self._noted = time.monotonic()
        self._starts: list[float] = []  # of the tasks that should be running, in order

    def note(self, unfinished: int, workers: int) -> None:
        """Call it whenever either number changes."""
        now, total = time.monotonic(), self._total
        self._total = total._replace(
            offered=total.offered + total.workers * (now - self._noted),
            workers=workers,
            widest=max(total.widest, unfinished),
        )
        self._noted, running = now, min(unfinished, workers)
        del self._starts[running:]
        self._starts += [now] * (running - len(self._starts))

    def ended(self, seconds: float) -> None:
        total = self._total
        self._total = total._replace(busy=total.busy + seconds, tasks=total.tasks + 1)
        if self._starts:
            del self._starts[max(0, bisect(self._starts, time.monotonic() - seconds) - 1)]

    def read(self) -> Usage:
        now, total = time.monotonic(), self._total
        return total._replace(
            busy=total.busy + sum(now - start for start in self._starts),
            offered=total.offered + total.workers * (now - self._noted),
        )
