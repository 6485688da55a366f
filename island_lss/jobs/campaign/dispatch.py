"""Keeping every worker busy with a campaign's runs, with only a few of them under way at once.

A small run is one task. A large one with several islands is driven from a thread here, with one
task for each island and epoch. Both ways call `run_on`, so they give the same store.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, NamedTuple, Self

from island_lss.compiled import is_cached
from island_lss.config.sweep import Trial, planned_evaluations
from island_lss.jobs.campaign import tasks
from island_lss.jobs.campaign.agenda import CampaignPlan
from island_lss.jobs.campaign.tasks import Assignment, SharedPool
from island_lss.jobs.run.lifecycle import COMPILING, log
from island_lss.workers.pool import ClusterError, InProcess, Job, Pool

LARGE_WORK = 5 * 10**7  # evaluations × order variables: several seconds on one core
LARGE_SECONDS = 5
FEW_RUNS = 64  # with more than this still to come, whole runs keep any likely cluster busy
MOST_THREADS = 256
PATIENCE = 0.5  # seconds between looks at how many workers there are

Ended = tuple[Trial, BaseException | None]


class _Split(NamedTuple):
    trial: Trial
    pool: SharedPool


class Dispatcher:
    def __init__(self, pool: Pool, plan: CampaignPlan, trials: Sequence[Trial]) -> None:
        self._pool, self._plan = pool, plan
        self._waiting, self._count = deque(trials), len(trials)
        self._whole: dict[Job[bool], Trial] = {}
        self._split: dict[Future[bool], _Split] = {}
        self._threads = ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="run")
        self._stop = threading.Event()
        self._slots, self._counted = 0, -PATIENCE

    def __enter__(self) -> Self:
        settings = [trial.cell.settings for trial in self._waiting]
        operators = {each.operators for each in settings}
        if not all(map(is_cached, operators)):
            log.info(COMPILING)
        prepare = partial(tasks.load_kernels, operators)
        self._pool.start(sum(each.islands for each in settings), prepare)
        self._pool.results([self._pool.submit(prepare)])
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._threads.shutdown()

    @property
    def under_way(self) -> float:
        """How many runs' worth of work the large runs that are going have done."""
        return sum(split.pool.share_done for split in self._split.values())

    def rounds(self) -> Iterator[list[Ended]]:
        """Again and again, the runs that have just ended, which may be none."""
        while self._waiting or self._whole or self._split:
            self._admit()
            ended: list[Ended] = []
            for trial, result in self._collect():
                try:
                    if result():
                        ended.append((trial, None))
                    else:
                        self._waiting.append(trial)
                except ClusterError:
                    raise
                except Exception as error:
                    ended.append((trial, error))
            yield ended

    def _admit(self) -> None:
        """Start runs until there is one task waiting for each that runs."""
        if time.monotonic() >= self._counted + PATIENCE:
            self._slots, self._counted = max(1, self._pool.slots()), time.monotonic()
        load = len(self._whole) + sum(self._width(split.trial) for split in self._split.values())
        while self._waiting and load < 2 * self._slots:
            split = self._splits(self._waiting[0])
            trial = self._waiting.popleft()
            assignment = self._assignment(trial)
            if split:
                shared = SharedPool(self._pool, self._stop)
                future = self._threads.submit(tasks.drive, shared, assignment)
                self._split[future] = _Split(trial, shared)
            else:
                self._whole[self._pool.submit(tasks.whole_run, assignment)] = trial
            load += self._width(trial) if split else 1

    def _collect(self) -> Iterator[tuple[Trial, Any]]:
        """Wait a little. Each run that has ended, with a function that gives its result."""
        if self._whole:
            for job in self._pool.poll(list(self._whole)):
                yield self._whole.pop(job), lambda job=job: self._pool.results([job])[0]
        else:
            wait(self._split, PATIENCE, FIRST_COMPLETED)
        for future in [future for future in self._split if future.done()]:
            yield self._split.pop(future).trial, future.result

    def _width(self, trial: Trial) -> int:
        """Never so wide that a run is alone: another fills in while it waits for a slow island."""
        return min(trial.cell.settings.islands, self._slots)

    def _splits(self, trial: Trial) -> bool:
        settings, instance = trial.cell.settings, self._plan.instance(trial.cell)
        if settings.islands == 1 or isinstance(self._pool, InProcess):
            return False
        evaluations, variables = (
            planned_evaluations(settings),
            len(instance.offers) * len(instance.period_names),
        )
        small = (evaluations is not None and evaluations * variables < LARGE_WORK) or (
            settings.time_limit is not None and settings.time_limit < LARGE_SECONDS
        )
        if small:
            return self._count < self._slots
        return len(self._waiting) <= max(FEW_RUNS, 2 * self._slots)

    def _assignment(self, trial: Trial) -> Assignment:
        store, subject = self._plan.store, trial.cell.subject
        places = store.backend.location, store.place(trial)
        return Assignment(*places, subject, trial.settings, self._pool.sharing_memory())
