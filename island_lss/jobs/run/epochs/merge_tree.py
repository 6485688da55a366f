"""One epoch's merges, a level at a time."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from island_lss.jobs.run.epochs import merge_task
from island_lss.jobs.run.epochs.leg import Report
from island_lss.jobs.run.task_context import Site
from island_lss.model.arrays import Indices

FAN_IN = 8  # The tree's shape decides the front, so it never follows the workers.


class MergeTree:
    def __init__(
        self, site: Site, last: int, reports: Sequence[Report], evaluations: Indices
    ) -> None:
        self.last, self.reports = last, reports
        self._site, self._evaluations = site, evaluations
        self._sources = list(map(str, range(len(reports))))
        self._running = 0
        efforts = [report.effort or {} for report in reports]
        self.effort = {
            way: [sum(column) for column in zip(*(each[way] for each in efforts), strict=True)]
            for way in efforts[0]
        }
        self.merged: merge_task.Merged | None = None

    def tasks(self, *, is_oldest: bool) -> list[partial[Any]]:
        """Those that can start. The root needs the front of the epoch before."""
        site, last, sources = self._site, self.last, self._sources
        if self._running or self.merged or (len(sources) <= FAN_IN and not is_oldest):
            return []
        calls: list[partial[Any]]
        if len(sources) <= FAN_IN:
            measures = [report.measures or {} for report in self.reports]
            calls = [
                partial(
                    merge_task.merge_front,
                    site,
                    last,
                    sources,
                    measures,
                    self._evaluations,
                    self.effort,
                )
            ]
        else:
            groups = [sources[at : at + FAN_IN] for at in range(0, len(sources), FAN_IN)]
            self._sources = [f"{group[0]}+" for group in groups]
            calls = [
                partial(merge_task.merge_candidates, site, last, group, target)
                for group, target in zip(groups, self._sources, strict=True)
            ]
        self._running = len(calls)
        return calls

    def record(self, result: merge_task.Merged | None) -> None:
        self._running, self.merged = self._running - 1, result
