"""The jobs in the queue: keeping their number up, and knowing when to stop trying."""

import logging
import math
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

from island_lss.workers.batch.commands import BatchSystem
from island_lss.workers.pool import ClusterError
from island_lss.workers.remote.admission import Worker

# Seconds. The batch system is asked often just after a change, and then seldom.
SOONEST_LOOK, LATEST_LOOK = 2.0, 60.0
PAUSE = 30.0  # after a refused submission
SPARE_TRIES = 2  # jobs in a row that may fail or be in vain, beyond one for each that is wanted

log = logging.getLogger("island_lss")


@dataclass
class BatchJob:
    id: str
    name: str
    submitted: float = field(default_factory=time.monotonic)
    workers: Sequence[Worker] = ()
    worked: bool = False  # whether a worker of it has ever passed the check


class Fleet:
    def __init__(
        self,
        system: BatchSystem,
        prefix: str,
        script: Callable[[str], str],
        tell_cleaner: Callable[[str], object],
    ) -> None:
        self.jobs: list[BatchJob] = []
        self.last_result = -math.inf  # when a task last finished, or stored some of its work
        self._system, self._script, self._tell_cleaner = system, script, tell_cleaner
        self._names = (f"{prefix}.{number}" for number in count(1))
        self._failures: list[str] = []  # since a job last worked
        self._in_vain: list[float] = []  # when jobs ended that saw no result in all their life
        self._changed = self._looked = time.monotonic()
        self._paused_until = -math.inf
        self._ever_accepted = False

    def review(self, workers: Sequence[Worker]) -> None:
        """Forget the jobs that have ended, and end those whose workers were all refused."""
        by_job: dict[str, list[Worker]] = {}
        for worker in workers:
            by_job.setdefault(worker.name.partition("-")[0], []).append(worker)
        for job in list(self.jobs):
            before, job.workers = job.workers, by_job.get(job.name, [])
            if before and not job.workers:
                self._changed = time.monotonic()
            if not job.worked and any(worker.admitted for worker in job.workers):
                job.worked, self._failures = True, []
            if not job.worked and job.workers and all(worker.fault for worker in job.workers):
                self._end(job, f"had a worker that {job.workers[0].fault}")
        for job in self._vanished():
            self._end(job, "ended before it had a worker ready")

    def grow(self, wanted: int) -> None:
        """Submit one more job if there are too few. Raises once there is no hope left."""
        self._in_vain = [ended for ended in self._in_vain if ended > self.last_result]
        if len(self._in_vain) >= wanted + SPARE_TRIES and wanted:
            if not self.jobs:
                raise ClusterError(
                    f"{len(self._in_vain)} jobs in a row have ended before any epoch did. Raise "
                    "walltime (or memory) in the cluster file and run the same command again, "
                    "or start anew with a shorter migration.interval."
                )
        elif len(self._failures) >= wanted + SPARE_TRIES and wanted:
            if not self.jobs:
                raise ClusterError(
                    f"{len(self._failures)} jobs in a row have failed. The last "
                    f"{self._failures[-1]}\nMend the cluster file and run the same command again."
                )
        elif len(self.jobs) < wanted and time.monotonic() >= self._paused_until:
            self._submit()

    def shrink(self, wanted: int, busy: Collection[str]) -> None:
        """Give back jobs that still wait, and then those without a worker among the `busy`."""
        idle = [job for job in self.jobs if not any(w.address in busy for w in job.workers)]
        idle.sort(key=lambda job: bool(job.workers))
        for job in idle[: max(0, len(self.jobs) - wanted)]:
            self._cancel(job)
            log.info(f"Job {job.id} is no longer needed, and has been cancelled.")

    def _submit(self) -> None:
        name = next(self._names)
        try:
            job = BatchJob(self._system.submit(self._script(name)), name)
        except ClusterError as error:
            if not self._ever_accepted:
                raise ClusterError(
                    f"cannot submit a job: {error}\nCheck the cluster file; --dry-run prints the "
                    f"job script. Jobs would log to {self._system.file.logs}."
                ) from None
            # A limit on the user's jobs, or a busy controller: either may pass.
            self._fail(f"was not accepted: {error}. Logs are in {self._system.file.logs}", "a job")
            self._paused_until = time.monotonic() + PAUSE
            return
        self._tell_cleaner("+" + " ".join(self._system.cancel_command(job.id)))
        self.jobs = [*self.jobs, job]
        self._changed, self._ever_accepted = time.monotonic(), True

    def _vanished(self) -> list[BatchJob]:
        now = time.monotonic()
        interval = min(LATEST_LOOK, max(SOONEST_LOOK, (now - self._changed) / 4))
        silent = [j for j in self.jobs if not j.workers and now > j.submitted + SOONEST_LOOK]
        if not silent or now < self._looked + interval:
            return []
        self._looked = now
        try:
            living = self._system.living()
        except ClusterError as error:
            log.warning(f"Warning: cannot tell which jobs are alive: {error}")
            self._looked += LATEST_LOOK
            return []
        return [job for job in silent if job.id not in living]

    def _end(self, job: BatchJob, fault: str) -> None:
        self._cancel(job)
        if job.worked:
            self._failures = []
            if self.last_result < job.submitted:
                self._in_vain.append(time.monotonic())
                log.warning(
                    f"Warning: job {job.id} has ended, and no epoch finished while it ran. "
                    "If an epoch outlasts a job, the work cannot advance: raise walltime."
                )
            else:
                log.info(f"Job {job.id} has ended; another takes its place.")
            return
        path, words = self._system.log_of(job.name), "is missing or empty"
        with suppress(OSError, IndexError):
            words = f"ends: {path.read_text(errors='replace').strip().splitlines()[-1]:.300}"
        self._fail(f"{fault}. Its log, {path}, {words}", f"job {job.id}")

    def _fail(self, how: str, which: str) -> None:
        self._failures.append(how)
        log.warning(f"Warning: {which} {how}")

    def _cancel(self, job: BatchJob) -> None:
        with suppress(ClusterError):  # it has gone already; if not, it leaves with the scheduler
            self._system.cancel(job.id)
        self._tell_cleaner("-" + " ".join(self._system.cancel_command(job.id)))
        self.jobs = [other for other in self.jobs if other is not job]
