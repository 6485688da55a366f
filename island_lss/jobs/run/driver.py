"""The loop over epochs. While one epoch is merged and committed, the next is already running."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from island_lss.jobs.run import attachments, tasks
from island_lss.jobs.run.budget import Budget, Position, share_spent
from island_lss.store.run.layout import MEASURES
from island_lss.store.run.manifest import State
from island_lss.store.run.writer import Writer
from island_lss.workers.pool import Job, Pool

FAN_IN = 8  # of the merge tree. Its shape decides the front, so it never follows the workers.
FIRST_MERGE = 0.05  # of a time limit: kept back for the last merge until one has been timed


@dataclass(frozen=True)
class Progress:
    """Where a run stands after an epoch has been stored."""

    generation: int
    evaluations: int
    seconds: float  # of search, over all resumes
    front_size: int
    best_profit: float | None  # None while no plan is feasible
    hypervolume: float
    share_done: float  # of the budget that will end the run, from 0 to 1
    seconds_left: float


OnProgress = Callable[[Progress], object]


class _Merge(NamedTuple):
    """One level of an epoch's merge tree, under way."""

    last: int
    reports: Sequence[tasks.Report]
    jobs: Sequence[Job[Any]]
    targets: Sequence[str]  # none at the root


class Driver:
    def __init__(
        self,
        writer: Writer,
        pool: Pool,
        budget: Budget,
        on_progress: OnProgress | None,
    ) -> None:
        self._writer, self._pool, self._budget = writer, pool, budget
        self._on_progress = on_progress
        code = attachments.code_of(budget.settings)
        self._site = tasks.Site(writer.backend.location, writer.manifest.fingerprint, code)
        self._stored = writer.manifest
        self._began = self._clock()
        self._merge_seconds = FIRST_MERGE * (budget.settings.time_limit or 0)

    def search(self, checkpoint: int, *, finishes: bool) -> None:
        """Go on from a checkpoint, or from the start if it is -1, until the budget is spent."""
        position, merge = self._position_at(checkpoint), None
        while True:
            if position.generation < self._stored.state.generation:
                self._began = self._clock()  # a repair's time has been counted once already
            last = self._budget.first_try(position, self._seconds_with_merge())
            if last <= position.generation:
                break
            began, jobs = self._clock(), self._start_islands(last)
            if merge:
                self._commit(merge, finished=False)
                merge = None
            if not (reports := self._settle(position, jobs, began)):
                break
            last = position.generation + len(reports[0].evaluations)
            merge = self._start_merge(last, reports, list(map(str, range(len(reports)))))
            if (last + 1) % self._writer.layout.interval:
                break
            evaluations = sum(int(report.evaluations.sum()) for report in reports)
            position = Position(last, position.evaluations + evaluations)
        if merge:
            self._commit(merge, finished=finishes)

    def _start_islands(self, last: int) -> list[Job[tasks.Report]]:
        starts = attachments.starts_of(self._stored.instance, self._budget.settings, last)
        return [
            self._pool.submit(tasks.evolve_island, self._site, island, last, known)
            for island, known in enumerate(starts)
        ]

    def _settle(
        self, position: Position, jobs: list[Job[tasks.Report]], began: float
    ) -> list[tasks.Report]:
        """The reports of the epoch at its right length; none if not one generation is in budget."""
        while True:
            reports = self._pool.results(jobs)
            evaluations = sum(
                (report.evaluations for report in reports[1:]), reports[0].evaluations
            )
            took, seconds = self._clock() - began, self._seconds_with_merge()
            last = self._budget.next_try(position, evaluations, took, seconds)
            if last == position.generation + len(evaluations):
                return reports
            if last == position.generation:
                return []
            began, jobs = self._clock(), self._start_islands(last)

    def _start_merge(
        self, last: int, reports: Sequence[tasks.Report], sources: Sequence[str]
    ) -> _Merge:
        submit, site = self._pool.submit, self._site
        if len(sources) <= FAN_IN:
            measures = [report.measures for report in reports]
            root = submit(tasks.merge_front, site, last, sources, measures, urgent=True)
            return _Merge(last, reports, [root], [])
        groups = [sources[at : at + FAN_IN] for at in range(0, len(sources), FAN_IN)]
        targets = [f"{group[0]}+" for group in groups]
        jobs = [
            submit(tasks.merge_candidates, site, last, group, target, urgent=True)
            for group, target in zip(groups, targets, strict=True)
        ]
        return _Merge(last, reports, jobs, targets)

    def _commit(self, merge: _Merge, *, finished: bool) -> None:
        began = self._clock()
        while merge.targets:
            self._pool.results(merge.jobs)
            merge = self._start_merge(merge.last, merge.reports, merge.targets)
        (run,) = self._pool.results(merge.jobs)
        self._merge_seconds = self._clock() - began

        size, evaluations = int(run["front_size"]), int(run["evaluations"])
        broken = [] if size else min(merge.reports, key=lambda report: report.violation).broken
        state = State(merge.last, evaluations, size, finished, broken=broken)
        is_new = merge.last > self._stored.state.generation
        self._writer.advance(state, self._seconds() if is_new else self._stored.seconds)
        if self._on_progress:
            self._on_progress(self._progress(state, run))

    def _progress(self, state: State, run: dict[str, float]) -> Progress:
        seconds = self._writer.manifest.seconds
        share = share_spent(self._budget.settings, state.generation, state.evaluations, seconds)
        share = 1.0 if state.finished else min(1.0, share)
        return Progress(
            generation=state.generation,
            evaluations=state.evaluations,
            seconds=seconds,
            front_size=state.front_size,
            best_profit=run["best_profit"] if state.front_size else None,
            hypervolume=run["hypervolume"],
            share_done=share,
            seconds_left=seconds * (1 - share) / share if share else 0.0,
        )

    def _position_at(self, checkpoint: int) -> Position:
        if checkpoint < 0:
            return Position(-1, 0)
        progress = self._writer.checkpoints.part_of_summary(checkpoint, "progress")
        return Position(checkpoint, int(progress[-1, 0, MEASURES.index("evaluations")]))

    def _clock(self) -> float:
        return time.monotonic() - self._pool.idle_seconds

    def _seconds(self) -> float:
        return self._stored.seconds + self._clock() - self._began

    def _seconds_with_merge(self) -> float:
        """The time used, and that which the last epoch's merge will take."""
        return self._seconds() + self._merge_seconds
