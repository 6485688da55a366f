"""Runs compared before their end: at a share of the budget, and by evaluations to a target.

A store has the hypervolume that its run tracked, but only at some generations. It never falls, so
the records on either side of a place bracket the true value there.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from island_lss.errors import InputError
from island_lss.model.arrays import Floats
from island_lss.statistics import rank_tests
from island_lss.statistics.comparison import ALPHA, COARSE
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.records.outcome import Outcome

GENERATION, EVALUATIONS, VOLUME = range(3)  # the columns of a curve
ALIKE = 0.05  # records this near to each other are taken at one place


class Reading(NamedTuple):
    """What a run's records say."""

    value: float  # which the run is sure to have reached
    at_best: float
    places: Floats  # of the records that it may have come from


def share_of(text: str | float, flag: str) -> float:
    """25% or 0.25."""
    try:
        share = float(str(text).removesuffix("%")) / (100 if str(text).endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 < share <= 1:
        raise InputError(f"{flag} {text}: give a share above 0 and up to 100%, such as 25%")
    return share


def cut(run: Outcome, share: float) -> tuple[Outcome, Reading]:
    """The run as of its last record within this share of its budget."""
    curve, shares = _curve(run), _shares(run)
    within = int(np.count_nonzero(shares <= share + 1e-12))
    generation, evaluations, volume = curve[within - 1] if within else (0, 0, -math.inf)
    exact = within == len(curve) or (within and math.isclose(shares[within - 1], share))
    reading = Reading(volume, volume if exact else curve[within, VOLUME], shares[:within][-1:])
    endings = run.endings if within == len(curve) else (*run.endings, "evaluations", "generations")
    spent = {"generation": int(generation), "evaluations": int(evaluations)}
    return run._replace(**spent, endings=endings), reading  # type: ignore[arg-type]


def _shares(run: Outcome) -> Floats:
    """Of the budget, at each record. Records have no times, so time goes as evaluations do."""
    curve = _curve(run)
    assert run.cell
    settings, spent = run.cell.settings, curve[:, EVALUATIONS]
    shares = np.maximum(
        curve[:, GENERATION] / (settings.generation_limit or math.inf),
        spent / (settings.evaluations or math.inf),
    )
    if "time_limit" in run.endings and settings.time_limit:
        shares = np.maximum(shares, spent / max(1, spent[-1]))
    return np.minimum(shares, 1)


def targets(runs: Sequence[Outcome], share: float) -> dict[str, float]:
    """By instance: this share of the most that any run reached."""
    best: dict[str, float] = defaultdict(float)
    for run in runs:
        best[run.instance] = max(best[run.instance], _curve(run)[:, VOLUME].max())
    return {instance: share * volume for instance, volume in best.items()}


def to_target(run: Outcome, target: float) -> Reading:
    """The evaluations at the first record that reaches the target; infinite if none does."""
    curve = _curve(run)
    spent, reached = curve[:, EVALUATIONS], np.flatnonzero(curve[:, VOLUME] >= target)
    if not len(reached) or not len(run.front):
        return Reading(math.inf, math.inf, spent[:-1])
    return Reading(spent[reached[0]], spent[max(0, reached[0] - 1)], spent[:-1])


def _curve(run: Outcome) -> Floats:
    if run.curve is None:
        raise InputError(
            f"{run.run} does not record how its runs converged; leave it out, "
            "or drop --at and --target"
        )
    return run.curve


class Records:
    """Finds the leads that may come from where two configurations happen to be recorded."""

    def __init__(self, indicator: Indicator, readings: Mapping[tuple[str, str], list[Reading]]):
        self._sign, self._readings = indicator.sign, readings
        self._instances = {instance for instance, _ in readings}

    def veto(self, instance: str | None, first: str, second: str) -> str:
        for place in self._instances if instance is None else [instance]:
            one, other = (self._readings.get((place, label)) for label in (first, second))
            if one and other and not _recorded_alike(one, other):  # noqa: SIM102
                if self._may_be_false(one, other) or self._may_be_false(other, one):
                    return COARSE
        return ""

    def _may_be_false(self, leader: Sequence[Reading], rival: Sequence[Reading]) -> bool:
        """Whether a significant lead is lost if the rival is taken at its best."""
        sure = self._sign * np.array([reading.value for reading in leader])
        as_read, at_best = (
            rank_tests.rank_sum(sure, self._sign * np.array([reading[side] for reading in rival]))
            for side in (0, 1)
        )
        return as_read.z > 0 and as_read.p <= ALPHA and not (at_best.z > 0 and at_best.p <= ALPHA)


def _recorded_alike(*samples: Sequence[Reading]) -> bool:
    size = min(len(reading.places) for sample in samples for reading in sample)
    one, other = (np.median([run.places[:size] for run in sample], axis=0) for sample in samples)
    return bool(size) and np.allclose(one, other, rtol=ALIKE, atol=0)
