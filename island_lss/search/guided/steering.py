"""Giving a child its mother and its aim, so that children cover the island's territory evenly."""

from typing import NamedTuple

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Indices, Table
from island_lss.model.portable_power import exp, log
from island_lss.search.guided.constants import CAUTION_FOR_A_PLACE, CENTRED, SHARPEST_TURN
from island_lss.search.guided.draft.aims import (
    CAUTION,
    MIX,
    Scale,
    harm,
    hold_ratio,
    shift_aim,
    take_aim,
)
from island_lss.search.guided.draft.loading import copy
from island_lss.search.guided.territory import Landmarks, Territory, place_of, skew_of
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, uniform


class Target(NamedTuple):
    place: float
    skew: float


@step
def draw_target(rng: Random, territory: Territory, marks: Landmarks) -> Target:
    """Most often near the richest plan's ratio, where both kinds of bad unit are cut alike."""
    place = territory.least_place + uniform(rng) * (territory.most_place - territory.least_place)
    side = (
        2 * (territory.least_side + uniform(rng) * (territory.most_side - territory.least_side)) - 1
    )
    edge = territory.most_ratio if side > 0 else territory.least_ratio
    extent = 1.3 * max(abs(log(edge * marks.deficiency / marks.inconsistency)), 0.3)
    ratio = exp(side * (1 - CENTRED + CENTRED * side**4) * extent)
    return Target(place, (ratio - 1) / (ratio + 1))


@large_step
def head_for(
    rng: Random,
    totals: Table,
    plans: Plans,
    row: int,
    parents: Indices,
    scale: Scale,
    marks: Landmarks,
    target: Target,
    strength: float,
) -> int:
    """Aim at the target, going by the plan nearest to it. Returns the best mother for that aim."""
    traits, guide = (
        plans.traits[row],
        _nearest(plans, parents, parents[marks.richest], -1, marks, target),
    )
    scores = plans.objectives[guide]
    rise = (target.place - place_of(marks, scores)) * CAUTION_FOR_A_PLACE
    turn = min(max(2 * (target.skew - skew_of(marks, scores)), -SHARPEST_TURN), SHARPEST_TURN)
    copy(plans.traits[guide], traits)
    shift_aim(traits, -rise * (0.3 + 1.4 * uniform(rng)), -turn * (0.3 + 1.4 * uniform(rng)))
    caution, mix = traits[CAUTION], traits[MIX]
    take_aim(totals, scale, traits)
    hold_ratio(totals, scores[1] * (1 + turn / 2), scores[2] * (1 - turn / 2), strength)
    stake = totals.aim_inconsistent * scores[1] + totals.aim_defective * scores[2]
    stake *= 0.3 * strength / (target.place + 0.05) ** 2
    mother = _best(plans, parents, guide, totals, marks, target.place, stake)
    copy(plans.traits[mother], traits)
    traits[CAUTION], traits[MIX] = caution, mix
    return mother


@step
def across(
    rng: Random, plans: Plans, parents: Indices, marks: Landmarks, target: Target, mother: int
) -> int:
    """A father from the target's other side."""
    scores, reach = plans.objectives[mother], 1 + 2 * uniform(rng)
    beyond = Target(
        target.place + reach * (target.place - place_of(marks, scores)),
        target.skew + reach * (target.skew - skew_of(marks, scores)),
    )
    return _nearest(plans, parents, parents[marks.cleanest], mother, marks, beyond)


@large_step
def _nearest(
    plans: Plans, rows: Indices, nearest: int, but: int, marks: Landmarks, target: Target
) -> int:
    least = _distance(plans.objectives[nearest], marks, target)
    for row in rows:
        distance = _distance(plans.objectives[row], marks, target)
        if distance < least and row != but and plans.violation[row] <= plans.violation[nearest]:
            nearest, least = row, distance
    return nearest


@step
def _distance(scores: Floats, marks: Landmarks, target: Target) -> float:
    aside = target.place * abs(skew_of(marks, scores) - target.skew)
    return abs(place_of(marks, scores) - target.place) + abs(aside)


@step
def _best(
    plans: Plans,
    rows: Indices,
    best: int,
    totals: Table,
    marks: Landmarks,
    place: float,
    stake: float,
) -> int:
    """At the draft's aim, less a stake for each squared distance from the place."""
    most = _rating(plans.objectives[best], totals, marks, place, stake)
    for row in rows:
        rating = _rating(plans.objectives[row], totals, marks, place, stake)
        violation, least = plans.violation[row], plans.violation[best]
        if violation < least or (violation == least and rating > most):
            best, most = row, rating
    return best


@step
def _rating(scores: Floats, totals: Table, marks: Landmarks, place: float, stake: float) -> float:
    return float(
        scores[0]
        - harm(totals, scores[1], scores[2])
        - stake * (place_of(marks, scores) - place) ** 2
    )
