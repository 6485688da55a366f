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
from island_lss.workers.pool import ClusterError
from island_lss.workers.remote import worker_check

ROLL_CALL = 10.0  # seconds after which a worker that came back at its old address is noticed
CHECK_PRIORITY = 100
PLENTY = 10**6  # of the resource, so that only its threads limit a worker


@dataclass
class Worker:
    address: str
    name: str
    threads: int
    check: Any  # a future, until the verdict
    fault: str | None = None
    status: str = "running"  # Dask's; these three are as of the last roll call
    executing: bool = False
    memory_limit: int = 0

    @property
    def admitted(self) -> bool:
        return self.check is None and self.fault is None

    @property
    def paused(self) -> bool:
        """For lack of memory."""
        return self.status == "paused"

    def __str__(self) -> str:
        return self.address if self.name == self.address else f"{self.name} at {self.address}"


class Admission:
    def __init__(
        self, client: Any, store: tuple[str, str] | None, prepare: Callable[[], object] | None
    ) -> None:
        """`store` is a location, and the token of the claim that the driver holds on it."""
        self.resource = f"island-lss-{uuid.uuid4().hex[:12]}"
        self.workers: list[Worker] = []  # replaced as a whole, so any thread may read it
        self.called = -ROLL_CALL  # when the full list was last fetched
        self._client = client
        code = VERSION, source_digest()
        libraries = worker_check.library_versions()
        self._check = _as_text("check_worker", *code, libraries, store, pickle.dumps(prepare))
        self._by_address: dict[str, Worker] = {}
        if fault := client.run_on_scheduler(_as_text("package_fault", *code)):
            raise ClusterError(f"the scheduler at {client.scheduler.address} {fault}")

    def update(self, on_first: Callable[[], object]) -> list[Worker]:
        """Examine newcomers and admit those that have passed. Returns those just refused.

        `on_first` is called if no other worker could take tasks until now. Dask has then put them
        aside, and does not look at them again when a worker gains a resource.
        """
        self._call_roll()
        judged = [worker for worker in self.workers if worker.check and worker.check.done()]
        for worker in judged:
            worker.fault = _fault_found_by(worker.check)
        if passed := [worker.address for worker in judged if not worker.fault]:
            # One that leaves just now fails at this; should it stay, it is asked again.
            failed = self._client.run(_accept, self.resource, workers=passed, on_error="return")
            judged = [worker for worker in judged if not failed.get(worker.address)]
            self._call_roll(afresh=True)
            if not any(each.admitted and each.status == "running" for each in self.workers):
                on_first()
        for worker in judged:
            worker.check = None
        return [worker for worker in judged if worker.fault]

    def close(self) -> None:
        for worker in self.workers:
            if worker.check:
                worker.check.release()

    def _call_roll(self, *, afresh: bool = False) -> None:
        """Asking for addresses alone is cheap, so the full list is fetched only when needed."""
        same = self._client.nthreads().keys() == {worker.address for worker in self.workers}
        if same and not afresh and time.monotonic() < self.called + ROLL_CALL:
            return
        roll = self._client.scheduler_info(n_workers=-1)
        if len(present := roll["workers"].items()) < roll["n_workers"]:
            return  # the client has answered with the short list that it keeps for itself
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
        for address, facts in present:
            worker = self._by_address[address]
            worker.status, worker.memory_limit = facts["status"], facts["memory_limit"]
            worker.executing = bool(facts["metrics"].get("task_counts", {}).get("executing"))
        self.workers, self.called = list(self._by_address.values()), time.monotonic()

    def _examine(self, address: str, facts: dict[str, Any]) -> Worker:
        key = f"check-{uuid.uuid4().hex}"
        check = self._client.submit(
            self._check, key=key, workers=[address], priority=CHECK_PRIORITY
        )
        return Worker(address, str(facts["name"]), facts["nthreads"], check)


def _fault_found_by(check: Any) -> str | None:
    """It shows in the status, so no result need be fetched from each of many workers."""
    if check.status == "finished":
        return None
    if check.status != "error":
        return f"could not be checked: its check was {check.status}"
    error = check.exception()
    return str(error) if isinstance(error, UserWarning) else f"could not be checked: {error!r}"


def _as_text(function: str, *arguments: Any) -> Callable[[], str | None]:
    """A call into `worker_check` that any Python can unpickle."""
    call = f"exec(source, space := {{}}) or space[{function!r}](*arguments)"
    return partial(eval, call, {"source": inspect.getsource(worker_check), "arguments": arguments})


async def _accept(resource: str, dask_worker: Any) -> None:
    await dask_worker.set_resources(**{resource: PLENTY})
