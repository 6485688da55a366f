"""The loop over legs. Merges and commits go on beside the islands, which do not wait for them."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from island_lss.jobs.run import attachments
from island_lss.jobs.run.budget import Budget, Leg, Position
from island_lss.jobs.run.epochs import island_task
from island_lss.jobs.run.epochs.merge_tree import MergeTree
from island_lss.jobs.run.epochs.relay import Relay
from island_lss.jobs.run.progress import OnProgress, busy_record, progress_of
from island_lss.jobs.run.task_context import Site, settle_in
from island_lss.store.run.layout import MEASURES
from island_lss.store.run.manifest import State
from island_lss.store.run.writer import Writer
from island_lss.workers.pool import Job, Pool
from island_lss.workers.task_execution import advanced

LEGS_AT_ONCE = 2
UNMERGED_EPOCHS = 2  # beyond which islands wait
RECOUNT = 1.0  # seconds between counts of the workers
PATIENCE = 10.0  # seconds before idle workers are worth a remark

log = logging.getLogger("island_lss")


class Driver:
    def __init__(
        self, writer: Writer, pool: Pool, budget: Budget, on_progress: OnProgress | None
    ) -> None:
        self._writer, self._pool, self._budget = writer, pool, budget
        self._site = Site.of(writer.backend, writer.manifest, attachments.code_of(budget.settings))
        self._on_progress, self._stored, self._usage = on_progress, writer.manifest, pool.usage()
        self._relay, self._merges = Relay(budget.settings), deque[MergeTree]()
        self._jobs: dict[Job[Any], Callable[[Any], None]] = {}  # and who takes each one's result
        self._position, self._closed = Position(-1, 0), -1  # where all islands stand; last merged
        self._spent = np.zeros(0, np.int64)  # evaluations [generation of the epoch]
        self._began = self._leg_began = self._clock()
        self._slots, self._counted, self._advised = 1, -math.inf, False

    def search(self, checkpoint: int, *, finishes: bool) -> None:
        """Go on from a checkpoint, or from the start if it is -1, until the budget is spent."""
        self._position, self._closed = self._position_at(checkpoint), checkpoint
        if self._budget.settings.time_limit:
            self._pool.map(
                settle_in,
                [self._site] * max(1, min(self._pool.slots(), self._writer.layout.islands)),
            )
            self._began, self._usage = self._clock(), self._pool.usage()
        self._plan()
        while self._start_tasks():
            ended = self._pool.poll(sorted(self._jobs, key=lambda job: not job.urgent))
            for job, result in zip(ended, self._pool.results(ended) if ended else (), strict=True):
                self._jobs.pop(job)(result)
            while completed := self._relay.completed():
                self._settle(*completed)
            self._plan()
            while self._merges and self._merges[0].merged:
                merge = self._merges.popleft()
                self._plan()
                self._start_tasks()
                self._commit(merge, finished=finishes and not (self._relay.stages or self._merges))
        if finishes and not self._writer.manifest.state.finished:  # the last leg came to nothing
            self._writer.note(seconds=self._seconds())

    def _plan(self) -> None:
        stages, budget, position = self._relay.stages, self._budget, self._position
        while len(stages) < LEGS_AT_ONCE and len(self._merges) <= UNMERGED_EPOCHS:
            if stages:
                leg = budget.leg_ahead(position, stages[-1].leg.last, self._seconds())
            else:
                leg, self._leg_began = budget.next_leg(position, self._seconds()), self._clock()
                if leg is None and self._closed < position.generation:
                    leg = budget.closing_leg(position)
            if leg is None:
                return
            self._relay.add(leg)

    def _start_tasks(self) -> bool:
        """Whether anything is under way."""
        pool = self._pool
        for merge in self._merges:
            for call in merge.tasks(is_oldest=merge is self._merges[0]):
                self._jobs[pool.submit(call.func, *call.args, urgent=True)] = merge.record
        if time.monotonic() >= self._counted + RECOUNT:
            self._slots, self._counted = max(1, pool.slots()), time.monotonic()
        seconds = self._budget.seconds_allowed(self._seconds())
        tasks = self._relay.tasks(self._slots)
        # A task that had to queue would not know how much of its time is left.
        while (seconds == math.inf or len(self._jobs) < self._slots) and (
            task := next(tasks, None)
        ):
            stage, islands = task
            starts = self._starts(stage.leg, islands)
            job = pool.submit(island_task.evolve_islands, self._site, starts, stage.leg, seconds)
            self._jobs[job] = partial(self._relay.record, stage, islands)
        return bool(self._jobs)

    def _starts(self, leg: Leg, islands: list[int]) -> dict[int, bytes]:
        if leg.after >= 0 or self._budget.settings.start_from is None:
            return dict.fromkeys(islands, b"")
        starts = attachments.starts_of(self._stored.instance, self._budget.settings)
        return {island: starts[island % len(starts)] for island in islands}

    def _settle(self, leg: Leg, reports: list[island_task.Report]) -> None:
        """Move on to the end of a leg that all islands are through, if it is within budget."""
        known = min(len(report.evaluations) for report in reports)
        spent = np.sum([report.evaluations[:known] for report in reports], axis=0)
        reached = None if any(report.last is None for report in reports) else reports[0].last
        took, self._leg_began = self._clock() - self._leg_began, self._clock()
        stands = self._budget.judge(self._position, reached, spent, took * _slowing(reports))
        if reached != leg.last or not stands:
            self._relay.stages.clear()
        if reached is None or not stands:
            return
        spent = spent[: reached - leg.after]
        self._position = Position(reached, self._position.evaluations + int(spent.sum()))
        self._spent = np.concatenate((self._spent, spent))
        if leg.after < reached <= self._stored.state.generation:
            self._began = self._clock()  # this time has been counted once already
        whole = self._writer.layout.ends_epoch(reached)
        if reports[0].measures and (whole or self._is_over()):
            self._merges.append(MergeTree(self._site, reached, reports, self._spent))
            self._closed, self._spent = reached, self._spent[:0]

    def _is_over(self) -> bool:
        return self._budget.next_leg(self._position, self._seconds()) is None

    def _commit(self, merge: MergeTree, *, finished: bool) -> None:
        assert merge.merged
        (run, early), writer = merge.merged, self._writer
        size, evaluations = int(run["front_size"]), int(run["evaluations"])
        broken = [] if size else min(merge.reports, key=lambda report: report.violation).broken
        state = State(merge.last, evaluations, size, finished, broken=list(broken))
        news: dict[str, Any] = {"early": early}
        timed = self._budget.settings.time_limit is not None
        if timed or merge.last > self._stored.state.generation:
            busy = busy_record(self._pool.usage().since(self._usage), self._budget.settings)
            news |= {"seconds": self._seconds(), "busy": busy}
        writer.advance(state, **news)
        advanced()
        progress = progress_of(self._budget.settings, writer.manifest, state, run)
        if progress.advice and not self._advised and self._clock() > self._began + PATIENCE:
            log.info(f"Hint: {progress.advice}.")
            self._advised = True
        if self._on_progress:
            self._on_progress(progress)

    def _position_at(self, checkpoint: int) -> Position:
        if checkpoint < 0:
            return Position(-1, 0)
        progress = self._writer.checkpoints.open(checkpoint, "front")["progress"]
        return Position(checkpoint, int(progress[-1, 0, MEASURES.index("evaluations")]))

    def _clock(self) -> float:
        return time.monotonic() - self._pool.idle_seconds

    def _seconds(self) -> float:
        return self._stored.seconds + self._clock() - self._began


def _slowing(reports: list[island_task.Report]) -> float:
    """How many times longer a leg's last generations took than its average one; at least 1."""
    durations = [report.durations for report in reports if len(report.durations)]
    recent = sum(each[len(each) * 2 // 3 :].mean() for each in durations)
    return max(1.0, float(recent / (sum(each.mean() for each in durations) or 1)))
