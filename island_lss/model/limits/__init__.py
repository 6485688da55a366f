"""The limits that products share, as data: named rows over a few measured quantities.

A *cell* is one offer in one period, numbered offer × periods + period. A *tally* adds up one
measure over some cells, each with a weight. A *row* holds the sum of its terms within its room. A
term is a tally's amount, or counts whether that is above 0, or makes this the row's condition.

The score, the search, the bound and the diagnosis know limits only in this form.
"""

from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Table

# What a tally measures. The first tallies and rows are the space of each period's stock.
UNITS, SPEND, INCONSISTENT, DEFECTIVE, SPACE = range(5)
AMOUNT, COUNT, CONDITION = range(3)  # the forms of a term
# The constraints that rows stand for, and what tells one of its rows from another.
KINDS = {
    "storage": ("period",),
    "total_capacity": ("supplier", "period"),
    "min_order_value": ("supplier", "period"),
    "rule": ("rule",),
    "max_inconsistency": (),
    "max_deficiency": (),
}


class Limits(NamedTuple):
    """A row says sign · value ≤ sign · limit, or for a `share`, sign · (value − limit · whole) ≤ 0.

    Its `rule`, `product`, `supplier` and `period` are -1 unless it is about just one.
    """

    rows: Table  # kind, sign, limit, share, room; its terms are terms[first_term:end_term]
    terms: Table  # row, tally, form, weight, and `of_whole` if it is of a share's divisor
    tallies: Table  # measure; entries[first_entry:end_entry]; by_tally[first_term:end_term]
    entries: Table  # tally, cell, weight
    by_tally: Table  # the terms again
    by_cell: Table  # the entries again; each cell's begin at its `cell_starts`
    cell_starts: Indices


class Readings(NamedTuple):
    """Of one plan, each [row]."""

    value: Floats
    whole: Floats  # what a share is of, and else 1
    applies: Indices
    excess: Floats  # zero or less where the row holds


def read_tallies(limits: Limits, by_cell: Floats, space: Floats) -> Floats:
    """`by_cell` is [measure, offer, period], and `space` [period]."""
    entries = limits.entries
    measure = limits.tallies["measure"][entries["tally"]]
    amounts = entries["weight"] * by_cell.reshape(len(by_cell), -1)[measure, entries["cell"]]
    tallies = np.bincount(entries["tally"], amounts, len(limits.tallies)).astype(float)
    tallies[: len(space)] = space
    return tallies


def read_rows(limits: Limits, by_cell: Floats, space: Floats) -> Readings:
    rows, terms = limits.rows, limits.terms
    held = read_tallies(limits, by_cell, space)[terms["tally"]]
    held = np.where(terms["form"] == AMOUNT, held, held > 0)

    def total(values: Floats) -> Floats:
        return np.bincount(terms["row"], values, len(rows)).astype(float)

    conditions = terms["form"] == CONDITION
    applies = total(conditions * (1 - held)) == 0
    value = total(held * ~conditions * (terms["of_whole"] == 0))
    whole = np.where(rows["share"], total(held * terms["of_whole"]), 1.0)
    excess = np.where(applies, rows["sign"] * (value - rows["limit"] * whole), 0.0)
    return Readings(value, whole, applies, excess)


def by_kind(limits: Limits, by_row: Floats, sizes: dict[str, int]) -> dict[str, Floats]:
    """The greatest of the rows' numbers at each place of each constraint; -inf without a row."""
    found = {}
    for kind, (name, axes) in enumerate(KINDS.items()):
        own = limits.rows["kind"] == kind
        found[name] = np.full([sizes[axis] for axis in axes], -np.inf)
        places = np.zeros(own.sum(), int), *(limits.rows[axis][own] for axis in axes)
        np.maximum.at(found[name][None], places, by_row[own])
    return found
