"""Why a run ends. A reason is a function for the share of it that is spent, and stops it at 1."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from island_lss.config.settings import Settings

LEAST_GAIN = 1e-4  # a share of the front's hypervolume, or of its best profit

Measures = Mapping[str, float]  # of the run's front, after an epoch


class Standing(NamedTuple):
    generation: int
    evaluations: int
    seconds: float
    gained: int  # the generation that ended the last epoch in which the front gained


def generations(settings: Settings, standing: Standing) -> float:
    last = settings.generation_limit
    return 0 if last is None else (standing.generation + 1) / (last + 1)


def evaluations(settings: Settings, standing: Standing) -> float:
    return standing.evaluations / settings.evaluations if settings.evaluations else 0


def time_limit(settings: Settings, standing: Standing) -> float:
    return standing.seconds / settings.time_limit if settings.time_limit else 0


def patience(settings: Settings, standing: Standing) -> float:
    if settings.patience is None:
        return 0
    last = standing.gained + settings.patience * settings.migration.interval
    return (standing.generation + 1) / (last + 1)


REASONS = (generations, patience, evaluations, time_limit)


def share_spent(settings: Settings, standing: Standing) -> float:
    return max(reason(settings, standing) for reason in REASONS)


def ended_by(settings: Settings, standing: Standing) -> str:
    """The setting that ended a finished run, which may be just short of its time or evaluations."""
    spent = [reason for reason in REASONS if reason(settings, standing) >= 1]
    nearest = max((evaluations, time_limit), key=lambda reason: reason(settings, standing))
    if not spent and settings.aim == "profit" and nearest(settings, standing) < 0.8:
        return "solve"  # which calls its run off once the gap is proven, or nothing gains
    return (*spent, nearest)[0].__name__


def last_gain(settings: Settings, epochs: Iterable[Measures]) -> int:
    """For `Standing.gained`. Small rises add up to a gain; an epoch cut short does not count."""
    gained, marks = -1, None
    for epoch in epochs:
        generation, now = int(epoch["generation"]), (epoch["hypervolume"], epoch["best_profit"])
        if not epoch["front_size"] or (generation + 1) % settings.migration.interval:
            continue
        pairs = zip(now, marks or now, strict=True)
        if marks is None or any(new - old > LEAST_GAIN * abs(old) for new, old in pairs):
            gained, marks = generation, now
    return gained
