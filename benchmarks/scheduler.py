"""How busy one real scheduler keeps hundreds of workers, and what that suggests for 1,000.

python -m benchmarks.scheduler [run] [campaign] [--workers 200] [--rounds 5] [--seconds 18]

A task's search is a sleep as long as the generations that it stands for, whose time is measured
first. Dask, the driver, merging and the store are real. They share this machine's cores, so tasks
are made about `--seconds` long, as a user would by raising `migration.interval`.
"""

import argparse
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from distributed.scheduler import heartbeat_interval

import island_lss
from benchmarks.measures import instance_path, print_table
from benchmarks.sleepers import seconds_slept, sleepers
from island_lss import Campaign, Settings, load_instance
from island_lss.workers.dask_pool import DaskPool

INSTANCES = {"run": "families/catalogue", "campaign": "paper"}
SEARCHES = ("evolve_islands", "whole_runs")  # the first of these tasks starts the clock
LEAN = {"population": 20, "history": {"every": 0}}
MANY = 1000


class Spent(NamedTuple):
    seconds: float
    scheduler: float  # CPU seconds
    driver: float
    busy: float  # seconds inside tasks
    tasks: int


def measured(instance, store):
    """The seconds of one generation, and some plans of the front: orders, prices, objectives."""
    settings = Settings(islands=1, generations=40, **LEAN)
    run = island_lss.run(instance, settings, out=store, workers=0)
    front = run.front()
    front = front.take(np.arange(0, len(front), len(front) // 100 + 1))
    return run.seconds / (run.generation + 1), (front.orders, front.prices, front.objectives)


@contextmanager
def metered(scheduler):
    """Yields a list that ends up with what was spent from the first search on."""
    spent, start, submit = [], [], DaskPool.submit

    def meters(pool):
        cpu, usage = sum(scheduler.cpu_times()[:2]), pool.usage()
        return np.array([time.monotonic(), cpu, time.process_time(), usage.busy, usage.tasks])

    def spy(pool, function, *arguments, **options):
        if not start and getattr(function, "__name__", "") in SEARCHES:
            start.extend([pool, meters(pool)])
        return submit(pool, function, *arguments, **options)

    with patch.object(DaskPool, "submit", spy):
        yield spent
    spent.append(Spent(*meters(start[0]) - start[1]))


def cost_of_waiting(scheduler, seconds=3):
    """The scheduler's CPU seconds for each second without a task, mostly spent on heartbeats."""
    before = sum(scheduler.cpu_times()[:2])
    time.sleep(seconds)
    return (sum(scheduler.cpu_times()[:2]) - before) / seconds


def cost_of_choosing(client, scheduler, workers):
    """The scheduler's CPU seconds for each task and each worker that it could go to."""

    async def give(resource, dask_worker):
        await dask_worker.set_resources(**{resource: 1})

    def cost(among):
        client.run(give, resource := f"among-{among}", workers=list(client.nthreads())[:among])
        before = sum(scheduler.cpu_times()[:2])
        for _ in range(20):
            client.gather(client.map(abs, range(20), pure=False, resources={resource: 1}))
        return (sum(scheduler.cpu_times()[:2]) - before) / 400

    few = max(1, workers // 10)
    return max(0.0, cost(workers) - cost(few)) / max(1, workers - few)


def benchmark(kind, scratch, options):
    workers, rounds, path = options.workers, options.rounds, instance_path(INSTANCES[kind])
    instance = load_instance(path)
    pace, front = measured(instance, scratch / "measured")
    generations = max(1, round(options.seconds / pace, -1))
    length, store = generations * pace, scratch / "store"
    with sleepers(scratch, workers, front, length) as (client, scheduler):
        with metered(scheduler) as meters:
            if kind == "run":
                shape = {
                    "islands": workers,
                    "generations": rounds - 1,
                    "migration": {"interval": 1},
                }
                island_lss.run(instance, Settings(**shape, **LEAN), out=store, client=client)
            else:
                config = Campaign(replications=rounds * workers, islands=1, generations=0, **LEAN)
                island_lss.run_campaign(config, out=store, client=client)
        asleep, (spent,) = seconds_slept(client), meters
        waiting, choosing = cost_of_waiting(scheduler), cost_of_choosing(client, scheduler, workers)
    spent = spent._replace(scheduler=spent.scheduler - waiting * spent.seconds)

    each = "epochs" if kind == "run" else "runs"
    print_table(
        [f"One {kind} of `{path.stem}` on {workers} workers", "Measured"],
        [f"A worker's {each}", f"{rounds} of {generations:,.0f} generations, {length:.1f} s"],
        ["From the first search to the end", f"{spent.seconds:.1f} s, {spent.tasks:,.0f} tasks"],
        ["Workers busy, as `status` counts", f"{spent.busy / (workers * spent.seconds):.1%}"],
        ["Workers searching", f"{asleep / (workers * spent.seconds):.1%}"],
        ["Scheduler's load without tasks, of one core", f"{waiting:.0%}"],
        ["Scheduler's CPU a task", f"{spent.scheduler / spent.tasks * 1e3:.1f} ms"],
        ["Driver's CPU a task", f"{spent.driver / spent.tasks * 1e3:.1f} ms"],
    )
    project(spent, workers, rounds, waiting, choosing)


def project(spent, workers, rounds, waiting, choosing):
    """With the same work for each worker, a store that keeps up, and one core for Dask and driver.

    All time that was lost is lost again. Tasks set off one by one, which takes longer with more of
    them. After that, each one's handling is stretched as in a queue at that load.
    """
    cost = (spent.scheduler + spent.driver) / spent.tasks
    dearer, tasks = cost + choosing * (MANY - workers), spent.tasks * MANY / workers
    heartbeats = MANY / heartbeat_interval(MANY) / (workers / heartbeat_interval(workers))
    load = tasks * dearer / spent.seconds + waiting * heartbeats
    steady = max(spent.seconds * load, spent.seconds + rounds * dearer / max(1 - load, 0.01))
    setting_off, busy = MANY * dearer - workers * cost, spent.busy / workers
    print_table(
        [f"Projection to {MANY:,} workers", "Not measured"],
        ["Scheduler's and driver's CPU a task", f"{dearer * 1e3:.1f} ms"],
        ["Their load, of one core", f"{load:.0%}"],
        ["Workers busy", f"{busy / (steady + setting_off):.0%}"],
        ["The same, in work ten times as long", f"{busy / (steady + setting_off / 10):.0%}"],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(INSTANCES), metavar="run|campaign")
    parser.add_argument("--workers", type=int, default=200)
    parser.add_argument("--rounds", type=int, default=5, help="epochs or runs for each worker")
    parser.add_argument("--seconds", type=float, default=18, help="of one")
    options = parser.parse_args()
    for kind in options.kinds:
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(kind, Path(scratch), options)


if __name__ == "__main__":
    main()
