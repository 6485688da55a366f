"""Carrying out a run's course. Merges and commits go on beside the islands, which do not wait."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from island_lss.config.settings import Settings
from island_lss.jobs.run import attachments
from island_lss.jobs.run.course import Course
from island_lss.jobs.run.epochs import island_task
from island_lss.jobs.run.epochs.leg import Leg, Report
from island_lss.jobs.run.epochs.merge_tree import MergeTree
from island_lss.jobs.run.epochs.relay import Relay
from island_lss.jobs.run.escort import Escort
from island_lss.jobs.run.progress import OnProgress, busy_record, progress_of
from island_lss.jobs.run.task_context import Site, settle_in
from island_lss.store.run.layout import measures_of
from island_lss.store.run.manifest import State
from island_lss.store.run.reader import Run
from island_lss.store.run.writer import Writer
from island_lss.workers.pool import Job, Pool
from island_lss.workers.task_execution import advanced

LEGS_AT_ONCE = 2
UNMERGED_EPOCHS = 2  # beyond which islands wait
RECOUNT = 1.0  # seconds between counts of the workers
HINT_AFTER = 10.0  # seconds before idle workers are worth a remark

log = logging.getLogger("island_lss")


class Driver:
    """From a checkpoint, or from the start if that is -1, and at least to generation `at_least`."""

    def __init__(
        self, writer: Writer, pool: Pool, goal: Settings, checkpoint: int, at_least: int
    ) -> None:
        self._writer, self._pool, self._stored = writer, pool, writer.manifest
        self._site = Site.of(writer.backend, writer.manifest, attachments.code_of(goal))
        if goal.time_limit:
            pool.map(settle_in, [self._site] * max(1, min(pool.slots(), goal.islands)))
        epochs = []
        if checkpoint >= 0:
            epochs = measures_of(writer.checkpoints.open(checkpoint, "front")["progress"])
        self._course = Course(goal, writer.manifest, epochs, at_least, pool.clock)
        self._relay, self._merges = Relay(goal), deque[MergeTree]()
        self._jobs: dict[Job[Any], Callable[[Any], None]] = {}  # and who takes each one's result
        self._slots, self._counted = 1, -math.inf
        self._usage, self._hint_due = pool.usage(), pool.clock() + HINT_AFTER

    def search(
        self, on_progress: OnProgress | None, escort: Escort | None = None, *, finishes: bool
    ) -> None:
        self._escort, self._hint_due = escort, math.inf if escort else self._hint_due
        self._follow_course(on_progress, finishes)
        self._pool.abandon(list(self._jobs))
        if finishes and not self._writer.manifest.state.finished:  # the last leg came to nothing
            self._writer.note(seconds=self._course.seconds)

    def _follow_course(self, on_progress: OnProgress | None, finishes: bool) -> None:
        while self._start_tasks():
            ended = self._pool.poll(sorted(self._jobs, key=lambda job: not job.urgent))
            for job, result in zip(ended, self._pool.results(ended) if ended else (), strict=True):
                self._jobs.pop(job)(result)
            while completed := self._relay.completed():
                self._settle(*completed)
            while self._merges and (merged := self._merges[0].merged):
                merge = self._merges.popleft()
                self._course.take_in(merged.measures)
                self._start_tasks()  # so that the workers do not wait for the commit
                is_over = not (self._relay.stages or self._merges)
                self._commit(merge, on_progress, finished=finishes and is_over)
                run = Run(self._writer.backend, self._writer.manifest)
                if self._escort and not self._escort.goes_on(run):
                    return

    def _start_tasks(self) -> bool:
        """Whether anything is under way."""
        pool, stages = self._pool, self._relay.stages
        while len(stages) < LEGS_AT_ONCE and len(self._merges) <= UNMERGED_EPOCHS:
            if not (leg := self._course.next_leg(stages[-1].leg if stages else None)):
                break
            self._relay.add(leg)
        for merge in self._merges:
            for call in merge.tasks(is_oldest=merge is self._merges[0]):
                self._jobs[pool.submit(call.func, *call.args, urgent=True)] = merge.record
        if time.monotonic() >= self._counted + RECOUNT:
            self._slots, self._counted = max(1, pool.slots()), time.monotonic()
        seconds, tasks = self._course.seconds_allowed, self._relay.tasks(self._slots)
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
        settings = self._course.settings
        if leg.after < 0 and settings.start_from:
            starts = attachments.starts_of(self._stored.instance, settings)
            return {island: starts[island % len(starts)] for island in islands}
        if self._escort and self._writer.layout.ends_epoch(leg.after):
            return {island: attachments.packed(self._escort.guests(island)) for island in islands}
        return dict.fromkeys(islands, b"")

    def _settle(self, leg: Leg, reports: list[Report]) -> None:
        as_planned, to_merge = self._course.judge(leg, reports)
        if not as_planned:
            self._relay.stages.clear()
        if to_merge is not None:
            self._merges.append(MergeTree(self._site, self._course.generation, reports, to_merge))

    def _commit(self, merge: MergeTree, on_progress: OnProgress | None, *, finished: bool) -> None:
        assert merge.merged
        (run, early), writer, settings = merge.merged, self._writer, self._course.settings
        size, evaluations = int(run["front_size"]), int(run["evaluations"])
        broken = [] if size else min(merge.reports, key=lambda report: report.violation).broken
        state = State(merge.last, evaluations, size, finished, broken=list(broken))
        news: dict[str, Any] = {"early": early, "effort": merge.effort}
        if settings.time_limit or merge.last > self._stored.state.generation:
            busy = busy_record(self._pool.usage().since(self._usage), settings)
            news |= {"seconds": self._course.seconds, "busy": busy}
        writer.advance(state, **news)
        advanced()
        standing = self._course.standing(merge.last, evaluations)
        progress = progress_of(settings, writer.manifest, standing, run, finished=finished)
        if progress.advice and self._pool.clock() > self._hint_due:
            log.info(f"Hint: {progress.advice}.")
            self._hint_due = math.inf
        if on_progress:
            on_progress(progress)
