"""Keeping every worker busy with a campaign's runs, with only a few tasks under way at once.

Small runs share a task. A large one with several islands is driven from a thread here, with tasks
for its islands. All ways call `run_on`, so they give the same store.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import zip_longest
from typing import NamedTuple, Self

from island_lss.config.settings import kernels_of
from island_lss.config.sweep import Cell, Trial, planned_evaluations
from island_lss.jobs.campaign import tasks
from island_lss.jobs.campaign.agenda import CampaignPlan
from island_lss.jobs.campaign.shared_pool import SharedPool
from island_lss.jobs.campaign.tasks import Assignment, Batch, Ending
from island_lss.jobs.run.lifecycle import prepare_workers
from island_lss.store.campaign_ledger import Spent
from island_lss.workers.pool import ClusterError, InProcess, Job, Pool

LARGE_WORK = 5 * 10**7  # evaluations × order variables: several seconds on one core
LARGE_SECONDS = 5
QUICK = 0.02  # of either of those: so little that a kill may as well lose all of it
FEW_RUNS = 64  # with more than this still to come, whole runs keep any likely cluster busy
MOST_THREADS = 256
RECOUNT = 0.5  # seconds between looks at how many workers there are
TASK_SECONDS = 1.0  # that small runs fill
TASKS_A_SECOND = 100  # that a scheduler is asked for at most, so more workers get longer tasks

Ended = tuple[Trial, Spent | str]


class _Split(NamedTuple):
    trial: Trial
    pool: SharedPool


class Dispatcher:
    def __init__(self, pool: Pool, plan: CampaignPlan, due: Sequence[Trial]) -> None:
        """`due` is all that `begin` may be given."""
        self._pool, self._plan = pool, plan
        self._width_of_all = sum(trial.cell.settings.islands for trial in due)
        self._waiting: deque[Trial] = deque()
        self._count = 0
        self._whole: dict[Job[Batch], list[Trial]] = {}
        self._split: dict[Future[Ending], _Split] = {}
        self._alone: set[str] = set()  # runs of a task that broke down, until it is known by which
        self._threads = ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="run")
        self._stop = threading.Event()
        self._slots, self._counted = 0, -math.inf
        self._pace = math.inf  # seconds a small run, lately

    def __enter__(self) -> Self:
        kernels = {kernels_of(cell.settings) for cell in self._plan.store.cells()}
        prepare_workers(self._pool, self._width_of_all, *kernels)
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._threads.shutdown()

    @property
    def under_way(self) -> float:
        """How many runs' worth of work the large runs that are going have done."""
        return sum(split.pool.share_done for split in self._split.values())

    @property
    def is_splitting(self) -> bool:
        return bool(self._split)

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting or self._whole or self._split)

    def begin(self, trials: Sequence[Trial]) -> None:
        self._waiting, self._count = deque(trials), len(trials)

    def step(self) -> list[Ended]:
        """Start what can start, wait a little, and return the runs that have ended, if any."""
        self._admit()
        endings = self._collect()
        self._waiting.extend(trial for trial, ending in endings if ending is None)
        return [(trial, ending) for trial, ending in endings if ending is not None]

    def _admit(self) -> None:
        """Start tasks until there is one waiting for each that runs."""
        if time.monotonic() >= self._counted + RECOUNT:
            self._slots, self._counted = max(1, self._pool.slots()), time.monotonic()
        store, seconds = self._plan.store, max(TASK_SECONDS, self._slots / TASKS_A_SECOND)
        site = tasks.Site(store.backend.location, store.config.pack, self._pool.sharing_memory())
        load = len(self._whole) + sum(self._width(split.trial) for split in self._split.values())
        while self._waiting and load < 2 * self._slots:
            if self._splits(self._waiting[0].cell):
                trial, shared = self._waiting.popleft(), SharedPool(self._pool, self._stop)
                future = self._threads.submit(tasks.drive, shared, site, trial)
                self._split[future] = _Split(trial, shared)
                load += self._width(trial)
            else:
                trials = self._next_batch(seconds)
                batch = [Assignment(trial, self._size(trial.cell) < QUICK) for trial in trials]
                self._whole[self._pool.submit(tasks.whole_runs, site, batch, 2 * seconds)] = trials
                load += 1

    def _next_batch(self, seconds: float) -> list[Trial]:
        """Towards the end batches shrink, so that the workers finish together."""
        most = min(seconds / max(self._pace, 1e-3), len(self._waiting) / (2 * self._slots))
        trials = [self._waiting.popleft()]
        if self._shares(trials[0]):
            while len(trials) + 1 <= most and self._shares(self._waiting[0]):
                trials.append(self._waiting.popleft())
        return trials

    def _collect(self) -> list[tuple[Trial, Ending]]:
        endings: list[tuple[Trial, Ending]] = []
        if self._whole:
            for job in self._pool.poll(list(self._whole)):
                trials = self._whole.pop(job)
                endings += zip_longest(trials, self._endings(job, trials))
        else:
            wait(self._split, RECOUNT, FIRST_COMPLETED)
        for future in [future for future in self._split if future.done()]:
            endings.append((self._split.pop(future).trial, future.result()))
        return endings

    def _endings(self, job: Job[Batch], trials: Sequence[Trial]) -> list[Ending]:
        try:
            ((endings, seconds),) = self._pool.results([job])
        except ClusterError:
            raise
        except Exception as error:
            if len(trials) == 1:
                return [tasks.reason_of(error)]
            self._alone.update(trial.name for trial in trials)
            return []
        if self._shares(trials[0]):
            self._pace = seconds / len(endings)
        return endings

    def _width(self, trial: Trial) -> int:
        """Never so wide that a run is alone: another fills in while it waits for a slow island."""
        return min(trial.cell.settings.islands, self._slots)

    def _size(self, cell: Cell) -> float:
        """The work of one run, where 1 is large."""
        instance, settings = self._plan.instance(cell), cell.settings
        variables = len(instance.offers) * len(instance.products[0].base_demand)
        work = (planned_evaluations(settings) or math.inf) * variables
        return min(work / LARGE_WORK, (settings.time_limit or math.inf) / LARGE_SECONDS)

    def _shares(self, trial: Trial) -> bool:
        if isinstance(self._pool, InProcess):  # where a task costs nothing
            return False
        return self._size(trial.cell) < 1 and trial.name not in self._alone

    def _splits(self, cell: Cell) -> bool:
        if cell.settings.islands == 1 or isinstance(self._pool, InProcess):
            return False
        if self._size(cell) < 1:
            return self._count < self._slots and self._size(cell) >= QUICK
        return len(self._waiting) <= max(FEW_RUNS, 2 * self._slots)
