"""The best prices for given orders under every constraint, with some prices perhaps fixed.

Storage and budget couple the products. Revenue is concave in sales, so its chords make a linear
programme that never overstates the cash in hand; each round draws them closer around the last
answer. Constraints are soft: one that cannot be met is missed by as little as it can be.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from island_lss.errors import InputError
from island_lss.model.arrays import Floats
from island_lss.model.problem import Problem
from island_lss.model.statement import draw_up

_ROUNDS = 18
_KNOTS = np.linspace(-1, 1, 9)
_PENALTY = 1e4  # times the worth of what is missed


def constrained_prices(problem: Problem, orders: Floats, fixed: Floats) -> Floats:
    """Fill in the prices [product, period] that are NaN in `fixed`."""
    programme = _Programme(problem, orders, fixed)
    lowest, highest = programme.lowest[:, None], programme.highest[:, None]
    sales, reach = (lowest + highest) / 2, (highest - lowest) / 2
    for _ in range(_ROUNDS):
        knots = np.hstack([lowest, (sales + reach * _KNOTS).clip(lowest, highest), highest])
        sales, reach = programme.solve(knots)[:, None], reach / 2
    prices = (programme.base - sales[:, 0]) / programme.slope
    return np.where(np.isnan(fixed), prices.reshape(fixed.shape), fixed)


class _Programme:
    """Vectors run over (product, period), flattened.

    The variables are the sales along each chord, the stock, and by how much each stock balance
    (either way), each period's storage and each period's budget is missed.
    """

    def __init__(self, problem: Problem, orders: Floats, fixed: Floats) -> None:
        self.problem = problem
        products, periods = fixed.shape
        self.base = problem.markets["base_demand"].ravel()
        self.slope = problem.markets["price_sensitivity"].ravel()
        self.holding = problem.products["holding_cost"].repeat(periods)
        self.by_period = sparse.hstack([sparse.eye_array(periods)] * products, format="csr")
        self.before = sparse.csr_array(np.tri(periods, k=-1)) @ self.by_period
        step = sparse.eye_array(periods) - sparse.eye_array(periods, k=-1)
        self.change = sparse.kron(sparse.eye_array(products), step)

        idle = draw_up(problem, orders, (self.base / self.slope).reshape(fixed.shape))  # no sales
        self.supply = self.change @ idle.stock.ravel()
        self.cash = idle.budget + self.before @ idle.holding_cost.ravel()

        largest, smallest = np.zeros(fixed.shape), np.full(fixed.shape, np.inf)
        np.maximum.at(largest, problem.offers["product"], orders)
        np.minimum.at(smallest, problem.offers["product"], np.where(orders > 0, orders, np.inf))
        share = problem.min_order_share
        cap = np.minimum(self.base, smallest.ravel() / share if share else np.inf)  # min_order
        set_sales = self.base - self.slope * fixed.ravel()
        self.lowest = np.where(np.isnan(set_sales), 0, set_sales)
        self.highest = np.where(np.isnan(set_sales), cap, set_sales)

        # order_limit: the next order may not exceed this stock plus all that is still to come.
        self.stock = np.full((products, periods, 2), np.inf)
        to_come = idle.stock[:, -1:] - idle.stock[:, :-1]
        self.stock[:, :-1, 0] = (largest[:, 1:] - to_come).clip(min=0)
        self.stock[:, -1] = problem.products["final_stock"][:, None]

    def solve(self, knots: Floats) -> Floats:
        """The best sales when revenue is linear between each row's knots."""
        (cells, chords), periods = np.diff(knots).shape, len(self.cash)
        gains = ((self.base[:, None] - knots[:, 1:] - knots[:, :-1]) / self.slope[:, None]).ravel()
        sold = sparse.kron(sparse.eye_array(cells), np.ones((1, chords)))
        spaces = self.problem.products["unit_space"]
        each_cell, each_period = sparse.eye_array(cells), sparse.eye_array(periods)
        space = self.by_period * spaces.repeat(periods)
        takings, upkeep = self.before @ (sold * gains), self.before * self.holding
        rows = sparse.block_array(
            [
                [sold, self.change, each_cell, -each_cell, None, None],
                [None, space, None, None, -each_period, None],
                [-takings, upkeep, None, None, None, -each_period],
            ],
            format="csr",
        )
        sure_revenue = self.lowest * (self.base - self.lowest) / self.slope
        storage = np.full(periods, self.problem.storage_capacity)
        limits = np.append(storage, self.cash + self.before @ sure_revenue)
        limited = np.flatnonzero(np.isfinite(limits))

        unit = (self.base / self.slope).max() + self.holding.max() * periods
        worth = [10 * unit, unit / spaces[spaces > 0].min(initial=np.inf), 1]
        penalties = _PENALTY * np.repeat(worth, [2 * cells, periods, periods])
        widths = np.column_stack([np.zeros(gains.size), np.diff(knots).ravel()])
        misses = np.tile([0, np.inf], (len(penalties), 1))
        result = linprog(
            np.concatenate([-gains, self.holding, penalties]),
            A_eq=rows[:cells],
            b_eq=self.supply - self.lowest,
            A_ub=rows[cells + limited],
            b_ub=limits[limited],
            bounds=np.vstack([widths, self.stock.reshape(-1, 2), misses]),
            options={"primal_feasibility_tolerance": 1e-9},
        )
        if not result.success:
            raise InputError(f"no prices could be set ({result.message}); give them in the plan")
        return np.asarray(self.lowest + sold @ result.x[: gains.size])
