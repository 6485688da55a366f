"""A pool on a scheduler whose workers come and go, and are not known to be fit for the work."""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any

from island_lss.store.backends import Backend
from island_lss.store.claim import holder_token
from island_lss.workers import task_execution
from island_lss.workers.call_tracking import Courier
from island_lss.workers.dask_pool import DaskPool
from island_lss.workers.pool import ClusterError
from island_lss.workers.remote.admission import Admission, Worker
from island_lss.workers.remote.memory_watch import MemoryWatch

LOOK = 0.25  # seconds between looks at the workers
GRACE = 5.0  # for a fit worker to turn up, when all so far were refused
REMINDER = 300.0  # between two remarks on waiting
REFUSALS_SHOWN = 10

Connect = Callable[[ExitStack], Any]  # gives a client, and notes what to close afterwards

log = logging.getLogger("island_lss")


class RemotePool(DaskPool):
    """Connects only once there is work, and then watches the workers from a thread."""

    _admission: Admission
    _memory: MemoryWatch
    _memory_advice = "give each at least 1 GB a thread, with --memory-limit of `dask worker`"

    def __init__(self, connect: Connect) -> None:
        super().__init__()
        self._connect = connect
        self._cleanup = ExitStack()
        self._store: tuple[str, str] | None = None
        self._most = 0
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._ever_admitted = False
        self._refused: list[Worker] = []
        self._last_refusal = math.inf
        self._reminded = self._reviewed = self._last_advance = -math.inf
        self._admitted_threads = 0

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            self._closing.set()
            super().__exit__()

    def require_store(self, backend: Backend) -> None:
        self._store = backend.location, holder_token(backend) or ""

    def start(self, most: int, prepare: Callable[[], object] | None = None) -> None:
        if self._most:
            return
        self._most = most
        self._client = self._connect(self._cleanup)
        with self._connected():
            self._admission = Admission(self._client, self._store, prepare)
            self._memory = MemoryWatch(self._client, self._memory_advice)
        self._cleanup.callback(self._admission.close)
        self._courier = Courier(self._client, self._meter, self._admission.resource)
        watcher = threading.Thread(target=self._watch, daemon=True, name="workers")
        watcher.start()
        self._cleanup.callback(self._courier.show_backlog, hidden=True)
        self._cleanup.callback(watcher.join, GRACE)

    def _threads(self) -> int:
        if self._failure:
            raise self._failure
        return self._admitted_threads

    def _without_workers(self) -> None:
        if any(worker.check for worker in self._admission.workers):
            return
        if not self._idle or time.monotonic() > self._reminded + REMINDER:
            self._reminded = time.monotonic()
            log.info(self._waiting())

    def _waiting(self) -> str:
        return f"Waiting for workers to join {self.client.scheduler.address}."

    def _watch(self) -> None:
        while not self._closing.is_set():
            try:
                # A worker may go while it is asked; a lost scheduler shows in the client's status.
                with suppress(OSError, CancelledError):
                    self._attend()
            except Exception as error:
                if self.client.status == "running":
                    self._failure = error
                    return
            self._closing.wait(LOOK)

    def _attend(self) -> None:
        admission = self._admission
        for worker in admission.update(self._courier.send_all_again):
            self._note_refusal(worker)
        self._admitted_threads = sum(each.threads for each in admission.workers if each.admitted)
        self._meter.count_workers(self._admitted_threads)
        self._courier.make_room(self._admitted_threads)
        self._ever_admitted |= bool(self._admitted_threads)
        if self._reviewed < admission.called:
            self._reviewed = admission.called
            self._memory.review(admission.workers, self._ever_admitted)
            self._note_advances()
        self._keep_up()

    def _note_advances(self) -> None:
        """A long task that stores its work as it goes gets somewhere, though it never ends."""
        events = self._client.get_events(task_execution.ADVANCES)
        times = [when for when, sender in events if sender == self._courier.name]
        if times and times[-1] > self._last_advance:
            self._last_advance, self._courier.last_result = times[-1], time.monotonic()
            task_execution.advanced()

    def _keep_up(self) -> None:
        """Workers cannot be started from here, so give up if all of the first ones are unfit."""
        self._courier.show_backlog()
        workers = self._admission.workers
        hopeless = not self._ever_admitted and not any(worker.check for worker in workers)
        if hopeless and time.monotonic() > self._last_refusal + GRACE:
            shown = [f"  {worker} {worker.fault}" for worker in self._refused[:REFUSALS_SHOWN]]
            raise ClusterError("\n".join(["no worker can do this work:", *shown]))

    def _note_refusal(self, worker: Worker) -> None:
        self._refused.append(worker)
        self._last_refusal = time.monotonic()
        if not self._closing.is_set():
            log.warning(f"Warning: the worker {worker} gets no work. It {worker.fault}.")
