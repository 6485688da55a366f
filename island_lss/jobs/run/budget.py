"""Turning budgets into legs: stretches of generations that all islands run.

Far from any budget a leg is a whole epoch. Near one, legs get shorter and each is measured before
the next is chosen. Where islands pause has no effect on them, so a run that time or evaluations
have ended is the very one that `generations` would have given.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from island_lss.config.settings import Settings, allows_more
from island_lss.model.arrays import Indices
from island_lss.store.run.manifest import Manifest

# Shares of a time limit
LAST_MERGE = 0.02  # kept back, up to half a second
CLOSE_ENOUGH = 0.04
LONGEST_LEG = 0.22  # the most that is lost if the machine suddenly slows down
GRACE = 0.1  # a leg that overruns the limit by this is given up

GROWTH = 6  # a timed leg is at most this many times as long as all before it
FEW_GENERATIONS = 4  # too few to tell the pace by
FEW_EVALUATIONS = 1000  # quicker to run twice than to approach in legs


class Position(NamedTuple):
    generation: int
    evaluations: int


class Leg(NamedTuple):
    after: int  # the generation where the islands stand
    last: int
    closes: bool  # whether they offer their plans to the front there
    final: bool  # whether it is certain that no leg follows
    sure: int  # the generation up to which nothing stops them
    allowance: float  # evaluations, beyond which an island gives up


class _Sample(NamedTuple):
    generations: int
    seconds: float
    evaluations: int


class Budget:
    """`at_least` is a generation that is run whatever the budgets say: 0, or the one stored."""

    def __init__(self, settings: Settings, at_least: int) -> None:
        self.settings, self._at_least = settings, at_least
        limit = settings.generation_limit
        self._ceiling = math.inf if limit is None else max(limit, at_least)
        self._time = settings.time_limit or math.inf
        self._reserve = min(0.5, LAST_MERGE * self._time)
        self._samples: deque[_Sample] = deque(maxlen=2)  # of the latest legs
        self._measured = 0  # generations
        self._out_of_time = self._out_of_evaluations = False

    def next_leg(self, position: Position, seconds: float) -> Leg | None:
        """The leg from where all islands stand; None if the run is over."""
        after = position.generation
        by_time, is_last = self._within_time(seconds)
        steps = min(by_time, self._within_evaluations(position))
        last = int(min(max(after + steps, self._at_least), self._end_of_epoch(after)))
        if last <= after:
            return None
        if self._time < math.inf and after < self._at_least:
            last = min(last, self._at_least)  # the clock starts there
        return self._leg(position, after, last, closes=is_last and last == after + by_time)

    def leg_ahead(self, position: Position, after: int, seconds: float) -> Leg | None:
        """The next epoch, if it is well within budget although the leg to `after` has not ended."""
        last = int(self._end_of_epoch(after))
        if last <= after or (after + 1) % self.settings.migration.interval:
            return None
        generations, (took, spent) = last - position.generation, self._costs()
        left = (
            min(self._time - seconds, 4 * LONGEST_LEG * self._time),
            self._evaluations_left(position),
        )
        for each, room in zip((took, spent), left, strict=True):
            if room < math.inf and not (self._knows_pace and 2 * each * generations <= room):
                return None
        return self._leg(position, after, last, closes=True)

    def closing_leg(self, position: Position) -> Leg:
        """For islands that have paused where the run turns out to end."""
        return Leg(position.generation, position.generation, True, True, position.generation, 0)

    def seconds_allowed(self, seconds: float) -> float:
        """For a task that starts now."""
        return (1 + GRACE) * self._time - seconds

    def judge(self, position: Position, reached: int | None, spent: Indices, took: float) -> bool:
        """Whether a leg stands. `spent` is [generation], as far as every island has come."""
        totals = spent.cumsum()
        within = int(np.count_nonzero(totals <= self._evaluations_left(position)))
        if within < len(totals):
            self._out_of_evaluations = True
            self._ceiling = min(self._ceiling, max(self._at_least, position.generation + within))
        elif reached is None:
            self._out_of_time = True
        if reached is None or reached > self._ceiling:
            return False
        if len(spent):
            if self._measured == 1:  # sampling and starting up say little about the rest
                self._samples.clear()
            self._measured += len(spent)
            self._samples.append(_Sample(len(spent), took, int(totals[-1])))
        return True

    def _leg(self, position: Position, after: int, last: int, *, closes: bool) -> Leg:
        final, whole = last >= self._ceiling, (last + 1) % self.settings.migration.interval == 0
        allowance = self._evaluations_left(position)
        return Leg(after, last, closes or final or whole, final, self._at_least, allowance)

    def _end_of_epoch(self, after: int) -> float:
        interval = self.settings.migration.interval
        return min(after + interval - (after + 1) % interval, self._ceiling)

    @property
    def _knows_pace(self) -> bool:
        return self._measured > FEW_GENERATIONS

    def _costs(self) -> tuple[float, float]:
        """Seconds and evaluations for one generation of all islands."""
        generations, seconds, evaluations = np.sum([(0, 0, 0), *self._samples], axis=0)
        return max(seconds, 1e-9) / max(generations, 1), max(evaluations, 1) / max(generations, 1)

    def _evaluations_left(self, position: Position) -> float:
        return (self.settings.evaluations or math.inf) - position.evaluations

    def _within_time(self, seconds: float) -> tuple[float, bool]:
        """How many generations to run, and whether they should use up the time."""
        if self._time == math.inf:
            return math.inf, False
        left = self._time - self._reserve - seconds
        if self._out_of_time or left <= CLOSE_ENOUGH * self._time:
            return 0, False
        if not self._samples:
            return 1, False
        longest, pace = LONGEST_LEG * self._time, self._costs()[0]
        is_last = left <= longest
        steps = round(min(left if is_last else left / 2, longest) / pace)
        steps = max(steps, not is_last)
        return min(steps, GROWTH * self._measured), is_last

    def _within_evaluations(self, position: Position) -> float:
        """The end is found by going one generation too far."""
        left, settings = self._evaluations_left(position), self.settings
        if left < settings.islands:
            return 0
        if left == math.inf or settings.islands == 1 or self._out_of_evaluations:
            return math.inf
        if left <= FEW_EVALUATIONS and not self._samples:
            return left // (settings.islands * settings.population) + 1
        affordable = left / self._costs()[1] if self._samples else 0
        share = 1 if affordable < FEW_GENERATIONS else 0.85 if self._knows_pace else 0.3
        return max(1, int(affordable * share))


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
