"""Taking calls to a Dask scheduler and results back, in batches, on the client's own event loop."""

import asyncio
import math
import time
import uuid
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple

from island_lss.errors import RunError
from island_lss.workers import task
from island_lss.workers.pool import ClusterError
from island_lss.workers.usage import Meter

RESUBMISSIONS = 5  # of a task that Dask has given up on, which it does after several lost workers
BATCHING = 0.001  # seconds for which a call waits for others to travel with

LOST_SCHEDULER = (
    "lost the Dask scheduler, or it cancelled the work. All but the epoch under way is stored; "
    "run the same command again to go on"
)
_LOST_WORKERS = (
    "one task has lost its worker again and again, most likely for lack of memory; "
    "give each worker more, or use fewer workers, and run the same command again"
)


class _Parcel(NamedTuple):
    name: str
    call: bytes
    urgent: bool


class Courier:
    def __init__(self, client: Any, meter: Meter, resource: str | None = None) -> None:
        """Only workers that have the `resource` get a task."""
        self.name = uuid.uuid4().hex
        self.last_result = -math.inf  # when a task last finished, or said that it had advanced
        self._client, self._meter = client, meter
        self._resources = {resource: 1} if resource else None
        self._outbox: list[tuple[_Parcel, asyncio.Future[Any]]] = []
        self._sent: set[Any] = set()  # Dask's futures
        self._recalls = 0

    def send(self, name: str, call: bytes, urgent: bool) -> Future[Any]:
        """From any thread. Cancelling the future withdraws a call that has not begun."""
        errand = self._deliver(_Parcel(name, call, urgent))
        try:
            return asyncio.run_coroutine_threadsafe(errand, self._client.loop.asyncio_loop)
        except RuntimeError:  # the loop is closed
            errand.close()
            raise ClusterError(LOST_SCHEDULER) from None

    def send_all_again(self) -> None:
        """From any thread, for tasks that the scheduler has put aside for want of a worker."""

        async def recall() -> None:
            self._recalls += 1
            await self._client.cancel(list(self._sent), asynchronous=True)

        asyncio.run_coroutine_threadsafe(recall(), self._client.loop.asyncio_loop)

    async def _deliver(self, parcel: _Parcel) -> Any:
        from distributed import KilledWorker

        self._meter.began()
        seconds, losses = None, 0
        try:
            while losses <= RESUBMISSIONS:
                future = await self._post(parcel)
                sent, recalls = time.monotonic(), self._recalls
                self._sent.add(future)
                try:
                    seconds, result = await self._fetch(future)
                    self.last_result = time.monotonic()
                    return result
                except KilledWorker:
                    losses += 1
                except (CancelledError, OSError):
                    if future.status == "error":  # the task's own
                        raise
                    if recalls == self._recalls:
                        raise ClusterError(LOST_SCHEDULER) from None
                    losses += self.last_result < sent
                finally:
                    self._sent.discard(future)
                    future.release()
            raise RunError(_LOST_WORKERS)
        finally:
            self._meter.ended(seconds)

    def _fetch(self, future: Any) -> "asyncio.Future[tuple[float, Any]]":
        """Dask's own waiting ends once its future is released; cancelled, it would log an error."""
        fetch = asyncio.ensure_future(self._client.gather(future, asynchronous=True))
        fetch.add_done_callback(lambda _: fetch.cancelled() or fetch.exception())
        return asyncio.shield(fetch)

    def _post(self, parcel: _Parcel) -> "asyncio.Future[Any]":
        loop = asyncio.get_running_loop()
        if not self._outbox:
            loop.call_later(BATCHING, self._empty_outbox)
        self._outbox.append((parcel, receipt := loop.create_future()))
        return receipt

    def _empty_outbox(self) -> None:
        outbox, self._outbox = self._outbox, []
        for urgent in True, False:
            batch = [(p, receipt) for p, receipt in outbox if p.urgent == urgent]
            if batch := [(p, receipt) for p, receipt in batch if not receipt.cancelled()]:
                self._submit(batch, urgent)

    def _submit(self, batch: list[tuple[_Parcel, "asyncio.Future[Any]"]], urgent: bool) -> None:
        try:
            futures = self._client.map(
                task.call,
                [parcel.call for parcel, _ in batch],
                [self.name] * len(batch),
                # A key that was used before would return the old result.
                key=[f"{parcel.name}-{uuid.uuid4().hex}" for parcel, _ in batch],
                pure=False,
                priority=int(urgent),
                resources=self._resources,
                fifo_timeout="0s",
            )
        except Exception as error:
            failure = error if self._client.status == "running" else ClusterError(LOST_SCHEDULER)
            for _, receipt in batch:
                receipt.set_exception(failure)
        else:
            for (_, receipt), future in zip(batch, futures, strict=True):
                receipt.set_result(future)
