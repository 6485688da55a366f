"""Choosing a few plans from a front."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from island_lss.errors import InputError
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.caps import read_caps
from island_lss.model.front import Front
from island_lss.model.problem import TOLERANCE, as_costs

EXTREMES = ("most profit", "least inconsistency", "least deficiency")
_PART = 64  # plans


def pick(
    front: Front,
    count: int | None = None,
    *,
    weights: Sequence[float] | None = None,
    min_profit: float | None = None,
    max_inconsistency: float | str | None = None,
    max_deficiency: float | str | None = None,
) -> Front:
    """The plans within the limits, by falling profit: all of them, or `count` well-spread ones.

    With `weights` for profit, inconsistency and deficiency, the plan (or `count` plans) nearest
    the ideal point instead. Each objective is first scaled to its range on the whole of `front`.
    A cap is a number of units, or a rate of all units ordered, such as "1.5%".
    """
    within = within_limits(front, min_profit, max_inconsistency, max_deficiency)
    return pick_among(front, within, count, weights)


def within_limits(
    front: Front,
    min_profit: float | None,
    max_inconsistency: float | str | None,
    max_deficiency: float | str | None,
) -> Mask:
    limits = (min_profit, max_inconsistency, max_deficiency)
    if any(limit != limit for limit in limits):
        raise InputError("a limit on an objective should be a number, not nan")
    within = front.objectives[:, 0] >= (-math.inf if min_profit is None else min_profit)
    written = read_caps(*(limit if isinstance(limit, str) else None for limit in limits[1:]))
    for faulty, given, cap in zip(front.objectives.T[1:], limits[1:], written, strict=True):
        if cap.is_rate:
            units = [plan.sum(dtype=float) for part in in_parts(front) for plan in part.orders]
            within &= faulty <= cap.allowed(np.array(units)) + TOLERANCE
        else:
            within &= faulty <= (cap.limit if given is None or isinstance(given, str) else given)
    return np.asarray(within)


def pick_among(
    front: Front, within: Mask, count: int | None, weights: Sequence[float] | None
) -> Front:
    if count is not None and count < 1:
        raise InputError(f"cannot pick {count} plans; ask for 1 or more")
    if weights is None:
        return spread(front.take(within), count or len(front))
    ranking = _by_distance_to_ideal(_scaled(front), _checked(weights))
    return front.take(np.sort(ranking[within[ranking]][: count or 1]))


def spread(front: Front, count: int, *, ends: int = 3, including: Sequence[int] = ()) -> Front:
    """At most `count` plans, by falling profit: the extremes, then each farthest from the rest.

    Only the extremes of the first `ends` objectives and the rows `including` are sure of a place.
    """
    if count >= len(front):
        return front
    points = _scaled(front)
    sure = list(dict.fromkeys([*_extremes(points)[:ends], *including]))
    chosen = np.zeros(len(front), dtype=bool)
    distance = np.full(len(front), np.inf)
    for step in range(count):
        row = sure[step] if step < len(sure) else int(distance.argmax())
        chosen[row] = True
        distance = np.minimum(distance, np.linalg.norm(points - points[row], axis=1))
        distance[row] = -1
    return front.take(chosen)


def extremes(front: Front) -> dict[str, int]:
    """The row that is best in each objective, unless all plans agree on it."""
    points = _scaled(front)
    found = zip(EXTREMES, _extremes(points), points.T, strict=True)
    return {mark: row for mark, row, values in found if values.any()}


def in_parts(front: Front) -> Iterator[Front]:
    """A few plans at a time: all the orders of a large front at once would take gigabytes."""
    for start in range(0, len(front), _PART):
        yield front.take(np.arange(start, min(start + _PART, len(front))))


def _scaled(front: Front) -> Floats:
    """Each objective from 0, the front's best, to 1, its worst; a flat one is 0 throughout."""
    costs = as_costs(front.objectives)
    above_best = costs - costs.min(axis=0, initial=np.inf)
    span = above_best.max(axis=0, initial=0)
    scaled: Floats = above_best / np.where(span > 0, span, 1)
    return scaled


def _extremes(points: Floats) -> list[int]:
    """The best row of each objective; ties go to the earlier, more profitable one."""
    return [int(row) for row in points.argmin(axis=0)]


def _by_distance_to_ideal(points: Floats, weights: Floats) -> Indices:
    # A distance, unlike a weighted sum, does not jump between the ends of a nearly straight front.
    return np.argsort(np.linalg.norm(points * weights, axis=1), kind="stable")


def _checked(weights: Sequence[float]) -> Floats:
    values: Floats = np.array(weights, dtype=float)
    if values.shape != (3,) or not np.isfinite(values).all() or values.min() < 0 or not any(values):
        raise InputError(
            "weights should be three numbers, for profit, inconsistency and deficiency, "
            "none negative and not all zero, such as 2,1,1"
        )
    return values / float(values.max())
