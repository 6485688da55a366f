"""Calls on their way to a Dask scheduler. They go in batches, and no sooner than they can run.

Dask gives a task that asks for a resource to some worker at once. If that one is busy for long,
the task waits though others fall idle, since Dask moves only about ten tasks a second.
All of this runs on the client's event loop.
"""

import asyncio
import heapq
import math
import uuid
from typing import Any, NamedTuple

from island_lss.workers import task_execution

BATCHING = 0.001  # seconds for which a call waits for others to travel with
SHORT = 2.0  # seconds; a worker has its next such task at hand, to spare it the round trip


class Parcel(NamedTuple):
    patient: bool  # or urgent. Parcels go in the order of these first two fields
    number: int
    name: str
    call: bytes


class Outbox:
    def __init__(self, client: Any, sender: str, resource: str | None) -> None:
        self.sent: set[Any] = set()  # Dask's futures
        self._client, self._sender = client, sender
        self._resources = {resource: 1} if resource else None
        self._room = 0 if resource else math.inf
        self._waiting: list[tuple[Parcel, asyncio.Future[Any]]] = []
        self._short: set[str] = set()  # the names of tasks that were short the last time
        self._tokens: list[Any] = []
        self._due = False

    def post(self, parcel: Parcel) -> "asyncio.Future[Any]":
        """Gives Dask's future, once the call has gone. The caller must `retire` it."""
        receipt = asyncio.get_running_loop().create_future()
        heapq.heappush(self._waiting, (parcel, receipt))
        self._send_soon()
        return receipt

    def retire(self, future: Any, name: str, seconds: float | None) -> None:
        self.sent.discard(future)
        future.release()
        if seconds is not None:
            (self._short.add if seconds < SHORT else self._short.discard)(name)
        self._send_soon()

    def make_room(self, threads: int) -> None:
        self._room = threads
        self._send_soon()

    def show_backlog(self, hidden: bool) -> None:
        """To an autoscaler, which sees only the scheduler: as tasks that no worker can take."""
        if self._client.status != "running":
            return
        count = 0 if hidden else len(self._waiting)
        if count < len(self._tokens) / 2:
            del self._tokens[count:]
        elif count > 1.5 * len(self._tokens):
            name, more = self._waiting[0][0].name, range(count - len(self._tokens))
            keys = [f"{name}-{uuid.uuid4().hex}" for _ in more]
            self._tokens += self._client.map(abs, more, key=keys, resources={"nobody-has-it": 1})

    def _send_soon(self) -> None:
        if self._waiting and not self._due:
            self._due = True
            asyncio.get_running_loop().call_later(BATCHING, self._send)

    def _send(self) -> None:
        self._due = False
        batch: list[tuple[Parcel, asyncio.Future[Any]]] = []
        while self._waiting:
            parcel, receipt = self._waiting[0]
            if not receipt.cancelled():
                ahead = parcel.patient and parcel.name in self._short
                if len(self.sent) + len(batch) >= self._room * (1 + ahead):
                    break
                batch.append((parcel, receipt))
            heapq.heappop(self._waiting)
        for patient in False, True:
            if part := [item for item in batch if item[0].patient == patient]:
                self._submit(*zip(*part, strict=True))

    def _submit(self, parcels: tuple[Parcel, ...], receipts: tuple[Any, ...]) -> None:
        try:
            futures = self._client.map(
                task_execution.call,
                [parcel.call for parcel in parcels],
                [self._sender] * len(parcels),
                # A key that was used before would return the old result.
                key=[f"{parcel.name}-{uuid.uuid4().hex}" for parcel in parcels],
                pure=False,
                priority=int(not parcels[0].patient),
                resources=self._resources,
                fifo_timeout="0s",
            )
        except Exception as error:
            for receipt in receipts:
                receipt.set_exception(error)
        else:
            self.sent.update(futures)
            for receipt, future in zip(receipts, futures, strict=True):
                receipt.set_result(future)
