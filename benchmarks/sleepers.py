"""Hundreds of real Dask workers on a few cores: their search is a sleep, and all else is real."""

import asyncio
import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial

import dask
import numpy as np
import psutil
from distributed import Client, Worker

from island_lss.search import assembly
from island_lss.workers.dask_settings import quiet

A_PROCESS = 20  # workers, each with its own thread, connections and heartbeat
SPREAD = 0.05  # a sleep is up to this much longer or shorter
# These watch a whole process, so twenty workers need not each do it fifty times a second.
CALM = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "5s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "1m",
}

slept = []  # seconds, in this process


class Sleeping:
    """Operators that sleep, and then bear plans of a real front, with ever better scores."""

    def __init__(self, front, seconds, real, *arguments):
        self._front, self._seconds, self.traits = front, seconds, real(*arguments).traits

    def sample(self, _, plans, brood):
        rng = np.random.default_rng()
        time.sleep(seconds := self._seconds * rng.uniform(1 - SPREAD, 1 + SPREAD))
        slept.append(seconds)
        orders, prices, objectives = self._front
        rows, chosen = brood.rows, rng.integers(len(orders), size=len(brood.rows))
        plans.orders[rows], plans.prices[rows] = orders[chosen], prices[chosen]
        plans.objectives[rows] = objectives[chosen]
        plans.objectives[rows, 0] *= 1 + 1e-4 * (brood.generation + rng.random(len(rows)))
        plans.violation[rows] = plans.traits[rows] = 0
        return len(rows)

    def breed(self, rng, plans, parents, brood):
        return self.sample(rng, plans, brood)


def seconds_slept(client):
    return sum(dict(client.run(_slept_here).values()).values())


def _slept_here():
    return os.getpid(), sum(slept)


@contextmanager
def sleepers(scratch, workers, front, seconds):
    """A client, and the scheduler's process. Each generation takes `seconds`."""
    file = str(scratch / "scheduler.json")
    flags = "--host=127.0.0.1", "--port=0", "--dashboard-address=127.0.0.1:0", "--no-dashboard"
    command = [sys.executable, "-m", "dask", "scheduler", f"--scheduler-file={file}", *flags]
    operators = partial(Sleeping, front, seconds, assembly.OPERATORS["guided"])
    with ExitStack() as stack:
        scheduler = stack.enter_context(psutil.Popen(command, stderr=subprocess.DEVNULL))
        stack.callback(scheduler.kill)
        for first in range(0, workers, A_PROCESS):
            arguments = file, min(A_PROCESS, workers - first), operators
            process = multiprocessing.get_context("fork").Process(target=_serve, args=arguments)
            process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
        client = stack.enter_context(Client(scheduler_file=file, timeout=120))
        client.wait_for_workers(workers, timeout=120)
        yield client, scheduler


def _serve(file, count, operators):
    async def serve():
        places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_file": file}
        workers = [await Worker(nthreads=1, memory_limit=0, **places) for _ in range(count)]
        await workers[0].finished()

    assembly.OPERATORS["guided"] = operators
    with dask.config.set(CALM), quiet():
        asyncio.run(serve())
