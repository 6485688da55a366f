"""The legs under way. An island starts the next once it and its senders are through the last."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from island_lss.config.settings import Settings
from island_lss.jobs.run.epochs.leg import Leg, Report
from island_lss.search.topology import senders

SHORT_TASK = 0.25  # seconds; islands that take less share a task


@dataclass(eq=False)
class Stage:
    """All islands on one leg."""

    leg: Leg
    ready: deque[int] = field(default_factory=deque)
    reports: dict[int, Report] = field(default_factory=dict)
    awaited: dict[int, set[int]] = field(default_factory=dict)  # by island: on the leg before
    waiters: dict[int, list[int]] = field(default_factory=dict)  # the same, the other way round

    def release(self, island: int) -> None:
        """This island is through the leg before."""
        for waiter in self.waiters.pop(island, ()):
            self.awaited[waiter].remove(island)
            if not self.awaited[waiter]:
                self.ready.append(waiter)


class Relay:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.stages: deque[Stage] = deque()
        self._pace: float | None = None  # seconds for one generation of one island

    def add(self, leg: Leg) -> None:
        """A leg behind one that is still under way begins an epoch."""
        stage, islands = Stage(leg), range(self._settings.islands)
        if not self.stages:
            stage.ready.extend(islands)
        else:
            epoch, before = leg.last // self._settings.migration.interval, self.stages[-1]
            for island in islands:
                stage.awaited[island] = {island, *senders(self._settings, island, epoch)}
                for other in stage.awaited[island]:
                    stage.waiters.setdefault(other, []).append(island)
            for island, report in before.reports.items():
                if report.last == before.leg.last:
                    stage.release(island)
        self.stages.append(stage)

    def tasks(self, slots: int) -> Iterator[tuple[Stage, list[int]]]:
        """The islands that can start, grouped. Which share a task cannot change a result."""
        for stage in self.stages:
            size = math.ceil(self._settings.islands / slots)
            if self._pace is None:  # they may be long, and most workers may be yet to join
                size = 1
            elif seconds := self._pace * (stage.leg.last - stage.leg.after):
                size = max(1, min(size, int(SHORT_TASK / seconds)))
            while stage.ready:
                yield stage, [stage.ready.popleft() for _ in range(min(size, len(stage.ready)))]

    def record(self, stage: Stage, islands: Sequence[int], reports: Sequence[Report]) -> None:
        if stage not in self.stages:
            return
        for island, report in zip(islands, reports, strict=True):
            stage.reports[island] = report
            if len(report.evaluations):
                self._pace = report.seconds / len(report.evaluations)
            if report.last == stage.leg.last and stage is not self.stages[-1]:
                self.stages[self.stages.index(stage) + 1].release(island)

    def completed(self) -> tuple[Leg, list[Report]] | None:
        """The oldest leg, if all islands are through it."""
        if not self.stages or len(self.stages[0].reports) < self._settings.islands:
            return None
        stage = self.stages.popleft()
        return stage.leg, [report for _, report in sorted(stage.reports.items())]
