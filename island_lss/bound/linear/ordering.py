"""The part of the linear programme that says who gets which orders, and when.

A *slot* is a supplier's k-th order falling in period t; choosing it makes every rate a constant.
A *line* is what one offer sells in a slot at one tier's price. Lines are real numbers.
"""

from typing import NamedTuple

import numpy as np

from island_lss.bound.quantity_ranges import learning_steps
from island_lss.model.arrays import Indices, Table
from island_lss.model.problem import Problem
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
    rates: Table


def choose_slots(programme: Programme, problem: Problem) -> Slots:
    """Each supplier follows one path: in each period it takes its next slot, or waits."""
    steps, periods = learning_steps(problem), np.arange(problem.markets.shape[1])
    step = np.arange(steps.max())
    exists = (step <= periods[:, None]) & (step < steps[:, None, None])
    supplier, period, step = np.nonzero(exists)
    slot_at = np.where(exists, exists.cumsum().reshape(exists.shape) - 1, -1)
    taken = programme.variables(0, np.ones(len(step)), whole=True)
    waits = programme.variables(0, np.ones(len(step)))

    paths = programme.rows(1.0 * (period == 0), 1.0 * (period == 0))
    on = period < periods[-1]
    for choice, then in ((waits, step), (taken, (step + 1).clip(max=steps[supplier] - 1))):
        programme.add(paths, choice)
        programme.add(paths[slot_at[supplier[on], period[on] + 1, then[on]]], choice[on], -1)
    return Slots(taken, supplier, period, slot_at)


def fill_lines(programme: Programme, problem: Problem, tiers: Table, slots: Slots) -> Lines:
    slots_of = slots.at[problem.offers["supplier"][tiers["offer"]], tiers["period"]]
    tier, step = np.nonzero(slots_of >= 0)
    own, slot = tiers[tier], slots_of[tier, step]
    units = programme.variables(0, own["high"])

    _, first, order = np.unique(own["offer"] * len(slots.taken) + slot, True, True)
    only_if_taken = programme.at_most(np.zeros(len(first)))
    programme.add(only_if_taken[order], units, 1 / own["high"])
    programme.add(only_if_taken, slots.taken[slot[first]], -1)
    # An order that only keeps a partnership or learning going is still as large as it must be.
    not_empty = programme.at_most(np.zeros(len(slots.taken)))
    programme.add(not_empty, slots.taken)
    programme.add(not_empty[slot], units, -1 / own["low"])

    lines = Lines(units, slot, own, problem.rates[own["offer"], step + 1])
    _choose_tiers(programme, problem, tiers, tier, slots, lines)
    return lines


def _choose_tiers(
    programme: Programme, problem: Problem, tiers: Table, tier: Indices, slots: Slots, lines: Lines
) -> None:
    """An order with a minimum or a break lies within one of its tiers, or is not placed."""
    _, order = np.unique(tiers["offer"] * slots.at.shape[1] + tiers["period"], return_inverse=True)
    stepped = np.isin(order, order[tiers["low"] > problem.offers["pack_size"][tiers["offer"]]])
    stepped |= np.bincount(order)[order] > 1
    ranges, index = tiers[stepped], stepped.cumsum() - 1
    chosen = programme.variables(0, np.ones(len(ranges)), whole=True)
    for end, sign in (("low", -1), ("high", 1)):
        within = programme.at_most(np.zeros(len(ranges)))
        programme.add(within, chosen, -sign * ranges[end])
        programme.add(within[index[tier[stepped[tier]]]], lines.units[stepped[tier]], sign)

    _, first, order = np.unique(order[stepped], True, True)
    at_most_one = programme.at_most(np.zeros(len(first)))
    programme.add(at_most_one[order], chosen)
    slots_of = slots.at[problem.offers["supplier"][ranges["offer"][first]], ranges["period"][first]]
    programme.add(
        at_most_one[np.nonzero(slots_of >= 0)[0]], slots.taken[slots_of[slots_of >= 0]], -1
    )
