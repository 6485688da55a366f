"""A campaign in stages, between which a race drops the configurations that are shown to be worse.

Every driver decides the whole race anew from the stored fronts, and a look sees exactly the
replications up to it. So the outcome depends on the config alone, not on workers or stops.
"""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from island_lss.config.sweep import Cell, Trial
from island_lss.errors import StoreError
from island_lss.model.arrays import Floats
from island_lss.statistics.indicators import Reference, measure, reference_of
from island_lss.statistics.racing import look_at, looks
from island_lss.statistics.rank_tests import rounded
from island_lss.store.campaign import CampaignStore
from island_lss.store.campaign_file import Drop


class Race:
    def __init__(self, store: CampaignStore) -> None:
        self._store = store
        self._running = list(dict.fromkeys(cell.configuration for cell in store.cells()))
        self._scores: dict[str, list[float]] = defaultdict(list)  # by label, then block
        self._scales: dict[str, Reference | None] = {}  # by instance
        self.deciding = True  # whether a look is still to come

    def stages(self, due: Sequence[Trial]) -> Iterator[list[Trial]]:
        """The runs to make before the next look, which is made when the caller comes back."""
        done = 0
        for replication in looks(self._store.config.replications):
            if len(self._running) < 2:
                break
            if stage := self._among(due, done, replication):
                yield stage
            for subject in self._store.subjects:
                cells = [cell for cell in self._store.cells() if cell.subject == subject]
                yield from self._score(cells, range(done + 1, replication + 1), stage)
            self._look(done := replication)
        self.deciding = False
        if stage := self._among(due, done, self._store.config.replications):
            yield stage

    def _among(self, due: Sequence[Trial], after: int, last: int) -> list[Trial]:
        running = set(self._running)
        return [t for t in due if after < t.replication <= last and t.cell.configuration in running]

    def _score(
        self, cells: Sequence[Cell], replications: range, made: Sequence[Trial]
    ) -> Generator[list[Trial], None, None]:
        """Add one instance's blocks. Its scale is fixed by the first plans that are seen."""
        cells = [cell for cell in cells if cell.configuration in self._running]
        trials = [Trial(cell, replication) for cell in cells for replication in replications]
        fronts = list(self._store.overlapped(self._front, trials))
        if lacking := [t for t, front in zip(trials, fronts, strict=True) if front is None]:
            tried = {trial.name for trial in made}
            if damaged := [trial for trial in lacking if trial.name not in tried]:
                yield damaged
                fronts = list(self._store.overlapped(self._front, trials))
        # One with a failed run sits the rest out, undropped. The driver that mends it decides anew.
        out = {t.cell.configuration for t, f in zip(trials, fronts, strict=True) if f is None}
        self._running = [label for label in self._running if label not in out]
        if not (found := [front for front in fronts if front is not None]):
            return
        instance = cells[0].subject.label
        self._scales[instance] = self._scales.get(instance) or reference_of(found)
        volumes = iter(measure("hypervolume", found, self._scales[instance]))
        for trial, front in zip(trials, fronts, strict=True):
            if front is not None:
                self._scores[trial.cell.configuration].append(rounded(next(volumes)))

    def _front(self, trial: Trial) -> Floats | None:
        _, state, run, _ = self._store.standing(trial)
        try:
            return run.objectives() if run and state == "finished" else None
        except StoreError:
            return None

    def _look(self, replication: int) -> None:
        if len(labels := self._running) < 2:
            return
        leader, losers, p = look_at(np.array([self._scores[label] for label in labels]).T)
        self._store.dropped |= {labels[at]: Drop(replication, labels[leader], p) for at in losers}
        self._running = [label for label in labels if label not in self._store.dropped]
