"""How many generations fit into what is left of a budget, going by the latest legs."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from island_lss.config.settings import Settings
from island_lss.jobs.run.epochs.leg import Report
from island_lss.model.arrays import Indices

# Shares of a time limit
LAST_MERGE = 0.02  # kept back, up to half a second
CLOSE_ENOUGH = 0.04
LONGEST_LEG = 0.22  # the most that is lost if the machine suddenly slows down

GROWTH = 6  # a timed leg is at most this many times as long as all before it
FEW_GENERATIONS = 4  # too few to tell the pace by
FEW_EVALUATIONS = 1000  # quicker to run twice than to approach in legs


class Pace:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._time = settings, settings.time_limit or math.inf
        self._samples: deque[tuple[int, float, int]] = deque(maxlen=2)  # as in `measure`
        self._measured = 0  # generations

    def measure(self, spent: Indices, seconds: float, reports: Sequence[Report]) -> None:
        """Take in a leg. `spent` is the evaluations of all islands [generation]."""
        if self._measured == 1:  # sampling and starting up say little about the rest
            self._samples.clear()
        self._measured += len(spent)
        self._samples.append((len(spent), seconds * _slowing(reports), int(spent.sum())))

    def within_time(self, seconds: float) -> tuple[float, bool]:
        """How many generations to run after so many seconds, and whether they use up the time."""
        if self._time == math.inf:
            return math.inf, False
        left = self._time - min(0.5, LAST_MERGE * self._time) - seconds
        if left <= CLOSE_ENOUGH * self._time:
            return 0, False
        if not self._samples:
            return 1, False
        longest = LONGEST_LEG * self._time
        is_last = left <= longest
        steps = round(min(left if is_last else left / 2, longest) / self._costs()[0])
        return min(max(steps, not is_last), GROWTH * self._measured), is_last

    def within_evaluations(self, left: float) -> float:
        """The end is found by going one generation too far."""
        settings = self._settings
        if left < settings.islands:
            return 0
        if left == math.inf or settings.islands == 1:
            return math.inf
        if left <= FEW_EVALUATIONS and not self._samples:
            return left // (settings.islands * settings.population) + 1
        affordable = left / self._costs()[1] if self._samples else 0
        share = 1 if affordable < FEW_GENERATIONS else 0.85 if self._is_known else 0.3
        return max(1, int(affordable * share))

    def fit_easily(self, generations: int, seconds: float, evaluations_left: float) -> bool:
        rooms = min(self._time - seconds, 4 * LONGEST_LEG * self._time), evaluations_left
        return all(
            room == math.inf or (self._is_known and 2 * each * generations <= room)
            for each, room in zip(self._costs(), rooms, strict=True)
        )

    @property
    def _is_known(self) -> bool:
        return self._measured > FEW_GENERATIONS

    def _costs(self) -> tuple[float, float]:
        """Seconds and evaluations for one generation of all islands."""
        generations, seconds, evaluations = np.sum([(0, 0, 0), *self._samples], axis=0)
        return max(seconds, 1e-9) / max(generations, 1), max(evaluations, 1) / max(generations, 1)


def _slowing(reports: Sequence[Report]) -> float:
    """How many times longer a leg's last generations took than its average one; at least 1."""
    durations = [report.durations for report in reports if len(report.durations)]
    recent = sum(each[len(each) * 2 // 3 :].mean() for each in durations)
    return max(1.0, float(recent / (sum(each.mean() for each in durations) or 1)))
