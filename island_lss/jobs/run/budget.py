"""Turning budgets into the last generation of each epoch.

An epoch cut short is an exact prefix of the whole one. So where a budget's end cannot be known
beforehand, the epoch is tried, and then run again to the right length.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from island_lss.config.settings import Settings, allows_more
from island_lss.model.arrays import Indices
from island_lss.store.run.manifest import Manifest

PROBE = 3  # generations that are run to learn the pace


class Position(NamedTuple):
    """The end of a whole epoch."""

    generation: int
    evaluations: int


@dataclass
class Budget:
    settings: Settings
    at_least: int  # a generation that is run whatever the budgets say: 0, or the one stored
    pace: float | None = None  # seconds a generation, all islands together
    ceiling: int | None = None  # the last generation within `evaluations`, once a try has shown it

    def first_try(self, position: Position, seconds: float) -> int:
        """How far to run the next epoch; no further than `position` if the run is over."""
        return self._furthest(position, self._affordable(seconds))

    def next_try(
        self, position: Position, evaluations: Indices, took: float, seconds: float
    ) -> int:
        """How far the epoch should have run, after a try with these evaluations a generation."""
        tried = position.generation + len(evaluations)
        self.pace = took / len(evaluations)
        if self.settings.evaluations is not None:
            totals = position.evaluations + evaluations.cumsum()
            if totals[-1] > self.settings.evaluations:
                within = int(np.count_nonzero(totals <= self.settings.evaluations))
                self.ceiling = position.generation + within
                return min(tried, max(self.at_least, self.ceiling))
        return max(tried, self._furthest(position, self._affordable(seconds)))

    def _affordable(self, seconds: float) -> int | None:
        if self.settings.time_limit is None:
            return None
        left = self.settings.time_limit - seconds
        if left <= 0:
            return 0
        return PROBE if self.pace is None else int(min(left / max(self.pace, 1e-9), 1e18))

    def _furthest(self, position: Position, affordable: int | None) -> int:
        settings = self.settings
        end = position.generation + settings.migration.interval
        limits = [at for at in (end, settings.generation_limit, self.ceiling) if at is not None]
        if settings.evaluations is not None:
            # A generation scores at least its children; repairs may add to that.
            least = settings.islands * settings.population
            limits.append(
                position.generation + (settings.evaluations - position.evaluations) // least
            )
        if affordable is not None:
            limits.append(position.generation + affordable)
        return min(end, max(self.at_least, min(limits)))


def share_spent(settings: Settings, generation: int, evaluations: int, seconds: float) -> float:
    """The largest share used of any budget."""
    last = settings.generation_limit
    return max(
        (generation + 1) / (last + 1) if last is not None else 0,
        evaluations / settings.evaluations if settings.evaluations else 0,
        seconds / settings.time_limit if settings.time_limit else 0,
    )


def is_spent(settings: Settings, stored: Manifest) -> bool:
    """Whether these budgets ask for nothing that the store does not hold."""
    state = stored.state
    if state.finished and not allows_more(settings, stored.settings):
        return True
    used = share_spent(settings, state.generation, state.evaluations, stored.seconds)
    return state.generation >= 0 and used >= 1
