"""A campaign in stages, between which a race drops the configurations that are shown to be worse.

Every driver decides the whole race anew from the stored fronts, and a look sees exactly the
replications up to it. So the outcome depends on the config alone, not on workers or stops.
"""

from collections import defaultdict, deque
from collections.abc import Container, Sequence

import numpy as np

from island_lss.config.sweep import Trial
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
        self._looks, self._done = deque(looks(store.config.replications)), 0  # in replications

    @property
    def deciding(self) -> bool:
        """Whether a look is still to come."""
        return bool(self._looks) and len(self._running) > 1

    def advance(self, due: Sequence[Trial], tried: Container[str]) -> list[Trial]:
        """Make every look that the stored runs allow, and return the runs that the next needs."""
        while self.deciding:
            if stage := self._among(due, self._looks[0]):
                return stage
            block = range(self._done + 1, self._looks[0] + 1)
            cells = [cell for cell in self._store.cells() if cell.configuration in self._running]
            trials = [Trial(cell, replication) for cell in cells for replication in block]
            fronts = list(zip(trials, self._store.overlapped(self._front, trials), strict=True))
            if damaged := [t for t, front in fronts if front is None and t.name not in tried]:
                return damaged
            for subject in self._store.subjects:
                self._score([pair for pair in fronts if pair[0].cell.subject == subject])
            self._done = self._looks.popleft()
            self._look()
        return self._among(due, self._store.config.replications)

    def _among(self, due: Sequence[Trial], last: int) -> list[Trial]:
        running = set(self._running)
        return [t for t in due if t.replication <= last and t.cell.configuration in running]

    def _score(self, fronts: Sequence[tuple[Trial, Floats | None]]) -> None:
        """Add one instance's blocks. Its scale is fixed by the first plans that are seen."""
        fronts = [pair for pair in fronts if pair[0].cell.configuration in self._running]
        # One with a failed run sits the rest out, undropped. The driver that mends it decides anew.
        out = {trial.cell.configuration for trial, front in fronts if front is None}
        self._running = [label for label in self._running if label not in out]
        if not (found := [front for _, front in fronts if front is not None]):
            return
        instance = fronts[0][0].cell.subject.label
        self._scales[instance] = self._scales.get(instance) or reference_of(found)
        volumes = iter(measure("hypervolume", found, self._scales[instance]))
        for trial, front in fronts:
            if front is not None:
                self._scores[trial.cell.configuration].append(rounded(next(volumes)))

    def _front(self, trial: Trial) -> Floats | None:
        _, state, run, _ = self._store.standing(trial)
        try:
            return run.objectives() if run and state == "finished" else None
        except StoreError:
            return None

    def _look(self) -> None:
        if len(labels := self._running) < 2:
            return
        leader, losers, p = look_at(np.array([self._scores[label] for label in labels]).T)
        self._store.dropped |= {labels[at]: Drop(self._done, labels[leader], p) for at in losers}
        self._running = [label for label in labels if label not in self._store.dropped]
