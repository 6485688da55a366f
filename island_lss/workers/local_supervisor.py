"""The process that starts a local cluster's workers, and replaces those that die.

It stands in for Dask's nannies. It imports the libraries and loads the kernels once, while the
driver is still busy with its own imports, and then forks, so a worker is up in milliseconds. It
never imports the user's script. When the driver ends, however it ends, standard input closes,
and the supervisor and its workers end too.
"""

import gc
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from importlib import import_module
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from island_lss.workers.dask_settings import default_settings, import_dask_regardless
from island_lss.workers.own_scheduler import LOOPBACK

KILLED = b"a worker was killed"  # a line for the driver
FAILURES = 10  # of workers that end by an error of their own, before the supervisor gives up


class Order(NamedTuple):
    scheduler: str
    workers: int
    prepare: Callable[[], object] | None
    scratch: str


def main(preload: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole process group
    driver = _take_standard_input()
    orders: queue.Queue[bytes] = queue.Queue()
    starting = threading.Lock()
    threading.Thread(target=_follow_driver, args=(driver, orders, starting), daemon=True).start()
    gc.disable()  # imports leave next to no garbage, and the search for it is slow
    import_dask_regardless()
    for module in preload:
        import_module(module)
    gc.freeze()
    gc.enable()
    order = pickle.loads(orders.get())
    if order.prepare:
        order.prepare()

    # Elsewhere a fork is unsafe or missing, and each worker does its own imports.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    workers: list[Any] = []
    failures = 0
    while failures < FAILURES * order.workers:
        with starting:
            failures += sum((worker.exitcode or 0) > 0 for worker in workers)
            if any((worker.exitcode or 0) < 0 for worker in workers):
                os.write(1, KILLED + b"\n")
            workers = [worker for worker in workers if worker.is_alive()]
            while len(workers) < order.workers:
                workers.append(context.Process(target=_work, args=(order.scheduler, order.scratch)))
                workers[-1].start()
        wait([worker.sentinel for worker in workers])
    _end(starting, 1)


def _take_standard_input() -> int:
    """Move the driver's pipe to another descriptor.

    On Windows a library that looks at standard input as it loads, as numpy's does, would hang
    behind the thread that waits on it.
    """
    driver, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return driver


def _follow_driver(pipe: int, orders: "queue.Queue[bytes]", starting: threading.Lock) -> None:
    # Unbuffered, since a fork would inherit a buffer's lock in its held state.
    with open(pipe, "rb", buffering=0, closefd=False) as driver:
        try:
            orders.put(pickle.load(driver))
            driver.read()
        finally:
            _end(starting, 0)


def _end(starting: threading.Lock, status: int) -> None:
    with starting:
        workers = multiprocessing.active_children()
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.join()
        os._exit(status)


def _work(scheduler: str, scratch: str) -> None:
    import asyncio

    import dask
    from distributed import Worker

    async def serve() -> None:
        # With no memory limit Dask never pauses a task; the run checks its memory beforehand.
        places: Any = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
        places["local_directory"] = scratch
        async with Worker(scheduler, nthreads=1, memory_limit=0, **places) as worker:
            await worker.finished()

    def follow_supervisor() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(0)

    threading.Thread(target=follow_supervisor, daemon=True).start()
    with default_settings(), dask.config.set({"distributed.worker.profile.enabled": False}):
        asyncio.run(serve())
    os._exit(0)  # without waiting for a task that is still running


if __name__ == "__main__":
    main(sys.argv[1:])
