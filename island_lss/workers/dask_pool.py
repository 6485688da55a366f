"""Tasks on a Dask cluster. None depends on another, so a lost worker costs only what it ran."""

import threading
import time
import weakref
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Self

from island_lss.workers.call_tracking import LOST_SCHEDULER, Courier
from island_lss.workers.pool import ClusterError, Job, Pool, Result
from island_lss.workers.usage import Meter, Usage

POLL = 0.5  # seconds between looks at the cluster's health


class DaskPool(Pool):
    _courier: Courier  # made by `start`

    def __init__(self) -> None:
        self._client: Any = None
        self._meter = Meter()
        self._jobs: weakref.WeakSet[Job[Any]] = weakref.WeakSet()
        self._news = threading.Condition()
        self._attending = threading.Lock()  # a campaign waits on the pool from several threads
        self._idle = False
        self._idle_seconds = self._idle_until = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Withdraw what has not run yet: the client may be the user's, and live on."""
        for job in list(self._jobs):
            _withdraw(job.future)

    @property
    def client(self) -> Any:
        self.start(2**31)
        return self._client

    def submit(
        self, function: Callable[..., Result], *arguments: Any, urgent: bool = False
    ) -> Job[Result]:
        import cloudpickle

        name, call = getattr(function, "__name__", "task"), cloudpickle.dumps((function, arguments))
        self.slots()
        job = Job(function, arguments, urgent, self._courier.send(name, call, urgent))
        job.future.add_done_callback(partial(self._tell, job.ended))
        weakref.finalize(job, _withdraw, job.future).atexit = False
        self._jobs.add(job)
        return job

    def results(self, jobs: Sequence[Job[Result]]) -> list[Result]:
        while True:
            ended = self._wait(jobs, all)
            results = [job.future.result() for job in ended]
            if len(ended) == len(jobs):
                return results

    def finished(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        while not (ended := self.poll(jobs)):
            pass
        return ended

    def poll(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        return self._wait(jobs, any)

    def slots(self) -> int:
        with self._connected():
            threads = self._threads()
        self._meter.count_workers(threads)
        return threads

    def clock(self) -> float:
        return time.monotonic() - self._idle_seconds

    def usage(self) -> Usage:
        return self._meter.read()

    @abstractmethod
    def _threads(self) -> int:
        """How many the workers have, without asking across the network."""

    @abstractmethod
    def _without_workers(self) -> None:
        """Called now and then while the cluster has no worker."""

    def _tell(self, ended: threading.Event, _: object) -> None:
        ended.set()
        with self._news:
            self._news.notify_all()

    def _wait(self, jobs: Sequence[Job[Result]], until: Callable[..., bool]) -> list[Job[Result]]:
        """Wait a little, and return the jobs that have ended."""
        began = time.monotonic()
        with self._news:
            ready = self._news.wait_for(lambda: until(job.ended.is_set() for job in jobs), POLL)
        ended = [job for job in jobs if job.ended.is_set()]
        idle = not self.slots() and not ready
        if any(job.future.cancelled() for job in ended):
            raise ClusterError(LOST_SCHEDULER)
        with self._attending:
            if idle:
                self._without_workers()
                now = time.monotonic()
                self._idle_seconds += now - max(began, self._idle_until)
                self._idle_until = now
            self._idle = idle
        return ended

    @contextmanager
    def _connected(self) -> Iterator[None]:
        client = self.client
        try:
            if client.status != "running":
                raise CancelledError
            yield
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                raise ClusterError(LOST_SCHEDULER) from None
            raise


def _withdraw(future: Any) -> None:
    with suppress(RuntimeError):  # the client's loop is closed
        future.cancel()
