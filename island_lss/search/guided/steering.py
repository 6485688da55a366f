"""Giving a child its mother and its aim, so that children cover the island's territory evenly."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Indices, Table
from island_lss.search.guided.draft.aims import CAUTION, MIX, harm, shift_aim, take_aim, tether
from island_lss.search.guided.draft.loading import copy
from island_lss.search.guided.territory import Landmarks, Territory, draw_spot, place_of, skew_of
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, uniform

CAUTION_FOR_A_PLACE = 0.8  # about the caution that takes a plan from place 1 to place 0
_SHARPEST = 0.2  # change in the ratio of bad units that one child attempts


@large_step
def head_for_spot(
    rng: Random,
    totals: Table,
    plans: Plans,
    row: int,
    parents: Indices,
    siblings: Indices,
    territory: Territory,
    marks: Landmarks,
    strength: float,
) -> int:
    """Draw a spot, and aim there from the plan nearest to it. Returns the best mother for that."""
    traits = plans.traits[row]
    place, skew = draw_spot(rng, territory, marks)
    guide, nearest = parents[marks.richest], np.inf
    for rows in (parents, siblings):
        for other in rows:
            scores = plans.objectives[other]
            distance = abs(place_of(marks, scores) - place) + place * abs(
                skew_of(marks, scores) - skew
            )
            if distance < nearest and plans.violation[other] <= plans.violation[guide]:
                guide, nearest = other, distance
    scores = plans.objectives[guide]
    rise, turn = place - place_of(marks, scores), skew - skew_of(marks, scores)
    turn = min(max(2 * turn, -_SHARPEST), _SHARPEST)
    copy(plans.traits[guide], traits)
    shift_aim(
        traits,
        -rise * CAUTION_FOR_A_PLACE * (0.3 + 1.4 * uniform(rng)),
        -turn * (0.3 + 1.4 * uniform(rng)),
    )
    caution, mix = traits[CAUTION], traits[MIX]
    take_aim(totals, territory.scale, traits)
    tether(totals, scores[1] * (1 + turn / 2), scores[2] * (1 - turn / 2), strength)
    stake = totals.aim_inconsistent * scores[1] + totals.aim_defective * scores[2]
    stake *= 0.3 * strength / (place + 0.05) ** 2
    mother = _best(plans, parents, guide, totals, marks, place, stake)
    mother = _best(plans, siblings, mother, totals, marks, place, stake)
    copy(plans.traits[mother], traits)
    traits[CAUTION], traits[MIX] = caution, mix
    return mother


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
