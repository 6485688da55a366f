"""Reading the limits' rows in compiled code."""

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Table
from island_lss.model.limits import AMOUNT, CONDITION, DEFECTIVE, SPEND, UNITS, Limits


@step
def entries_of(limits: Limits, cell: int) -> range:
    """Places in `by_cell`."""
    return range(limits.cell_starts[cell], limits.cell_starts[cell + 1])


@step
def terms_of(limits: Limits, tally: int) -> range:
    """Places in `by_tally`."""
    return range(limits.tallies[tally].first_term, limits.tallies[tally].end_term)


@step
def per_unit(limits: Limits, entry: Table, price: float, rates: Table) -> float:
    """What each unit of an order adds to the entry's tally."""
    measure = limits.tallies[entry.tally].measure
    if measure == UNITS:
        return float(entry.weight)
    if measure == SPEND:
        return float(entry.weight * price)
    return float(entry.weight * (rates.defective if measure == DEFECTIVE else rates.inconsistent))


@step
def overuse_of(limits: Limits, tallies: Floats, row: int) -> float:
    used = 0.0
    for term in limits.terms[limits.rows[row].first_term : limits.rows[row].end_term]:
        if term.form == AMOUNT:
            used += term.weight * tallies[term.tally]
        elif tallies[term.tally] > 0:
            used += term.weight
        elif term.form == CONDITION:
            return 0.0
    return float(used - limits.rows[row].room)
