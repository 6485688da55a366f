"""The limits that products share, replaced by fines that are refunded up to each row's room.

Rows are linear in one vector of *amounts*: each cell's measures, whether each shipment is made,
each period's space, and *switches*. A switch says whether a tally of several parts is above 0.
It is chosen freely, and more rows, fined like the others, tie it to its parts.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from island_lss.bound.lagrangian.costs import PLACED
from island_lss.bound.quantity_ranges import Ranges
from island_lss.model.arrays import Floats, Indices
from island_lss.model.limits import AMOUNT, CONDITION, SPEND
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.programme.limits import parts_of, releases, shipment_of_rows


class Charges(NamedTuple):
    cells: Floats  # [cell + 1, measure]
    shipments: Floats  # [supplier, period]
    space: Floats  # [period]
    refund: float  # with what the switches gain
    switches: Floats  # the chance of each


class Fines:
    def __init__(self, problem: Problem, ranges: Ranges, responses: Floats, stakes: Floats) -> None:
        """`responses` says how far each amount, but for the switches, moves with its fine.

        `stakes` is the temperature of each of them, as a choice, at a softness of 1.
        """
        limits, periods = problem.limits, problem.markets.shape[1]
        rows, terms, entries = limits.rows, limits.terms, limits.entries
        self._shipments = len(problem.suppliers), periods
        self._ends = np.cumsum([(problem.quotes.size + 1) * (PLACED + 1), np.prod(self._shipments)])
        self._ends = np.r_[self._ends, self._ends[-1] + periods]
        measured = entries["cell"] * (PLACED + 1) + limits.tallies["measure"][entries["tally"]]
        tallies = [(entries["tally"], measured, entries["weight"])]
        tallies.append((np.arange(periods), np.arange(*self._ends[1:]), np.ones(periods)))

        weight = _weights(problem, ranges, measured)
        room = rows["room"] + np.bincount(terms["row"], weight * (terms["form"] == CONDITION))
        room = np.nan_to_num(room + TOLERANCE, posinf=0)
        weight *= np.isfinite(rows["room"])[terms["row"]]
        shipment = shipment_of_rows(problem)
        within = np.flatnonzero(shipment >= 0)
        direct = [(within, self._ends[0] + shipment[within], -room[within])]
        room[within] = 0

        counts = terms["form"] != AMOUNT
        counted, which = np.unique(terms["tally"][counts], return_inverse=True)
        owner, place, is_shipment = parts_of(problem, counted)
        part = np.where(is_shipment, self._ends[0] + place, place * (PLACED + 1) + PLACED)
        parts = np.bincount(owner, minlength=len(counted))
        switch = self._ends[-1] + (parts > 1).cumsum() - 1
        switch[parts == 1] = part[parts[owner] == 1]
        direct.append((terms["row"][counts], switch[which], weight[counts]))
        self._stakes = np.bincount(owner, stakes[part], len(parts))[parts > 1] / parts[parts > 1]

        # A switch that costs is on if any part is; one that helps is on only if some part is.
        costs, helps = (
            (np.bincount(which, sign * weight[counts] > 0, len(parts)) > 0) & (parts > 1)
            for sign in (1, -1)
        )
        each, once = costs[owner], len(rows) + costs[owner].sum() + helps.cumsum() - 1
        links = len(rows) + np.arange(each.sum())
        direct += [(links, part[each], 1), (links, switch[owner[each]], -1)]
        direct += [(once[helps], switch[helps], 1)]
        direct += [(once[owner[helps[owner]]], part[helps[owner]], -1)]

        self.room = np.r_[room, np.zeros(each.sum() + helps.sum())]
        count, amounts = len(self.room), self._ends[-1] + len(self._stakes)
        by_tally = [(terms["row"][~counts], terms["tally"][~counts], weight[~counts])]
        self._matrices = (
            _matrix(by_tally, count, len(limits.tallies)),
            _matrix(tallies, len(limits.tallies), amounts),
            _matrix(direct, count, amounts),
        )
        self._turned = [matrix.T for matrix in self._matrices]
        squares = [matrix.power(2) for matrix in self._matrices]
        responses = np.r_[responses, 1 / self._stakes]
        self.curvatures = squares[0] @ (squares[1] @ responses) + squares[2] @ responses

    def charge(self, fines: Floats, softness: float) -> Charges:
        by_tally, tallies, direct = self._turned
        charges = tallies @ (by_tally @ fines) + direct @ fines
        cells, shipments, space, switches = np.split(charges, self._ends)
        temperatures = softness * self._stakes
        gains = np.logaddexp(0, -switches / temperatures)
        refund = float(fines @ self.room + temperatures @ gains)
        shaped = cells.reshape(-1, PLACED + 1), shipments.reshape(self._shipments)
        return Charges(*shaped, space, refund, -np.expm1(-gains))

    def slack(self, measures: Floats, made: Floats, space: Floats, switches: Floats) -> Floats:
        by_tally, tallies, direct = self._matrices
        amounts = np.concatenate([measures.ravel(), made.ravel(), space, switches])
        slack: Floats = self.room - by_tally @ (tallies @ amounts) - direct @ amounts
        return slack


def _weights(problem: Problem, ranges: Ranges, measured: Indices) -> Floats:
    """Of the terms; a condition's is what its row is widened by where it fails."""
    terms, entries = problem.limits.terms, problem.limits.entries
    most = np.repeat(ranges.orders[..., None], PLACED + 1, axis=2)
    most[..., SPEND] *= problem.quotes["unit_price"] + problem.breaks["unit_price"].max(initial=0)
    tallies = len(problem.limits.tallies)
    largest = np.bincount(entries["tally"], entries["weight"] * most.flat[measured], tallies)
    release = releases(problem, np.where(terms["form"] == AMOUNT, largest[terms["tally"]], 1))
    return np.asarray(np.where(terms["form"] == CONDITION, release[terms["row"]], terms["weight"]))


def _matrix(blocks: list[Any], rows: int, columns: int) -> Any:
    parts = zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
    row, column, weight = map(np.concatenate, parts)
    return sparse.csr_array((weight.astype(float), (row, column)), (rows, columns))
