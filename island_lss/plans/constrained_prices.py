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
    markets = problem.markets
    programme = _Programme(problem, orders, fixed)
    lowest, highest = programme.lowest[:, None], programme.highest[:, None]
    sales, reach = (lowest + highest) / 2, (highest - lowest) / 2
    for _ in range(_ROUNDS if reach.any() else 0):
        knots = np.hstack([lowest, (sales + reach * _KNOTS).clip(lowest, highest), highest])
        sales, reach = programme.solve(knots)[:, None], reach / 2
    prices = ((programme.base - sales[:, 0]) / programme.slope).reshape(fixed.shape)
    prices = prices.clip(markets["min_price"], markets["top_price"])
    return np.where((highest > lowest).reshape(fixed.shape), prices, programme.dearest)


class _Programme:
    """Vectors run over (product, period), flattened.

    The variables are the sales above the lowest along each chord, the stock within its limits and
    what it lies below and above them, and what each period's storage and budget are missed by.
    """

    def __init__(self, problem: Problem, orders: Floats, fixed: Floats) -> None:
        self.problem, markets = problem, problem.markets
        products, periods = fixed.shape
        self.base = markets["base_demand"].ravel()
        # Demand that ignores the price has chords of no width, whatever their slope.
        self.slope = np.where(markets["price_sensitivity"], markets["price_sensitivity"], 1).ravel()
        self.holding = problem.products["holding_cost"].repeat(periods)
        self.by_period = sparse.hstack([sparse.eye_array(periods)] * products, format="csr")
        self.before = sparse.csr_array(np.tri(periods, k=-1)) @ self.by_period
        step = sparse.eye_array(periods) - sparse.eye_array(periods, k=-1)
        self.change = sparse.kron(sparse.eye_array(products), step)

        self.dearest = np.where(np.isnan(fixed), markets["top_price"], fixed)
        slow = draw_up(problem, orders, self.dearest)  # with the lowest sales
        self.supply = self.change @ slow.stock.ravel()
        self.cash = slow.budget + self.before @ slow.holding_cost.ravel()

        largest, smallest = _orders_due(problem, orders)
        share = problem.min_order_share
        most = np.minimum(markets["most_sales"], smallest / share if share else np.inf)  # min_order
        free = np.isnan(fixed) & (markets["most_sales"] > markets["least_sales"])
        self.lowest = slow.demand.ravel()
        self.highest = np.where(free, most.clip(min=slow.demand), slow.demand).ravel()

        self.stock = np.stack([markets["least_stock"], np.full(fixed.shape, np.inf)], axis=2)
        self.stock[:, -1, 0] = problem.products["final_stock"]
        if not problem.leftovers:
            self.stock[:, -1, 1] = problem.products["final_stock"]
            # order_limit: the next order may not exceed this stock plus all that is still to come.
            unsold = slow.stock + slow.demand.cumsum(axis=1)
            to_come = unsold[:, -1:] - unsold[:, :-1]
            self.stock[:, :-1, 0] = self.stock[:, :-1, 0].clip(min=largest[:, 1:] - to_come)

    def solve(self, knots: Floats) -> Floats:
        """The best sales when revenue is linear between each row's knots."""
        (cells, chords), periods = np.diff(knots).shape, len(self.cash)
        gains = (self.base[:, None] - knots[:, 1:] - knots[:, :-1]) / self.slope[:, None]
        gains = np.where(np.diff(knots) > 0, gains, 0).ravel()
        sold = sparse.kron(sparse.eye_array(cells), np.ones((1, chords)))
        spaces = self.problem.products["unit_space"]
        each_period = sparse.eye_array(periods)
        stock = sparse.kron([[1, -1, 1]], sparse.eye_array(cells))
        space = (self.by_period * spaces.repeat(periods)) @ stock
        takings, upkeep = self.before @ (sold * gains), (self.before * self.holding) @ stock
        rows = sparse.block_array(
            [
                [sold, self.change @ stock, None, None],
                [None, space, -each_period, None],
                [-takings, upkeep, None, -each_period],
            ],
            format="csr",
        )
        limits = np.append(np.full(periods, self.problem.storage_capacity), self.cash)
        limited = np.flatnonzero(np.isfinite(limits))

        unit = max(abs(gains).max(), self.dearest.max()) + self.holding.max() * periods
        worth = [10 * unit, unit / spaces[spaces > 0].min(initial=np.inf), 1]
        penalties = _PENALTY * np.repeat(worth, [2 * cells, periods, periods])
        widths = np.column_stack([np.zeros(gains.size), np.diff(knots).ravel()])
        misses = np.tile([0, np.inf], (len(penalties), 1))
        result = linprog(
            np.concatenate([-gains, self.holding, penalties]),
            A_eq=rows[:cells],
            b_eq=self.supply,
            A_ub=rows[cells + limited],
            b_ub=limits[limited],
            bounds=np.vstack([widths, self.stock.reshape(-1, 2), misses]),
            options={"primal_feasibility_tolerance": 1e-9},
        )
        if not result.success:
            raise InputError(f"no prices could be set ({result.message}); give them in the plan")
        return np.asarray(self.lowest + sold @ result.x[: gains.size])


def _orders_due(problem: Problem, orders: Floats) -> tuple[Floats, Floats]:
    """The largest and the smallest order of each product that is due in each period."""
    shape, offers = problem.markets.shape, problem.offers[:, None]
    due = offers["product"], (np.arange(shape[1]) + offers["lead_time"]).clip(max=shape[1] - 1)
    largest, smallest = np.zeros(shape), np.full(shape, np.inf)
    np.maximum.at(largest, due, orders)
    np.minimum.at(smallest, due, np.where(orders > 0, orders, np.inf))
    return largest, smallest
