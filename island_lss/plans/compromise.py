"""The plan of a front that is marked as the best compromise, and the case for it.

Late, wrong and defective units all fall when less is bought, so the middle of a front is a plan
that turns most customers away. A compromise has to keep the business, and improve how it buys.
"""

import math

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.text import listed

GIVEN_UP = 0.10  # at most, as a share of the most profitable plan's profit, and of its spend
SALES_KEPT = 0.95  # at least, as a share of what that plan sells
DEAREST_GAIN = 10  # a faulty unit fewer is worth at most what so many units cost
RULE = (
    f"The compromise keeps {SALES_KEPT:.0%} of the best plan's sales, gives up at most "
    f"{GIVEN_UP:.0%} of its profit and of its spend, and pays at most the cost of {DEAREST_GAIN} "
    "units to avoid a faulty one. Within that, it best balances the profit given up against the "
    "late, wrong and defective units for each unit sold."
)


def candidates(objectives: Floats, sales: Floats, spend: float = math.inf) -> Indices:
    """The rows that could be defended. The first is the most profitable plan, with this `spend`."""
    given_up = objectives[0, 0] - objectives[:, 0]
    within = (given_up <= _allowance(objectives, spend)) & (sales >= SALES_KEPT * sales[0])
    if spend < math.inf and sales[0] > 0:
        rates = _rates(objectives, sales).sum(axis=1)
        avoided = (rates[0] - rates) * sales
        within &= given_up <= DEAREST_GAIN * spend / sales[0] * avoided.clip(min=0)
    return np.flatnonzero(within)


def compromise(objectives: Floats, sales: Floats, spend: float = math.inf) -> int:
    """The candidate nearest to giving up no profit and having no faulty unit.

    The scales are the profit that may be given up and the most profitable plan's rates, so the
    choice does not depend on how far the front's other end reaches.
    """
    rows = candidates(objectives, sales, spend)
    given_up = objectives[0, 0] - objectives[rows, 0]
    points = np.column_stack([given_up, _rates(objectives[rows], sales[rows])])
    scales = np.append(_allowance(objectives, spend), points[0, 1:])
    scales = np.where(scales > 0, scales, points.max(axis=0))
    return int(rows[np.linalg.norm(points / np.where(scales > 0, scales, 1), axis=1).argmin()])


def case_for(row: int, objectives: Floats, sales: Floats) -> str:
    """What the compromise at `row` gives up and gains, and how it is chosen."""
    if row == 0:
        return f"Plan 0 is also the best compromise: no other gains enough for its cost. {RULE}"
    best, own = objectives[0], objectives[row]
    faults = zip(("late or wrong", "defective"), own[1:], best[1:], strict=True)
    changes = [
        f"{abs(units / before - 1):.0%} {'fewer' if units <= before else 'more'} {kind} units"
        if before
        else f"{units:,.2f} {kind} units"
        for kind, units, before in faults
        if units or before
    ]
    loss = (best[0] - own[0]) / (abs(best[0]) or 1)
    selling = f", sells {sales[row] / sales[0]:.0%} as much" if sales[0] else ""
    selling = selling.replace(" 100% ", " ")
    return (
        f"Plan {row} is the best compromise. Against plan 0 it earns {loss:.1%} less{selling}, "
        f"and has {listed(changes)}. {RULE}"
    )


def _allowance(objectives: Floats, spend: float) -> float:
    return GIVEN_UP * min(abs(float(objectives[0, 0])), spend)


def _rates(objectives: Floats, sales: Floats) -> Floats:
    return np.asarray(objectives[:, 1:] / np.where(sales > 0, sales, 1)[:, None])
