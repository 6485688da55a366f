"""Reporting workers that Dask pauses or restarts for memory, which it says in their logs alone."""

import logging
import math
import time
from collections.abc import Sequence
from typing import Any

from island_lss.workers.pool import ClusterError
from island_lss.workers.remote.admission import Worker

RESTARTS = "worker-restart-memory"  # the topic of the nannies' events
REMINDER = 300.0  # seconds between two warnings of a kind
PATIENCE = 120.0  # for which all may stand paused with no task running
TRIES = 3  # restarts of each worker, while none has got as far as passing its check

log = logging.getLogger("island_lss")


class MemoryWatch:
    def __init__(self, client: Any, advice: str) -> None:
        self._client, self._advice = client, advice
        self._seen = self._restarts_after(-math.inf)[0]
        self._restarts, self._most = 0, 1
        self._warned: dict[str, float] = {}
        self._stuck_since = math.inf

    def review(self, workers: Sequence[Worker], ever_admitted: bool) -> None:
        """Warn, and raise once memory is seen to keep every worker from working."""
        self._seen, restarted = self._restarts_after(self._seen)
        self._restarts += len(restarted)
        self._most = max(self._most, len(workers))
        if restarted:
            self._warn("restarted", restarted, f"at {_size(restarted[0][1])}")
        fit = [worker for worker in workers if not worker.fault]
        if paused := [(worker, worker.memory_limit) for worker in fit if worker.paused]:
            self._warn("paused", paused, f"near its limit of {_size(paused[0][1])}")

        stuck = fit and all(worker.paused and not worker.executing for worker in fit)
        self._stuck_since = min(self._stuck_since, time.monotonic()) if stuck else math.inf
        if time.monotonic() > self._stuck_since + PATIENCE:
            raise ClusterError(f"every worker is paused for lack of memory; {self._advice}")
        if not ever_admitted and self._restarts >= TRIES * self._most:
            raise ClusterError(f"the workers run out of memory as they start; {self._advice}")

    def _restarts_after(self, moment: float) -> tuple[float, list[tuple[str, int]]]:
        """The time of the last event by the scheduler's clock, and each address with its size."""
        events = [event for event in self._client.get_events(RESTARTS) if event[0] > moment]
        restarted = [(facts["worker"], facts["rss"]) for _, facts in events]
        return max((when for when, _ in events), default=moment), restarted

    def _warn(self, how: str, workers: Sequence[tuple[object, int]], size: str) -> None:
        if time.monotonic() > self._warned.get(how, -math.inf) + REMINDER:
            self._warned[how] = time.monotonic()
            others = f", and so were {len(workers) - 1} more" if len(workers) > 1 else ""
            log.warning(
                f"Warning: the worker {workers[0][0]} was {how} for lack of memory, {size}"
                f"{others}; {self._advice}."
            )


def _size(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
