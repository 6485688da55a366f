"""How a plan stands against the shared limits and the buyer's rules, read from their rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from island_lss.model.arrays import Indices, Mask
from island_lss.model.instance import Instance
from island_lss.model.limits import CONDITION, COUNT, KINDS
from island_lss.model.limits.stating import AT_MOST
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.rules import rule_names, rule_sentence
from island_lss.model.statement import Statement
from island_lss.tables.cells import Percent, Sheet
from island_lss.text import period_name

NEARLY_FULL = 0.01  # with whole units a limit is rarely used to the last bit
Place = tuple[str | None, str | None, str | None]  # product, supplier, period


def binding_rows(problem: Problem, plan: Statement, within: float = NEARLY_FULL) -> Mask:
    """Those with next to no room left, or less than none. A count binds if no one more fits."""
    rows, terms, read = problem.limits.rows, problem.limits.terms, plan.limits
    near = within * np.nan_to_num(rows["limit"], posinf=0) * read.whole + TOLERANCE
    near[terms["row"][terms["form"] == COUNT]] = 1 - TOLERANCE
    idle = (rows["rule"] < 0) & (read.value <= TOLERANCE) & (read.excess <= TOLERANCE)
    return np.asarray((-read.excess <= near) & (read.applies != 0) & (read.whole > 0) & ~idle)


def rows_by_cell(problem: Problem, chosen: Mask) -> Indices:
    """For each [offer, period], one of the chosen rows that an order there adds to, or -1."""
    terms, entries = problem.limits.terms, problem.limits.entries
    own = terms[chosen[terms["row"]] & (terms["of_whole"] == 0) & (terms["form"] != CONDITION)]
    by_tally, by_cell = np.full(len(problem.limits.tallies), -1), np.full(problem.quotes.size, -1)
    by_tally[own["tally"]] = own["row"]
    np.maximum.at(by_cell, entries["cell"], by_tally[entries["tally"]])
    return by_cell.reshape(problem.quotes.shape)


def row_title(instance: Instance, problem: Problem, index: int) -> str:
    row = problem.limits.rows[index]
    if row["rule"] >= 0:
        return f"rule {rule_names(instance.rules)[row['rule']]!r}"
    owner = f"{instance.suppliers[row['supplier']].name}'s" if row["supplier"] >= 0 else "the"
    return f"{owner} {list(KINDS)[row['kind']].replace('min_', 'minimum ').replace('_', ' ')}"


def place_of(instance: Instance, periods: Sequence[str], at: Any) -> Place:
    """`at` is a row of the limits, or a dictionary with some of its axes."""
    product, supplier, period = (
        at.get(axis, -1) if isinstance(at, dict) else at[axis]
        for axis in ("product", "supplier", "period")
    )
    return (
        instance.products[product].name if product >= 0 else None,
        instance.suppliers[supplier].name if supplier >= 0 else None,
        periods[period] if period >= 0 else None,
    )


def reading_of(problem: Problem, plan: Statement, index: int) -> tuple[str, float, float]:
    """A row's side, limit and value, as its rule states them."""
    row, whole = problem.limits.rows[index], plan.limits.whole[index]
    kind = Percent if row["share"] else float
    value = plan.limits.value[index] / whole if whole else 0
    return "at most" if row["sign"] == AT_MOST else "at least", kind(row["limit"]), kind(value)


def rule_table(instance: Instance, problem: Problem, plan: Statement) -> Sheet:
    """Each limit of each rule, where it is tightest."""
    rows, read, binding = problem.limits.rows, plan.limits, binding_rows(problem, plan)
    in_force = (read.applies != 0) & (read.whole > 0)
    tightness = np.where(in_force, read.excess / np.where(in_force, read.whole, 1), -np.inf)
    periods, table = instance.period_names, []
    for number, name in enumerate(rule_names(instance.rules)):
        meaning = rule_sentence(instance.rules[number], periods, instance.currency)
        for sign in (-AT_MOST, AT_MOST):
            own = np.flatnonzero((rows["rule"] == number) & (rows["sign"] == sign))
            if not len(own):
                continue
            row, broken = own[tightness[own].argmax()], (read.excess[own] > TOLERANCE).sum()
            places = broken or binding[own].sum()
            status = "broken" if broken else "binds" if places else "holds"
            *who, when = place_of(instance, periods, rows[row])
            where = ", ".join(filter(None, [*who, when and period_name(when)]))
            where += f", and {places - 1:,} more" * int(places > 1)
            table.append((name, *reading_of(problem, plan, row), status, where or None, meaning))
    return Sheet(["rule", "side", "allowed", "reached", "status", "where", "meaning"], table)
