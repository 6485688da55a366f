"""Giving a child its mother and its aim, so that children cover the island's territory evenly."""

from typing import NamedTuple

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Indices, Table
from island_lss.model.portable_power import exp, log
from island_lss.search.guided.draft.aims import (
    CAUTION,
    MIX,
    Scale,
    harm,
    shift_aim,
    take_aim,
    tether,
)
from island_lss.search.guided.draft.loading import copy
from island_lss.search.guided.territory import Landmarks, Territory, place_of, skew_of
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, uniform

CAUTION_FOR_A_PLACE = 0.8  # about the caution that takes a plan from place 1 to place 0
_CENTRED = 0.72  # how much spots crowd about the richest plan's ratio
_SHARPEST = 0.2  # change in the ratio of bad units that one child attempts


class Spot(NamedTuple):
    place: float
    skew: float


@step
def draw_spot(rng: Random, territory: Territory, marks: Landmarks) -> Spot:
    """Most often near the richest plan's ratio, where both kinds of bad unit are cut alike."""
    place = territory.least_place + uniform(rng) * (territory.most_place - territory.least_place)
    side = (
        2 * (territory.least_side + uniform(rng) * (territory.most_side - territory.least_side)) - 1
    )
    edge = territory.most_ratio if side > 0 else territory.least_ratio
    extent = 1.3 * max(abs(log(edge * marks.deficiency / marks.inconsistency)), 0.3)
    ratio = exp(side * (1 - _CENTRED + _CENTRED * side**4) * extent)
    return Spot(place, (ratio - 1) / (ratio + 1))


@large_step
def head_for(
    rng: Random,
    totals: Table,
    plans: Plans,
    row: int,
    parents: Indices,
    siblings: Indices,
    scale: Scale,
    marks: Landmarks,
    spot: Spot,
    strength: float,
) -> int:
    """Aim at the spot, going by the plan nearest to it. Returns the best mother for that aim."""
    traits, guide = (
        plans.traits[row],
        _nearest(plans, parents, parents[marks.richest], -1, marks, spot),
    )
    guide = _nearest(plans, siblings, guide, -1, marks, spot)
    scores = plans.objectives[guide]
    rise = (spot.place - place_of(marks, scores)) * CAUTION_FOR_A_PLACE
    turn = min(max(2 * (spot.skew - skew_of(marks, scores)), -_SHARPEST), _SHARPEST)
    copy(plans.traits[guide], traits)
    shift_aim(traits, -rise * (0.3 + 1.4 * uniform(rng)), -turn * (0.3 + 1.4 * uniform(rng)))
    caution, mix = traits[CAUTION], traits[MIX]
    take_aim(totals, scale, traits)
    tether(totals, scores[1] * (1 + turn / 2), scores[2] * (1 - turn / 2), strength)
    stake = totals.aim_inconsistent * scores[1] + totals.aim_defective * scores[2]
    stake *= 0.3 * strength / (spot.place + 0.05) ** 2
    mother = _best(plans, parents, guide, totals, marks, spot.place, stake)
    mother = _best(plans, siblings, mother, totals, marks, spot.place, stake)
    copy(plans.traits[mother], traits)
    traits[CAUTION], traits[MIX] = caution, mix
    return mother


@step
def pair_across(
    rng: Random, plans: Plans, parents: Indices, marks: Landmarks, spot: Spot
) -> tuple[int, int]:
    """The parent nearest to a spot, and one from its other side."""
    mother = _nearest(plans, parents, parents[marks.richest], -1, marks, spot)
    scores, reach = plans.objectives[mother], 1 + 2 * uniform(rng)
    beyond = Spot(
        spot.place + reach * (spot.place - place_of(marks, scores)),
        spot.skew + reach * (spot.skew - skew_of(marks, scores)),
    )
    return mother, _nearest(plans, parents, parents[marks.cleanest], mother, marks, beyond)


@large_step
def _nearest(
    plans: Plans, rows: Indices, nearest: int, but: int, marks: Landmarks, spot: Spot
) -> int:
    least = _distance(plans.objectives[nearest], marks, spot)
    for row in rows:
        distance = _distance(plans.objectives[row], marks, spot)
        if distance < least and row != but and plans.violation[row] <= plans.violation[nearest]:
            nearest, least = row, distance
    return nearest


@step
def _distance(scores: Floats, marks: Landmarks, spot: Spot) -> float:
    aside = spot.place * abs(skew_of(marks, scores) - spot.skew)
    return abs(place_of(marks, scores) - spot.place) + abs(aside)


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
