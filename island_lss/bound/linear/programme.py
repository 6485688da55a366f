"""A mixed-integer linear programme, assembled in blocks and solved by HiGHS whatever its scale."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from island_lss.model.arrays import Floats, Indices

# HiGHS's tolerances are absolute, about 1e-6. Each real variable and each row is scaled to reach
# SPAN, which makes them a billionth of its range in any currency and any unit.
SPAN = 1e3
COST_SPAN = 1e7
NEGLIGIBLE = 1e-8  # of a row's largest term; HiGHS would silently drop smaller ones
MARGIN = 2e-9  # of all the costs there could be; taken off the floor for the tolerances' sake
LARGEST_WHOLE = 1e4  # a whole variable with a wider range is treated as real

_OPTIMAL, _TIME_LIMIT, _INFEASIBLE = 0, 1, 2  # scipy's status codes


class Outcome(NamedTuple):
    floor: float  # no solution costs less: inf if there is none, -inf if nothing was proved
    values: Floats | None = None  # an optimal solution, if the solver got that far
    timed_out: bool = False


class Programme:
    """Minimise a cost. `variables` and `rows` return arrays of indices, which broadcast."""

    def __init__(self) -> None:
        self._variables, self._rows, self._terms, self._costs = (_Blocks() for _ in range(4))

    def variables(self, lower: ArrayLike, upper: ArrayLike, whole: ArrayLike = False) -> Indices:
        """New variables, whose limits must be finite."""
        return self._variables.append(lower, upper, whole)

    def rows(self, lower: ArrayLike, upper: ArrayLike) -> Indices:
        """New constraints, each holding the sum of its terms between two limits."""
        return self._rows.append(lower, upper)

    def at_most(self, upper: ArrayLike) -> Indices:
        return self.rows(-math.inf, upper)

    def add(self, rows: ArrayLike, variables: ArrayLike, weights: ArrayLike = 1.0) -> None:
        self._terms.append(rows, variables, weights)

    def charge(self, variables: ArrayLike, costs: ArrayLike) -> None:
        self._costs.append(variables, costs)

    def solve(self, *, branch: bool, gap: float, seconds: float) -> Outcome:
        """Solve to a relative gap; without `branch`, with every variable real."""
        lower, upper, whole = self._variables.joined()
        reach = np.maximum(abs(lower), abs(upper))
        whole = whole & (reach <= LARGEST_WHOLE)
        unit = np.where(whole | (reach == 0), 1.0, reach / SPAN)

        charged, charges = self._costs.joined()
        costs = np.bincount(charged, charges, minlength=len(reach)) * (reach > 0)
        stakes = abs(costs) * reach
        money = stakes.max() / COST_SPAN or 1.0
        result = milp(
            costs * unit / money,
            integrality=whole & branch,
            bounds=Bounds(lower / unit, upper / unit),
            constraints=self._scaled_rows(reach, unit),
            # Presolve can cut off solutions that only just meet a row, and saves no time here.
            options={"time_limit": max(seconds, 1e-3), "mip_rel_gap": gap, "presolve": False},
        )
        floor = _floor(result, branched=bool(branch and whole.any()))
        values = result.x * unit if result.status == _OPTIMAL else None
        return Outcome(floor * money - MARGIN * stakes.sum(), values, result.status == _TIME_LIMIT)

    def _scaled_rows(self, reach: Floats, unit: Floats) -> LinearConstraint:
        lower, upper = self._rows.joined()
        row, column, weight = self._terms.joined()
        size = abs(weight) * reach[column]
        largest = np.zeros(len(lower))
        np.maximum.at(largest, row, size)
        # A negligible term leaves its row, which is widened by all that the term could add.
        kept = size > NEGLIGIBLE * largest[row]
        slack = np.bincount(row[~kept], size[~kept], minlength=len(lower))
        scale = np.divide(SPAN, largest, out=np.ones(len(lower)), where=largest > 1e-300)
        matrix = sparse.csr_array(
            ((weight * unit[column] * scale[row])[kept], (row[kept], column[kept])),
            shape=(len(lower), len(reach)),
        )
        # No row's sum comes near this, and HiGHS reads far larger limits as infinite.
        beyond = 2 * SPAN * (1 + np.bincount(row, minlength=len(lower)))
        lower = np.minimum((lower - slack) * scale, beyond)
        upper = np.maximum((upper + slack) * scale, -beyond)
        return LinearConstraint(matrix, lower, upper)


def _floor(result: Any, *, branched: bool) -> float:
    """What the solver proved. Never the cost of its best solution, unless that is optimal."""
    if result.status == _INFEASIBLE and "infeasible" in result.message:  # not "model error"
        return math.inf
    if result.status == _OPTIMAL and not branched:
        return float(result.fun)
    if result.status in (_OPTIMAL, _TIME_LIMIT) and branched:
        proved = result.get("mip_dual_bound")  # SciPy withholds it until there is a solution
        if proved is not None and math.isfinite(proved):
            return float(proved)
    return -math.inf


class _Blocks:
    """Parallel columns that grow by a block of entries at a time."""

    def __init__(self) -> None:
        self._blocks: list[list[Any]] = []
        self._length = 0

    def append(self, *columns: ArrayLike) -> Indices:
        arrays = np.broadcast_arrays(*columns)
        self._blocks.append([array.flatten() for array in arrays])
        start, self._length = self._length, self._length + arrays[0].size
        return np.arange(start, self._length).reshape(arrays[0].shape)

    def joined(self) -> list[Any]:
        return [np.concatenate(column) for column in zip(*self._blocks, strict=True)]
