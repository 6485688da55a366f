"""The part of the linear programme that says who gets which orders, and when.

A *slot* is a supplier's k-th order falling in period t; choosing it makes every rate a constant.
A *line* is what one offer sells in a slot at one tier's price. Lines are real numbers.
"""

from typing import NamedTuple

import numpy as np

from island_lss.bound.quantity_ranges import Ranges, by_owner, learning_steps, tiers_within
from island_lss.model.arrays import Floats, Indices, Table
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem
from island_lss.programme.blocks import Name
from island_lss.programme.solver import Programme


class Slots(NamedTuple):
    taken: Indices  # the variables
    supplier: Indices
    period: Indices
    at: Indices  # [supplier, period, step]: the slot, or -1


class Lines(NamedTuple):
    units: Indices  # the variables
    slot: Indices
    tiers: Table  # each line's own
    prices: Floats  # that are charged
    rates: Table


def choose_slots(programme: Programme, problem: Problem) -> Slots:
    """Each supplier follows one path: in each period it takes its next slot, or waits."""
    steps, periods = learning_steps(problem), np.arange(problem.markets.shape[1])
    step = np.arange(steps.max())
    exists = (step <= periods[:, None]) & (step < steps[:, None, None])
    supplier, period, step = np.nonzero(exists)
    slot_at = np.where(exists, exists.cumsum().reshape(exists.shape) - 1, -1)
    learns = steps[supplier] > 1
    place = supplier, period, np.where(learns, step, -1)
    taken = programme.variables(0, np.ones(len(step)), True, ("ships supplier period nth", *place))
    slots = Slots(taken, supplier, period, slot_at)

    supplier, period, step = place = supplier[learns], period[learns], step[learns]
    waits = programme.variables(0, np.ones(len(step)), name=("waits supplier period nth", *place))
    first, on = 1.0 * (period == 0), period < periods[-1]
    paths = programme.rows(first, first, ("learning supplier period nth", *place))
    for choice, then in ((waits, step), (taken[learns], np.minimum(step + 1, steps[supplier] - 1))):
        following = (learns.cumsum() - 1)[slot_at[supplier[on], period[on] + 1, then[on]]]
        programme.add(paths, choice)
        programme.add(paths[following], choice[on], -1)
    return slots


def fill_lines(programme: Programme, problem: Problem, ranges: Ranges, slots: Slots) -> Lines:
    tiers, prices = tiers_within(problem, ranges)
    slots_of = slots.at[problem.offers["supplier"][tiers["offer"]], tiers["period"]]
    tier, step = np.nonzero(slots_of >= 0)
    own, slot = tiers[tier], slots_of[tier, step]
    place = own["offer"], own["period"]
    nth = step if slots.at.shape[2] > 1 else -1
    name: Name = "units offer period from nth", *place, own["low"].astype(int) - 1, nth
    units = programme.variables(0, own["high"], name=name)

    _, first, order = np.unique(own["offer"] * len(slots.taken) + slot, True, True)
    name = "only_if_shipped offer period", place[0][first], place[1][first]
    only_if_taken = programme.at_most(np.zeros(len(first)), name)
    programme.add(only_if_taken[order], units, 1 / own["high"])
    programme.add(only_if_taken, slots.taken[slot[first]], -1)
    # An order that only keeps a partnership or learning going is still as large as it must be.
    name = "not_empty supplier period", slots.supplier, slots.period
    not_empty = programme.at_most(np.zeros(len(slots.taken)), name)
    programme.add(not_empty, slots.taken)
    programme.add(not_empty[slot], units, -1 / own["low"])

    lines = Lines(units, slot, own, prices[tier], problem.rates[own["offer"], step + 1])
    _choose_tiers(programme, problem, tiers, tier, slots, lines)
    return lines


def _choose_tiers(
    programme: Programme, problem: Problem, tiers: Table, tier: Indices, slots: Slots, lines: Lines
) -> None:
    """An order with a minimum, a pack or a break lies within one of its tiers, or is not placed."""
    _, order = np.unique(tiers["offer"] * slots.at.shape[1] + tiers["period"], return_inverse=True)
    stepped = np.isin(order, order[tiers["low"] > 1]) | (np.bincount(order)[order] > 1)
    ranges, index = tiers[stepped], stepped.cumsum() - 1
    place = ranges["offer"], ranges["period"], ranges["low"].astype(int) - 1
    chosen = programme.variables(0, np.ones(len(ranges)), True, ("tier offer period from", *place))
    for end, sign in (("low", -1), ("high", 1)):
        within = programme.at_most(np.zeros(len(ranges)), (f"tier_{end} offer period from", *place))
        programme.add(within, chosen, -sign * ranges[end])
        programme.add(within[index[tier[stepped[tier]]]], lines.units[stepped[tier]], sign)

    _, first, order = np.unique(order[stepped], True, True)
    offer, period = ranges["offer"][first], ranges["period"][first]
    at_most_one = programme.at_most(np.zeros(len(first)), ("one_tier offer period", offer, period))
    programme.add(at_most_one[order], chosen)
    slots_of = slots.at[problem.offers["supplier"][offer], period]
    programme.add(
        at_most_one[np.nonzero(slots_of >= 0)[0]], slots.taken[slots_of[slots_of >= 0]], -1
    )


def charge_shipments(
    programme: Programme, problem: Problem, ranges: Ranges, slots: Slots, lines: Lines
) -> tuple[Indices, Floats]:
    """Variables [2, supplier, period] for the order costs due and the vehicles, and their costs."""
    suppliers, (taken, supplier, period, slot_at) = problem.suppliers, slots
    shape, own = slot_at.shape[:2], (supplier[lines.slot], period[lines.slot])
    charged = programme.variables(0, np.ones(shape), name="pays_order_cost supplier period")
    rows = programme.at_most(np.zeros(shape), "order_cost supplier period")
    programme.add(rows, charged, -1)
    programme.add(rows[supplier, period], taken)
    if not problem.arms_length:
        on = period < shape[1] - 1
        programme.add(rows[supplier[on], period[on] + 1], taken[on], -1)

    free_from = suppliers["free_order_from"][:, None] - TOLERANCE + np.zeros(shape)
    at = np.nonzero(may_be_free := np.isfinite(free_from))
    free = programme.variables(0, np.ones(len(at[0])), True, ("free supplier period", *at))
    reached = programme.at_most(np.zeros(len(free)), ("free_order_from supplier period", *at))
    programme.add(rows[at], free, -1)
    programme.add(reached, free, free_from[at])
    row, counts = may_be_free.cumsum().reshape(shape)[own] - 1, may_be_free[own]
    programme.add(reached[row[counts]], lines.units[counts], -lines.tiers["price"][counts])

    capacity = np.where(suppliers["vehicle_cost"] > 0, suppliers["vehicle_capacity"], np.inf)
    share = problem.products["unit_space"][problem.offers["product"]]
    share = share / capacity[problem.offers["supplier"]]
    most = np.ceil(by_owner(share[:, None] * ranges.orders, problem.offers["supplier"], shape[0]))
    vehicles = programme.variables(0, most, True, "vehicles supplier period")
    load = share[lines.tiers["offer"]] * (1 - lines.rates["late"])
    enough = programme.at_most(np.full(shape, VEHICLE_SLACK), "load supplier period")
    programme.add(enough, vehicles, -1)
    programme.add(enough[own], lines.units, load)
    # Implied for whole numbers, but it spares the solver much branching.
    lightest = np.full(len(taken), np.inf)
    np.minimum.at(lightest, lines.slot, load)
    one_each = programme.at_most(np.zeros(shape), "one_vehicle supplier period")
    programme.add(one_each, vehicles, -1)
    programme.add(one_each[supplier, period], taken, lightest > 2 * VEHICLE_SLACK)
    costs = np.array([suppliers["fixed_order_cost"], suppliers["vehicle_cost"]])
    return np.array([charged, vehicles]), costs[..., None]
