"""The model's curves as straight pieces that never understate profit, and can be refined.

Each curve is indexed [row, period], and its knots [row, period, knot]. Knots may repeat.
"""

from typing import NamedTuple

import numpy as np

from island_lss.bound.demand import Demand
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.problem import TOLERANCE
from island_lss.programme.solver import Programme

# The first tangents, as shares of the way from no sales up to the peak of revenue, and from there
# up to the most that can be sold. They crowd below the peak, where steep demand curves settle.
_BELOW_PEAK = np.r_[np.linspace(0, 1, 41), 1 - 0.25 ** np.arange(1, 6) / 40]
_ABOVE_PEAK = np.linspace(0, 1, 7)[1:] ** 2


class Pieces(NamedTuple):
    """Variables that add up to a curve's amounts, each with its cost a unit."""

    variables: Indices
    slopes: Floats
    row: Indices
    period: Indices
    full: Indices  # of each piece that another must wait for, the variable that says so; else -1
    ends: Floats


class Chords:
    """A concave cost, `price · amount ^ (1 - discount)`, from below."""

    def __init__(self, price: Floats, discount: Floats, most: Floats, knots: int = 0) -> None:
        self.price, self.discount = price, discount[:, None]
        shares = np.where(discount[:, None] > 0, np.linspace(0, 1, knots + 2) ** 2, 1)
        shares[:, 0] = 0
        self._knots = most[..., None] * shares[:, None]

    def lay(self, programme: Programme, name: str) -> Pieces:
        widths, rises = np.diff(self._knots), np.diff(self._cost(self._knots))
        row, period, _ = used = np.nonzero(widths > 0)
        width = widths[used]
        pieces = programme.variables(0, width, name=(f"piece_of_{name} piece", *used))
        # Later pieces are cheaper, so each must wait until the one before it is full.
        before = np.flatnonzero((np.diff(row) == 0) & (np.diff(period) == 0))
        place, full = [at[before] for at in used], np.full(len(pieces), -1)
        full[before] = programme.variables(0, 0 * before + 1, True, (f"full_{name} piece", *place))
        for piece, sign, word in ((before, -1, "fill"), (before + 1, 1, "then")):
            rows = programme.at_most(np.zeros(len(before)), (f"{word}_{name} piece", *place))
            programme.add(rows, pieces[piece], sign)
            programme.add(rows, full[before], -sign * width[piece])
        return Pieces(pieces, rises[used] / width, row, period, full, self._knots[..., 1:][used])

    def error(self, amounts: Floats) -> Floats:
        """By how much the chords flatter these amounts."""
        widths, rises = np.diff(self._knots), np.diff(self._cost(self._knots))
        filled = np.clip(amounts[..., None] - self._knots[..., :-1], 0, widths)
        charged = (rises * filled / np.where(widths > 0, widths, 1)).sum(axis=-1)
        error: Floats = self._cost(filled.sum(axis=-1, keepdims=True))[..., 0] - charged
        return error

    def refine(self, amounts: Floats, where: Mask) -> None:
        self._knots = _with_knots(self._knots, amounts, where)

    def _cost(self, amounts: Floats) -> Floats:
        return self.price[..., None] * amounts ** (1 - self.discount[..., None])


class Tangents:
    """Revenue, a parabola in demand, from above.

    The pieces count from the peak, so that the solver sees only the revenue forgone. Revenue itself
    may be a million times all that is at stake.
    """

    def __init__(self, demand: Demand) -> None:
        self._demand = Demand(*(field[..., None] for field in demand))
        self.peak_demand = demand.best_sales(0)
        self.peak_revenue = demand.revenue(self.peak_demand)
        least, peak, most = self._demand.least, self.peak_demand[..., None], self._demand.most
        knots = [least + (peak - least) * _BELOW_PEAK, peak + (most - peak) * _ABOVE_PEAK]
        self._knots = np.where(self._demand.fall > 0, np.sort(np.concatenate(knots, -1)), least)

    def lay(self, programme: Programme, name: str) -> Pieces:
        crossings = (self._knots[..., 1:] + self._knots[..., :-1]) / 2
        least = self._demand.least - TOLERANCE * (self._demand.most > self._demand.least)
        edges = np.concatenate([least, crossings, self._demand.most], -1)
        edges -= self.peak_demand[..., None]
        lower, upper = -np.diff(edges.clip(max=0)), np.diff(edges.clip(min=0))
        row, period, _ = used = np.nonzero(upper > lower)
        pieces = programme.variables(
            lower[used], upper[used], name=(f"piece_of_{name} piece", *used)
        )
        slopes = -self._demand.marginal_revenue(self._knots)[used]
        return Pieces(pieces, slopes, row, period, np.full(len(row), -1), upper[used])

    def error(self, amounts: Floats) -> Floats:
        """By how much the tangents flatter these demands."""
        distance = abs(amounts[..., None] - self._knots).min(axis=-1)
        error: Floats = distance**2 * self._demand.fall[..., 0]
        return error

    def refine(self, amounts: Floats, where: Mask) -> None:
        self._knots = _with_knots(self._knots, amounts, where)


def _with_knots(knots: Floats, amounts: Floats, where: Mask) -> Floats:
    new = np.where(where, amounts.clip(knots[..., 0], knots[..., -1]), knots[..., 0])
    return np.sort(np.concatenate([knots, new[..., None]], axis=-1))
