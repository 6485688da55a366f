"""Scoring somebody's own plan."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from island_lss.errors import InputError
from island_lss.model.arrays import Floats, Indices
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.model.instance_rows import MAX_AMOUNT
from island_lss.model.problem import TOLERANCE, Problem, as_costs, tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.violations import Violation, violations


@dataclass(frozen=True, eq=False)
class Score:
    """What `evaluate` finds. Each violation has a constraint, product, supplier, period, amount."""

    profit: float
    inconsistency: float
    deficiency: float
    prices: Floats  # [product, period], those that were set included
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def evaluate(instance: Instance, orders: ArrayLike, prices: ArrayLike | None = None) -> Score:
    """Score `orders` [offer, period] and `prices` [product, period], in the instance's order.

    Prices that are left out, all of them or those that are NaN, are set to the most profitable
    ones that meet the constraints, or else miss them least.
    """
    problem = problem_of(instance)
    orders, prices = checked_plan(instance, orders, prices)
    fixed = problem.markets["min_price"] == problem.markets["max_price"]
    prices = np.where(np.isnan(prices) & fixed, problem.markets["min_price"], prices)
    if np.isnan(prices).any():  # slow to import, and most plans come with their prices
        from island_lss.plans.constrained_prices import constrained_prices

        prices = constrained_prices(problem, orders, prices)
    statement = draw_up(problem, orders, prices)
    profit, inconsistency, deficiency = statement.objectives.tolist()
    broken = tuple(violations(instance, problem, statement))
    return Score(profit, inconsistency, deficiency, statement.prices, broken)


def beating(front: Front, own: Score) -> Indices:
    """The rows that are no worse in any objective, and better in one by more than rounding."""
    costs = as_costs(np.array([own.profit, own.inconsistency, own.deficiency]))
    lead, scale = costs - as_costs(front.objectives), 1 + abs(costs)
    better = (lead >= -1e-9 * scale).all(axis=1) & (lead > TOLERANCE * scale).any(axis=1)
    return np.flatnonzero(better)


def checked_plan(
    instance: Instance, orders: ArrayLike, prices: ArrayLike | None, *, many: bool = False
) -> tuple[Floats, Floats]:
    """Copies of one plan's arrays, or of many plans'. Prices that are left out are NaN."""
    periods = len(instance.period_names)
    orders = _checked("orders", orders, "offer", (len(instance.offers), periods), many)
    if np.isnan(orders).any():
        raise InputError("orders should all be numbers; write 0 for no order")
    shape = len(instance.products), periods
    if prices is None:
        return orders, np.full(orders.shape[:-2] + shape, np.nan)
    prices = _checked("prices", prices, "product", shape, many)
    if prices.shape[:-2] != orders.shape[:-2]:
        raise InputError(f"{len(orders)} plans have orders, but {len(prices)} have prices")
    return orders, prices


def problem_of(instance: Instance) -> Problem:
    """`tabulate`, which takes longer than scoring, and so is kept for the last instance."""
    if not isinstance(instance, Instance):
        raise InputError(f"give an Instance, as load_instance returns it, not {instance!r:.60}")
    last = _tabulated.get("last")
    if last is None or last[0] is not instance:
        last = _tabulated["last"] = instance, tabulate(instance)
    return last[1]


_tabulated: dict[str, tuple[Instance, Problem]] = {}


def _checked(name: str, given: ArrayLike, row: str, shape: tuple[int, int], many: bool) -> Floats:
    rows = f"{shape[0]} rows (one per {row}) of {shape[1]} numbers (periods)"
    expected = f"{name} should be {'a list of plans, each ' * many}{rows}"
    try:
        values = np.array(given, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(expected) from None
    if values.shape[many:] != shape:
        raise InputError(f"{expected}, not {' × '.join(map(str, values.shape)) or 'one number'}")
    if (abs(values) > MAX_AMOUNT).any():
        raise InputError(f"{name} should be finite, and below {MAX_AMOUNT:g}")
    return values
