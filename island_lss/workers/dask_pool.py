"""Tasks on a Dask cluster. None depends on another, so a lost worker costs only what it ran."""

import logging
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Self

from island_lss.errors import RunError
from island_lss.workers.pool import ClusterError, Job, Pool, Result

if TYPE_CHECKING:
    from distributed import Client

POLL = 0.5  # seconds between looks at the cluster's health
RESUBMISSIONS = 5  # of a task that Dask has given up on, which it does after several lost workers

log = logging.getLogger("island_lss")


class DaskPool(Pool):
    def __init__(self, client: "Client | None") -> None:
        self._client = client
        self._jobs: weakref.WeakSet[Job[Any]] = weakref.WeakSet()
        self._news = threading.Condition()
        self._attending = threading.Lock()  # a campaign waits on the pool from several threads
        self._idle = False
        self._resources: dict[str, int] | None = None  # that a worker needs to get a task

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Withdraw what has not run yet: the client may be the user's, and live on."""
        for job in list(self._jobs):
            job.future.release()

    @property
    def client(self) -> Any:
        return self._client

    def submit(
        self, function: Callable[..., Result], *arguments: Any, urgent: bool = False
    ) -> Job[Result]:
        job = Job(function, arguments, urgent)
        self._send(job)
        self._jobs.add(job)
        return job

    def results(self, jobs: Sequence[Job[Result]]) -> list[Result]:
        from distributed import KilledWorker

        while True:
            ended = self._wait(jobs, all)
            for job in ended:
                if job.future.status == "error":
                    self._raise_error_of(job)
            if len(ended) == len(jobs):
                # A result can still be lost with its worker; the next look then shows it.
                with self._connected(), suppress(KilledWorker):
                    return list(self.client.gather([job.future for job in jobs]))

    def finished(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        while not (ended := self.poll(jobs)):
            pass
        return ended

    def poll(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        return self._wait(jobs, any)

    def slots(self) -> int:
        with self._connected():
            return int(sum(self.client.nthreads().values()))

    def _without_workers(self) -> None:
        """Called now and then while the cluster has no worker."""
        if not self._idle:
            log.info("Waiting for workers.")

    def _send(self, job: Job[Any]) -> None:
        # A key that was used before would return the old result.
        key = f"{getattr(job.function, '__name__', 'task')}-{uuid.uuid4().hex}"
        call = _Call(job.function, job.arguments)
        with self._connected():
            job.future = self.client.submit(
                call, key=key, priority=int(job.urgent), resources=self._resources
            )
            job.future.add_done_callback(self._tell)

    def _tell(self, _: object) -> None:
        with self._news:
            self._news.notify_all()

    def _wait(self, jobs: Sequence[Job[Result]], until: Callable[..., bool]) -> list[Job[Result]]:
        """Wait a little, and return the jobs that have ended for good."""
        began = time.monotonic()
        with self._news:
            ready = self._news.wait_for(lambda: until(job.future.done() for job in jobs), POLL)
        with self._connected():
            idle = not ready and not self.slots()
            if idle:
                with self._attending:
                    self._without_workers()
                self.idle_seconds += time.monotonic() - began
            self._idle = idle
            if any(job.future.cancelled() for job in jobs):
                raise CancelledError
            for job in jobs:
                if _lost(job) and job.losses < RESUBMISSIONS:
                    job.losses += 1
                    self._send(job)
        return [job for job in jobs if job.future.status in ("finished", "error")]

    def _raise_error_of(self, job: Job[Any]) -> None:
        if _lost(job):
            raise RunError(
                "one task has lost its worker again and again, most likely for lack of memory; "
                "give each worker more, or use fewer workers, and run the same command again"
            )
        job.future.result()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        client = self.client
        try:
            if client.status != "running":
                raise CancelledError
            yield
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                raise ClusterError(
                    "lost the Dask scheduler, or it cancelled the work. All but the epoch under "
                    "way is stored; run the same command again to go on"
                ) from None
            raise


class _Call:
    """Hides a call's arguments from Dask, which would search and rebuild them."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments

    def __call__(self) -> Any:
        return self._function(*self._arguments)


def _lost(job: Job[Any]) -> bool:
    from distributed import KilledWorker

    return job.future.status == "error" and isinstance(job.future.exception(), KilledWorker)
