"""What a task costs the scheduler and the driver, and how many workers one scheduler can carry.

python -m benchmarks.scheduler [--quick]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import psutil
from distributed import Client

import island_lss
from benchmarks.measures import instance
from benchmarks.small_runs import separate_scheduler
from benchmarks.soak import snapshot
from island_lss import Campaign, Settings
from island_lss.jobs.run.epochs.merge_tree import FAN_IN
from island_lss.store.backends import Directory
from island_lss.workers.dask_pool import DaskPool

WORKERS = (100, 1000)
ISLANDS = 64
EPOCHS = 3
TINY = {"population": 8, "front_size": 100, "migration": {"interval": 2, "size": 2}}


class Cost(NamedTuple):
    """Of one task."""

    scheduler: float  # CPU seconds
    driver: float
    traffic: float  # bytes


class Epoch(NamedTuple):
    """Of one island, with its share of the merge."""

    seconds: float
    written: float
    read: float


def traffic_so_far(dask_scheduler) -> int:
    """Bytes in and out of the scheduler since the first call. Workers do not talk to each other."""
    from tornado.iostream import IOStream

    def metered(transfer):
        def call(stream, data):
            dask_scheduler.traffic += (size := transfer(stream, data)) or 0
            return size

        return call

    if not hasattr(dask_scheduler, "traffic"):
        dask_scheduler.traffic = 0
        IOStream.read_from_fd = metered(IOStream.read_from_fd)
        IOStream.write_to_fd = metered(IOStream.write_to_fd)
    return dask_scheduler.traffic


def cost_per_task(
    work: Callable[[int], object], size: int, client: Client, scheduler: psutil.Process
) -> Cost:
    """From the difference between a short and a long piece of work, so that starting cancels."""

    def meters() -> np.ndarray:
        traffic = client.run_on_scheduler(traffic_so_far)
        return np.array([sum(scheduler.cpu_times()[:2]), time.process_time(), traffic])

    def spent(size: int) -> tuple[np.ndarray, int]:
        tasks, submit = count(), DaskPool.submit

        def counted(*arguments, **options):
            next(tasks)
            return submit(*arguments, **options)

        before = meters()
        with patch.object(DaskPool, "submit", counted):
            work(size)
        return meters() - before, next(tasks)

    work(1)
    (short, few), (long, many) = spent(1), spent(size)
    return Cost(*(long - short) / (many - few))


def epoch_of(name: str, store: Path, quick: bool) -> Epoch:
    """The mean of a short run at the default settings, in this process."""
    moved = {"write": 0, "read": 0}
    read, write = Directory.read, Directory.write

    def reading(self, key):
        moved["read"] += len((data := read(self, key)) or b"")
        return data

    def writing(self, key, data, **options):
        moved["write"] += len(data)
        write(self, key, data, **options)

    settings = Settings(**TINY) if quick else Settings()
    settings = settings.model_copy(update={"generations": EPOCHS * settings.migration.interval - 1})
    with patch.object(Directory, "read", reading), patch.object(Directory, "write", writing):
        seconds = island_lss.run(instance(name), settings, out=store, workers=0).seconds
    return Epoch(*np.array([seconds, moved["write"], moved["read"]]) / (EPOCHS * settings.islands))


def same_on_8_as_on_2(scratch: Path, quick: bool) -> bool:
    sizes = TINY | {"generations": 3} if quick else {"generations": 250}
    settings = Settings(islands=ISLANDS, **sizes)
    for workers in 2, 8:
        island_lss.run(settings=settings, out=scratch / f"on-{workers}", workers=workers)
    return snapshot(scratch / "on-2") == snapshot(scratch / "on-8")


def print_projection(run: Cost, campaign: Cost, epochs: dict[str, Epoch]) -> None:
    """With `--cluster` the scheduler and the driver share one core, so their costs add up."""

    def row(label: str, cell: Callable[[int], str]) -> None:
        print(f"| {label} | {' | '.join(map(cell, WORKERS))} |")

    def handling(workers: int) -> float:
        return workers * FAN_IN / (FAN_IN - 1) * (run.scheduler + run.driver)

    def busy(epoch: Epoch, workers: int) -> str:
        return f"{epoch.seconds / (epoch.seconds + handling(workers)):.0%}"

    def traffic(epoch: Epoch, workers: int) -> str:
        rate = workers * (epoch.written + epoch.read) / (epoch.seconds + handling(workers))
        return f"{rate / 1e6:,.0f} MB/s"

    print("\n| Projection, not measured | 100 workers | 1,000 workers |\n|---|---|---|")
    row("A run of one island a worker: handling an epoch's tasks", lambda n: f"{handling(n):.1f} s")
    row("Shortest epoch that keeps workers 90% busy", lambda n: f"{9 * handling(n):,.0f} s")
    for name, epoch in epochs.items():
        row(f"Workers busy on `{name}`, default settings", partial(busy, epoch))
        row(f"Store traffic on `{name}`", partial(traffic, epoch))
    each = campaign.scheduler + campaign.driver
    row("A campaign: shortest run that keeps workers busy", lambda n: f"{n * each:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        stores = (scratch / f"store-{number}" for number in count())
        epochs = {name: epoch_of(name, next(stores), quick) for name in ("paper", "large")}
        with separate_scheduler(scratch) as (client, (scheduler, *_)):

            def run(epochs: int) -> None:
                settings = Settings(islands=ISLANDS, generations=2 * epochs - 1, **TINY)
                island_lss.run(settings=settings, out=next(stores), client=client)

            def campaign(tens: int) -> None:
                config = Campaign(replications=10 * tens, islands=1, generations=1, **TINY)
                island_lss.run_campaign(config, out=next(stores), client=client)

            of_run = cost_per_task(run, 2 if quick else 20, client, scheduler)
            of_campaign = cost_per_task(campaign, 2 if quick else 40, client, scheduler)
        same = same_on_8_as_on_2(scratch, quick)

    print("| One task of | Scheduler CPU | Driver CPU | Through Dask |\n|---|---|---|---|")
    for label, cost in (f"a run of {ISLANDS} islands", of_run), ("a campaign", of_campaign):
        cells = f"{cost.scheduler * 1e3:.1f} ms | {cost.driver * 1e3:.1f} ms"
        print(f"| {label} | {cells} | {cost.traffic / 1e3:.1f} kB |")
    print("\n| One island's epoch | Time | Through Dask | Written to the store | Read from it |")
    print("|---|---|---|---|---|")
    through_dask = of_run.traffic * FAN_IN / (FAN_IN - 1) / 1e3
    for name, epoch in epochs.items():
        cells = f"{epoch.written / 1e6:.2f} MB | {epoch.read / 1e6:.2f} MB"
        print(f"| `{name}` | {epoch.seconds:.2f} s | {through_dask:.1f} kB | {cells} |")
    print_projection(of_run, of_campaign, epochs)
    print("\n| Check | Result | Target |\n|---|---|---|")
    verdict = "the same store" if same else "DIFFERENT"
    print(f"| {ISLANDS} islands on 8 worker processes and on 2 | {verdict} | the same front |")


if __name__ == "__main__":
    main()
