"""A Dask cluster on this machine: the scheduler in this process, the workers in a supervisor."""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from island_lss.one_thread import ONE_THREAD
from island_lss.workers.call_tracking import Courier
from island_lss.workers.dask_pool import DaskPool
from island_lss.workers.dask_settings import default_settings, import_dask_regardless, quiet
from island_lss.workers.local_supervisor import KILLED, Order
from island_lss.workers.own_scheduler import LOOPBACK, start_scheduler
from island_lss.workers.pool import ClusterError

_RESTARTS = 20  # of a supervisor that is killed, with no task done in between

log = logging.getLogger("island_lss")


class LocalPool(DaskPool):
    def __init__(self, workers: int | None, preload: Sequence[str], scratch: str) -> None:
        super().__init__()
        self._workers, self._preload, self._scratch = workers, preload, scratch
        self._order: Order | None = None
        self._restarts = 0
        self._cleanup = ExitStack()
        self._supervisor = _Supervisor(preload)

    def __exit__(self, *_: object) -> None:
        self._supervisor.close()
        super().__exit__()
        self._cleanup.close()

    def start(self, most: int, prepare: Callable[[], object] | None = None) -> None:
        if self._order:
            return
        import_dask_regardless()
        from dask.system import CPU_COUNT  # heeds affinity and cgroup limits

        self._cleanup.enter_context(quiet())
        with default_settings():
            self._client = start_scheduler(self._cleanup, LOOPBACK)
            plain_link = self._client.cluster.dashboard_link
        self._courier = Courier(self._client, self._meter)
        count = max(1, min(self._workers or CPU_COUNT, most))
        self._order = Order(self._client.scheduler.address, count, prepare, self._scratch)
        self._supervisor.send(self._order)
        if find_spec("bokeh"):
            link = plain_link
            with suppress(Exception):  # a hub's form of it needs that hub's variables
                link = self._client.cluster.dashboard_link
            log.info("Dask's dashboard is at %s", link)
        self._cleanup.enter_context(default_settings())

    def results(self, jobs: Sequence[Any]) -> list[Any]:
        results = super().results(jobs)
        self._restarts = 0
        return results

    def sharing_memory(self) -> int:
        return self._order.workers if self._order else 1

    def _threads(self) -> int:
        return len(self._client.cluster.scheduler.workers)

    def _without_workers(self) -> None:
        status = self._supervisor.process.poll()
        if status is None or self._order is None:
            return
        self._supervisor.close()
        if status > 0 or self._restarts == _RESTARTS:
            reason = self._supervisor.last_words or "they are killed as they start"
            raise ClusterError(f"the local workers cannot start: {reason}; try --workers 0")
        self._restarts += 1
        self._supervisor = _Supervisor(self._preload)
        self._supervisor.send(self._order)


class _Supervisor:
    """The driver's end of `local_supervisor`, which lives while its standard input stays open."""

    def __init__(self, preload: Sequence[str]) -> None:
        environment = ONE_THREAD | {
            name: value for name, value in os.environ.items() if not name.startswith("DASK_")
        }
        environment["PYTHONPATH"] = os.pathsep.join(_import_path())
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "island_lss.workers.local_supervisor", *preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            bufsize=0,
        )
        self._output: deque[bytes] = deque(maxlen=1)
        self._listener = threading.Thread(target=self._listen, daemon=True, name="supervisor")
        self._listener.start()

    @property
    def last_words(self) -> str:
        return b"".join(self._output).decode(errors="replace").strip()

    def send(self, order: Order) -> None:
        assert self.process.stdin
        with suppress(OSError):  # it has died, which shows as a cluster without workers
            self.process.stdin.write(pickle.dumps(pickle.dumps(order)))

    def close(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        try:
            self.process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._listener.join(timeout=5)

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            warned = False
            for line in filter(None, map(bytes.strip, lines)):
                if line != KILLED:
                    self._output.append(line)
                elif not warned:
                    warned = True
                    log.warning(
                        "Warning: a worker was killed and has been replaced. "
                        "If memory is short, use fewer with --workers."
                    )


def _import_path() -> Iterator[str]:
    for path in sys.path:
        with suppress(OSError):  # the working directory has been deleted
            yield str(Path(path).absolute())
