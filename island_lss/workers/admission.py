"""Checking each worker as it joins, so that only those that pass get work.

A worker that passes is given a Dask resource, which every task asks for. One that fails is left
running: it may be there for someone else.
"""

import inspect
import pickle
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from island_lss.compiled import source_digest
from island_lss.versions import VERSION
from island_lss.workers import worker_check
from island_lss.workers.pool import ClusterError

ROLL_CALL = 10.0  # seconds after which a worker that came back at its old address is noticed
CHECK_PRIORITY = 100


@dataclass
class Worker:
    address: str
    name: str
    threads: int
    check: Any  # a future, until the verdict
    fault: str | None = None

    @property
    def admitted(self) -> bool:
        return self.check is None and self.fault is None

    def __str__(self) -> str:
        return self.address if self.name == self.address else f"{self.name} at {self.address}"


class Admission:
    def __init__(
        self, client: Any, store: tuple[str, str] | None, prepare: Callable[[], object] | None
    ) -> None:
        """`store` is a location, and the token of the claim that the driver holds on it."""
        self.resource = f"island-lss-{uuid.uuid4().hex[:12]}"
        self.workers: list[Worker] = []  # replaced as a whole, so any thread may read it
        self._client = client
        code = VERSION, source_digest()
        self._check = _as_text("worker_fault", *code, store, pickle.dumps(prepare))
        self._by_address: dict[str, Worker] = {}
        self._called = -ROLL_CALL
        if fault := client.run_on_scheduler(_as_text("package_fault", *code)):
            raise ClusterError(f"the scheduler at {client.scheduler.address} {fault}")

    def update(self) -> list[Worker]:
        """Examine newcomers and admit those that have passed. Returns those just refused."""
        self._call_roll()
        judged = [worker for worker in self.workers if worker.check and worker.check.done()]
        for worker in judged:
            if worker.check.status == "finished":
                worker.fault = worker.check.result(timeout=ROLL_CALL)
            else:
                worker.fault = f"could not be checked: {_error_of(worker.check)}"
        if passed := [worker.address for worker in judged if not worker.fault]:
            self._client.run(_accept, self.resource, workers=passed)
            self._client.run_on_scheduler(_hand_out_waiting_tasks, passed)
        for worker in judged:
            worker.check = None
        return [worker for worker in judged if worker.fault]

    def close(self) -> None:
        for worker in self.workers:
            if worker.check:
                worker.check.release()

    def _call_roll(self) -> None:
        """Asking for addresses alone is cheap, so the full list is fetched only when needed."""
        same = self._client.nthreads().keys() == {worker.address for worker in self.workers}
        if same and time.monotonic() < self._called + ROLL_CALL:
            return
        present = self._client.scheduler_info(n_workers=-1)["workers"].items()
        # A process that returns with the same name and address has lost its resource.
        known = {
            address: worker
            for address, facts in present
            if (worker := self._by_address.get(address))
            and (not worker.admitted or self.resource in facts["resources"])
        }
        self._by_address = {
            address: known.get(address) or self._examine(address, facts)
            for address, facts in present
        }
        self.workers, self._called = list(self._by_address.values()), time.monotonic()

    def _examine(self, address: str, facts: dict[str, Any]) -> Worker:
        key = f"check-{uuid.uuid4().hex}"
        check = self._client.submit(
            self._check, key=key, workers=[address], priority=CHECK_PRIORITY
        )
        return Worker(address, str(facts["name"]), facts["nthreads"], check)


def _error_of(check: Any) -> str:
    return repr(check.exception()) if check.status == "error" else f"its check was {check.status}"


def _as_text(function: str, *arguments: Any) -> Callable[[], str | None]:
    """A call into `worker_check` that any Python can unpickle."""
    call = f"exec(source, space := {{}}) or space[{function!r}](*arguments)"
    return partial(eval, call, {"source": inspect.getsource(worker_check), "arguments": arguments})


async def _accept(resource: str, dask_worker: Any) -> None:
    await dask_worker.set_resources(**{resource: dask_worker.state.nthreads})


def _hand_out_waiting_tasks(addresses: list[str], dask_scheduler: Any) -> None:
    """Dask does this when a worker joins, but not when one gains a resource."""
    for worker in filter(None, map(dask_scheduler.workers.get, addresses)):
        waiting = dask_scheduler.bulk_schedule_unrunnable_after_adding_worker(worker)
        dask_scheduler.transitions(waiting, f"admit-{uuid.uuid4().hex}")
