"""The one place that decides which leg a run's islands make next, and when the run is over.

Far from any budget a leg is a whole epoch. Near one, legs get shorter and each is measured before
the next is chosen. Where islands pause has no effect on them, so a run that any reason has ended
is the very one that `generations` would have given.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from island_lss.config.settings import Settings
from island_lss.config.stopping import Measures, Standing, last_gain, share_spent
from island_lss.jobs.run.epochs.leg import Leg, Report
from island_lss.jobs.run.pace import Pace
from island_lss.model.arrays import Indices
from island_lss.store.run.manifest import Manifest

GRACE = 0.1  # a leg that overruns the time limit by this share of it is given up


class Verdict(NamedTuple):
    """On a leg that all islands are through."""

    as_planned: bool  # if not, the legs behind it are void
    to_merge: Indices | None = None  # if it closes an epoch: the evaluations [its generation]


class Course:
    """From the last of the stored `epochs` on. Generation `at_least` is reached in any case."""

    def __init__(
        self,
        settings: Settings,
        stored: Manifest,
        epochs: Sequence[Measures],
        at_least: int,
        clock: Callable[[], float],
    ) -> None:
        self.settings, self._stored, self._at_least, self._clock = settings, stored, at_least, clock
        self._epochs, self._gained = list(epochs), last_gain(settings, epochs)
        self.generation = self._closed = int(epochs[-1]["generation"]) if epochs else -1
        self._evaluations = int(epochs[-1]["evaluations"]) if epochs else 0
        self._unmerged = np.zeros(0, np.int64)  # evaluations [generation of the epoch]
        limit, self._pace = settings.generation_limit, Pace(settings)
        self._ceiling = math.inf if limit is None else max(limit, at_least)
        self._out_of_time = self._out_of_evaluations = False
        self._began = self._leg_began = clock()

    @property
    def seconds(self) -> float:
        """Of search, over all resumes."""
        return self._stored.seconds + self._clock() - self._began

    @property
    def seconds_allowed(self) -> float:
        """For a task that starts now."""
        return (1 + GRACE) * (self.settings.time_limit or math.inf) - self.seconds

    def standing(self, generation: int, evaluations: int) -> Standing:
        return Standing(generation, evaluations, self.seconds, self._gained)

    def next_leg(self, behind: Leg | None) -> Leg | None:
        """The leg after one that is under way, or else from where all islands stand.

        If there is none, and no merge is to come that could show a gain, the run is over.
        """
        if behind:
            return self._leg_ahead(behind.last)
        self._leg_began, here = self._clock(), self.generation
        closing = Leg(here, here, True, True, here, 0) if self._closed < here else None
        return self._leg_from_here() or closing

    def judge(self, leg: Leg, reports: Sequence[Report]) -> Verdict:
        """Move on to where the islands have come, if that is within budget."""
        known = min(len(report.evaluations) for report in reports)
        spent = np.sum([report.evaluations[:known] for report in reports], axis=0)
        reached = None if any(report.last is None for report in reports) else reports[0].last
        took, self._leg_began = self._clock() - self._leg_began, self._clock()
        if (within := np.count_nonzero(spent.cumsum() <= self._evaluations_left)) < known:
            self._out_of_evaluations = True
            self._ceiling = min(self._ceiling, max(self._at_least, self.generation + int(within)))
        elif reached is None:
            self._out_of_time = True
        if reached is None or reached > self._ceiling:
            return Verdict(False)
        if known:
            self._pace.measure(spent, took, reports)
        spent = spent[: reached - leg.after]
        self.generation, self._evaluations = reached, self._evaluations + int(spent.sum())
        self._unmerged = np.concatenate((self._unmerged, spent))
        if leg.after < reached <= self._stored.state.generation:
            self._began = self._clock()  # this time has been counted once already
        if not reports[0].measures or (not self._ends_epoch(reached) and self._leg_from_here()):
            return Verdict(reached == leg.last)
        to_merge, self._unmerged, self._closed = self._unmerged, self._unmerged[:0], reached
        return Verdict(reached == leg.last, to_merge)

    def take_in(self, epoch: Measures) -> None:
        """What a merge has found."""
        since_gain = [each for each in self._epochs if each["generation"] == self._gained]
        self._epochs = [*since_gain, epoch]
        self._gained = last_gain(self.settings, self._epochs)

    def _leg_from_here(self) -> Leg | None:
        after, left = self.generation, self._evaluations_left
        by_time, is_last = (0, False) if self._out_of_time else self._pace.within_time(self.seconds)
        by_count = math.inf if self._out_of_evaluations else self._pace.within_evaluations(left)
        steps = 0 if self._stops_after(after) else min(by_time, by_count)
        last = int(min(max(after + steps, self._at_least), self._end_of_epoch(after)))
        if self.settings.time_limit and after < self._at_least:
            last = min(last, self._at_least)  # the clock starts there
        return self._leg(after, last, closes=is_last and last == after + by_time)

    def _leg_ahead(self, after: int) -> Leg | None:
        """The next epoch, if it is well within budget although the leg to `after` has not ended."""
        last = int(self._end_of_epoch(after))
        fits = self._pace.fit_easily(last - self.generation, self.seconds, self._evaluations_left)
        if not fits or not self._ends_epoch(after) or self._stops_after(after):
            return None
        return self._leg(after, last, closes=True)

    def _stops_after(self, generation: int) -> bool:
        """Reasons are heard between epochs. Within one, the pace says how far a budget reaches."""
        if generation < self._at_least or not self._ends_epoch(generation):
            return False
        return share_spent(self.settings, self.standing(generation, self._evaluations)) >= 1

    def _leg(self, after: int, last: int, *, closes: bool) -> Leg | None:
        if last <= after:
            return None
        final, alone = last >= self._ceiling, self.settings.islands == 1
        closes = closes or final or self._ends_epoch(last)
        return Leg(after, last, closes, final, self._at_least, self._evaluations_left, alone)

    def _ends_epoch(self, generation: int) -> bool:
        return (generation + 1) % self.settings.migration.interval == 0

    def _end_of_epoch(self, after: int) -> float:
        interval = self.settings.migration.interval
        return min(after + interval - (after + 1) % interval, self._ceiling)

    @property
    def _evaluations_left(self) -> float:
        return (self.settings.evaluations or math.inf) - self._evaluations
