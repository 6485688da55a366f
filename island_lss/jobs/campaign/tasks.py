"""Making one run of a campaign, whole on a worker or from a thread of the driver.

The run's own claim decides who writes its store. So a task may run twice at once or outlive its
driver: the one that comes second finds the store busy, and is asked again later.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextvars import Context, ContextVar
from functools import lru_cache
from typing import Any, NamedTuple

from island_lss.config.settings import Settings
from island_lss.config.sweep import Subject
from island_lss.errors import InputError, RunError
from island_lss.jobs.run import footprint, tasks
from island_lss.jobs.run.driver import OnProgress, Progress
from island_lss.jobs.run.lifecycle import run_on
from island_lss.store.campaign import is_campaign, read_instance
from island_lss.store.claim import HEARTBEAT, BusyError
from island_lss.workers.pool import InProcess, Job, Pool, Result

_instance = lru_cache(maxsize=8)(read_instance)
_in_campaign = ContextVar("in_campaign", default=False)

# A run's remarks, such as the size of its store, would drown the campaign's. Warnings get through.
logging.getLogger("island_lss").addFilter(
    lambda record: record.levelno > logging.INFO or not _in_campaign.get()
)


class Assignment(NamedTuple):
    """It names its instance and does not hold it: a scheduler's logs keep many tasks alive."""

    campaign: str  # the campaign's store
    store: str  # the run's
    subject: Subject
    settings: Settings
    sharing: int  # how many tasks share a worker's memory


def load_kernels(operators: Iterable[str]) -> None:
    for name in sorted(operators):
        tasks.load_kernels(name)


def whole_run(assignment: Assignment) -> bool:
    """Make the run in this task. False if its store was busy."""
    campaign, _, subject, settings, sharing = assignment
    if not is_campaign(campaign):
        raise RunError(
            f"a worker does not find the campaign at {campaign}; "
            "use a store that every worker can reach, and leave it in place during the campaign"
        )
    if sharing > 1:
        instance = _instance(campaign, subject)
        needs = tasks.get_ready(instance, settings)
        try:
            footprint.check_memory(
                instance, settings, needs.task_bytes, needs.available_bytes // sharing, 1
            )
        except InputError as error:
            raise InputError(f"with {sharing} workers on this machine, {error}") from None
    return _attempt(InProcess(), assignment, None)


def drive(pool: "SharedPool", assignment: Assignment) -> bool:
    """Make the run on the cluster. False if its store was busy."""
    return _attempt(pool, assignment, pool.note_progress)


def _attempt(pool: Pool, assignment: Assignment, progress: OnProgress | None) -> bool:
    token = _in_campaign.set(True)
    try:
        instance = _instance(assignment.campaign, assignment.subject)
        run_on(pool, instance, assignment.settings, assignment.store, progress)
    except BusyError:
        time.sleep(HEARTBEAT)
        return False
    finally:
        _in_campaign.reset(token)
    return True


class SharedPool(Pool):
    """One run's view of a pool that other runs use too.

    Its clock advances by the time that the run's own tasks take, added up. So `time_limit` and
    the run's seconds mean what they do in a whole run, however many workers or rivals there are.
    """

    def __init__(self, pool: Pool, stop: threading.Event) -> None:
        self._pool, self._stop = pool, stop
        self._worked = 0.0
        self.share_done = 0.0

    @property
    def idle_seconds(self) -> float:  # type: ignore[override]
        return time.monotonic() - self._worked

    def note_progress(self, progress: Progress) -> None:
        self.share_done = progress.share_done

    def submit(
        self, function: Callable[..., Result], *arguments: Any, urgent: bool = False
    ) -> Job[Any]:
        return self._pool.submit(timed, function, *arguments, urgent=urgent)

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
        raise KeyboardInterrupt

    def slots(self) -> int:
        return self._pool.slots()

    def sharing_memory(self) -> int:
        return self._pool.sharing_memory()


def timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    began = time.monotonic()
    return function(*arguments), time.monotonic() - began
