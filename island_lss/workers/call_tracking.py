"""Seeing each call through on a Dask cluster, on the client's own event loop."""

import asyncio
import math
import time
import uuid
from concurrent.futures import CancelledError, Future
from itertools import count
from typing import Any

from island_lss.errors import RunError
from island_lss.workers.outbox import Outbox, Parcel
from island_lss.workers.pool import ClusterError
from island_lss.workers.usage import Meter

RESUBMISSIONS = 5  # of a task that Dask has given up on, which it does after several lost workers
FETCH_PAUSES = (0.1, 1.0, 5.0)  # seconds

LOST_SCHEDULER = (
    "lost the Dask scheduler, or it cancelled the work. All but the epoch under way is stored; "
    "run the same command again to go on"
)
_LOST_WORKERS = (
    "one task has lost its worker again and again, most likely for lack of memory; "
    "give each worker more, or use fewer workers, and run the same command again"
)


class Courier:
    """Its public methods may be called from any thread."""

    def __init__(self, client: Any, meter: Meter, resource: str | None = None) -> None:
        """With a `resource`, tasks go only to workers that have it, and as `make_room` allows."""
        self.name = uuid.uuid4().hex
        self.last_result = -math.inf  # when a task last finished, or said that it had advanced
        self._client, self._meter = client, meter
        self._outbox = Outbox(client, self.name, resource)
        self._numbers, self._recalls = count(), 0

    def send(self, name: str, call: bytes, urgent: bool) -> Future[Any]:
        """Cancelling the future withdraws a call that has not begun."""
        errand = self._deliver(Parcel(not urgent, next(self._numbers), name, call))
        try:
            return asyncio.run_coroutine_threadsafe(errand, self._client.loop.asyncio_loop)
        except RuntimeError:  # the loop is closed
            errand.close()
            raise ClusterError(LOST_SCHEDULER) from None

    def make_room(self, threads: int) -> None:
        self._client.loop.add_callback(self._outbox.make_room, threads)

    def show_backlog(self, *, hidden: bool = False) -> None:
        self._client.loop.add_callback(self._outbox.show_backlog, hidden)

    def send_all_again(self) -> None:
        """For tasks that the scheduler has put aside for want of a worker."""
        self._client.loop.add_callback(self._recall)

    async def _recall(self) -> None:
        if self._outbox.sent:
            self._recalls += 1
            await self._client.cancel(list(self._outbox.sent), asynchronous=True)

    async def _deliver(self, parcel: Parcel) -> Any:
        from distributed import KilledWorker

        self._meter.began()
        seconds, losses = None, 0
        try:
            while losses <= RESUBMISSIONS:
                receipt, future = self._outbox.post(parcel), None
                recalls, posted = self._recalls, time.monotonic()
                try:
                    future = await receipt
                    seconds, result = await self._fetch_patiently(future)
                    self.last_result = time.monotonic()
                    return result
                except KilledWorker:
                    losses += 1
                except (CancelledError, OSError):
                    if future and future.status == "error":  # the task's own
                        raise
                    if recalls == self._recalls:
                        raise ClusterError(LOST_SCHEDULER) from None
                    losses += self.last_result < posted
                finally:
                    if receipt.done() and not receipt.cancelled() and not receipt.exception():
                        self._outbox.retire(receipt.result(), parcel.name, seconds)
            raise RunError(_LOST_WORKERS)
        finally:
            self._meter.ended(seconds)

    async def _fetch_patiently(self, future: Any) -> tuple[float, Any]:
        """A result comes over a connection of its own, which may drop while all else is well."""
        for pause in FETCH_PAUSES:
            try:
                return await self._fetch(future)
            except OSError:
                if self._client.status != "running" or future.status in ("error", "cancelled"):
                    raise
            await asyncio.sleep(pause)
        return await self._fetch(future)

    def _fetch(self, future: Any) -> "asyncio.Future[tuple[float, Any]]":
        """Dask's own waiting ends once its future is released; cancelled, it would log an error."""
        fetch = asyncio.ensure_future(self._client.gather(future, asynchronous=True))
        fetch.add_done_callback(lambda _: fetch.cancelled() or fetch.exception())
        return asyncio.shield(fetch)
