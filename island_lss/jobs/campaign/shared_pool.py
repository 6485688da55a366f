"""One run's view of a pool that other runs use too."""

import threading
import time
from collections.abc import Callable, Sequence
from contextvars import Context
from functools import partial
from typing import Any

from island_lss.errors import RunError
from island_lss.jobs.run.progress import Progress
from island_lss.workers.pool import Job, Pool, Result


class SharedPool(Pool):
    """Its clock advances by the time that the run's own tasks take, added up.

    So `time_limit` and the run's seconds mean what they do in a whole run, however many workers
    or rivals there are.
    """

    def __init__(self, pool: Pool, stop: threading.Event) -> None:
        self._pool, self._stop = pool, stop
        self._worked = 0.0
        self.share_done = 0.0

    def clock(self) -> float:
        return self._worked

    def note_progress(self, progress: Progress) -> None:
        self.share_done = progress.share_done

    def submit(
        self, function: Callable[..., Result], *arguments: Any, urgent: bool = False
    ) -> Job[Any]:
        task = partial(timed, function)
        task.__dict__["__name__"] = function.__name__  # by which a pool tells short tasks from long
        return self._pool.submit(task, *arguments, urgent=urgent)

    def results(self, jobs: Sequence[Job[Any]]) -> list[Any]:
        running = list(jobs)
        while running:
            for job in self.finished(running):
                running.remove(job)
        results, seconds = zip(*self._pool.results(jobs), strict=True)
        self._worked += sum(seconds)
        return list(results)

    def finished(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        while not self._stop.is_set():
            # In a fresh context, so that "Waiting for workers" is not taken for the run's remark.
            if ended := Context().run(self._pool.poll, jobs):
                return ended
        raise RunError("its campaign has stopped")

    def slots(self) -> int:
        return self._pool.slots()

    def sharing_memory(self) -> int:
        return self._pool.sharing_memory()


def timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    began = time.monotonic()
    return function(*arguments), time.monotonic() - began
