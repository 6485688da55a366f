"""A mixed-integer linear programme, assembled in blocks and solved by HiGHS whatever its scale.

Unless it is limited in seconds, the same programme gives the same bits on the same platform.
"""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from island_lss.model.arrays import Floats, Indices
from island_lss.programme import highs
from island_lss.programme.blocks import Blocks, Labels, Name

# HiGHS's tolerances are absolute, about 1e-6. Each real variable and each row is scaled to reach
# SPAN, which makes them a billionth of its range in any currency and any unit.
SPAN = 1e3
COST_SPAN = 1e7
NEGLIGIBLE = 1e-8  # of a row's largest term; HiGHS would silently drop smaller ones
MARGIN = 2e-9  # of all the costs there could be; taken off the floor for the tolerances' sake
LARGEST_WHOLE = 1e4  # a whole variable with a wider range is treated as real


class Outcome(NamedTuple):
    """Values meet the rows only within the solver's tolerances: score a plan before trusting it."""

    status: Literal["optimal", "infeasible", "stopped", "failed"]
    floor: float  # no solution costs less: inf if there is none, -inf if nothing was proved
    values: Floats | None  # the best solution found, with whole variables rounded
    cost: float  # of that solution, or inf
    duals: Floats | None  # without branching: what the cost gains as a row's limit rises by 1
    reduced_costs: Floats | None  # a variable's cost, less its terms at those duals
    iterations: int  # of the simplex method
    nodes: int


class Programme:
    """Minimise a cost. `variables` and `rows` return arrays of indices, which broadcast."""

    def __init__(self) -> None:
        self._variables, self._rows = Blocks(float, float, bool), Blocks(float, float)
        self._terms, self._costs = Blocks(int, int, float), Blocks(int, float)

    def variables(
        self, lower: ArrayLike, upper: ArrayLike, whole: ArrayLike = False, name: Name = "x"
    ) -> Indices:
        """New variables, whose limits must be finite."""
        return self._variables.append(lower, upper, whole, name=name)

    def rows(self, lower: ArrayLike, upper: ArrayLike, name: Name = "row") -> Indices:
        """New constraints, each holding the sum of its terms between two limits."""
        return self._rows.append(lower, upper, name=name)

    def at_most(self, upper: ArrayLike, name: Name = "row") -> Indices:
        return self.rows(-math.inf, upper, name)

    def add(self, rows: ArrayLike, variables: ArrayLike, weights: ArrayLike = 1.0) -> None:
        self._terms.append(rows, variables, weights)

    def charge(self, variables: ArrayLike, costs: ArrayLike) -> None:
        self._costs.append(variables, costs)

    def upper(self) -> Floats:
        """The upper limit of every variable so far."""
        return np.asarray(self._variables.joined()[1])

    def solve(
        self,
        *,
        branch: bool = True,
        gap: float = 0.0,
        nodes: int | None = None,
        seconds: float = math.inf,
        start: tuple[ArrayLike, ArrayLike] | None = None,
        cutoff: float = math.inf,
        options: Mapping[str, object] | None = None,
        watch: highs.Watcher | None = None,
    ) -> Outcome:
        """Solve to a relative gap; without `branch`, with every variable real.

        `start` holds some variables and their values, which the solver completes if it can.
        Branching seeks no solution that costs more than `cutoff`. `options` are HiGHS's own, such
        as `highs.QUICK`. `watch` is told of floors, and of better solutions, while it branches.
        """
        model = self._model()
        reach = np.maximum(abs(model.lower), abs(model.upper))
        whole = model.whole & (reach <= LARGEST_WHOLE)
        unit = np.where(whole | (reach == 0), 1.0, reach / SPAN)
        stakes = abs(model.costs) * reach
        money = stakes.max(initial=0) / COST_SPAN or 1.0
        scaled, scale = _scale_rows(model, reach)
        scaled = scaled._replace(
            costs=model.costs * (reach > 0) * unit / money,
            lower=model.lower / unit,
            upper=model.upper / unit,
            whole=whole & branch,
            weight=scaled.weight * unit[scaled.column],
        )
        settings: dict[str, object] = {"mip_rel_gap": float(gap)}
        if nodes is not None:
            settings |= {"mip_max_nodes": nodes, "mip_max_start_nodes": nodes}
        if seconds < math.inf:
            settings["time_limit"] = max(float(seconds), 1e-3)
        known = np.full(len(unit), np.nan)
        if start is not None:
            known[np.asarray(start[0])] = start[1]
        known = known.clip(model.lower, model.upper) / unit
        margin, cutoff = MARGIN * stakes.sum(), cutoff if scaled.whole.any() else math.inf
        settings["objective_bound"] = (cutoff + margin) / money

        def unscaled(floor: float, values: Floats | None) -> tuple[float, Floats | None]:
            if values is not None:
                values = np.where(scaled.whole, values.round(), values * unit)
            return min(float(floor * money - margin), cutoff), values

        told = (lambda *news: watch(*unscaled(*news))) if watch else None
        answer = highs.run(scaled, settings | dict(options or {}), known, told)
        (floor, values), duals, reduced_costs = unscaled(answer.floor, answer.values), None, None
        if answer.duals is not None:
            duals = answer.duals * scale * money
            priced = np.bincount(model.column, model.weight * duals[model.row], len(unit))
            reduced_costs = model.costs - priced
        cost = math.inf if values is None else float((model.costs * values).sum())
        return Outcome(answer.status, floor, values, cost, duals, reduced_costs, *answer.work)

    def mps(self, labels: Labels, constant: float = 0.0) -> bytes:
        """The programme as it was laid, unscaled, with a constant added to its cost."""
        names = self._variables.names(labels), self._rows.names(labels)
        return highs.mps(self._model(), constant, *names)

    def _model(self) -> highs.Model:
        count = self._variables.length
        charged, charges = self._costs.joined()
        costs = np.bincount(charged, charges, count).astype(float)
        row, column, weight = self._terms.joined()
        places, same = np.unique(row * count + column, return_inverse=True)
        row, column = np.divmod(places, max(count, 1))
        lower, upper, whole = self._variables.joined()
        least, most = self._rows.joined()
        weight = np.bincount(same, weight).astype(float)
        return highs.Model(costs, lower, upper, whole, least, most, row, column, weight)


def _scale_rows(model: highs.Model, reach: Floats) -> tuple[highs.Model, Floats]:
    row, count = model.row, len(model.least)
    size = abs(model.weight) * reach[model.column]
    largest = np.zeros(count)
    np.maximum.at(largest, row, size)
    # A negligible term leaves its row, which is widened by all that the term could add.
    kept = size > NEGLIGIBLE * largest[row]
    slack = np.bincount(row[~kept], size[~kept], minlength=count)
    scale = np.divide(SPAN, largest, out=np.ones(count), where=largest > 1e-300)
    # No row's sum comes near this, and HiGHS reads far larger limits as infinite.
    beyond = 2 * SPAN * (1 + np.bincount(row, minlength=count))
    scaled = model._replace(
        least=np.minimum((model.least - slack) * scale, beyond),
        most=np.maximum((model.most + slack) * scale, -beyond),
        row=row[kept],
        column=model.column[kept],
        weight=(model.weight * scale[row])[kept],
    )
    return scaled, scale
