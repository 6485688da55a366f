"""A plan, held fixed, in many futures of demand and deliveries.

Each product's demand and each possible order line has a random stream of its own, named after it.
So with one seed two plans meet the same futures, and so do two instances where they agree.
"""

from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from island_lss.errors import InputError
from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.instance_rows import by_period
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement, draw_up
from island_lss.plans.scoring import evaluate, problem_of

MOST_CELLS = 20_000_000  # futures × periods; a dozen arrays of that size are held at once
HELD_FIXED = (
    "The plan is held fixed: no order or price changes when a future turns out otherwise. "
    "A buyer who plans again each period will do better."
)


@dataclass(frozen=True)
class Spread:
    mean: float
    p05: float
    p50: float
    p95: float


@dataclass(frozen=True)
class ProductRisk:
    name: str
    fill_rate: float
    runs_out: float  # the share of futures in which it does
    lost_revenue: float  # on average
    cause: str | None  # the one that alone would lose the most


@dataclass(frozen=True)
class Simulation:
    """What `simulate` finds. `products` are in the instance's order."""

    profit: Spread
    fill_rate: float
    products: tuple[ProductRisk, ...]
    planned_profit: float
    over_storage: float  # the share of futures that break it
    over_budget: float
    futures: int
    seed: int

    @property
    def at_risk(self) -> list[ProductRisk]:
        """The products that lose sales, the most revenue first."""
        return sorted((at for at in self.products if at.runs_out), key=lambda at: -at.lost_revenue)


class _Supply(NamedTuple):
    """Of one product, each [future, period]."""

    good: Floats
    purchase: Floats
    if_only_late: Floats  # the good units, were defects at their mean
    if_only_defective: Floats


def simulate(
    instance: Instance,
    orders: ArrayLike,
    prices: ArrayLike | None = None,
    *,
    futures: int = 1000,
    seed: int = 1,
) -> Simulation:
    """Profit and fill rates where demand errs and orders come late, wrong or defective.

    `orders` and `prices` are as for `evaluate`, and stay as they are in every future.
    """
    problem = problem_of(instance)
    periods = problem.markets.shape[1]
    if not isinstance(futures, Integral) or not 1 <= futures <= MOST_CELLS // periods:
        raise InputError(f"futures should be from 1 to {MOST_CELLS // periods:,}, not {futures!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed should be a whole number, 0 or more, not {seed!r}")
    plan = draw_up(problem, orders, evaluate(instance, orders, prices).prices)
    # Each is a future's difference from the plan, so that without chance it is exactly nothing.
    gain, purchase, space = np.zeros((3, futures, periods))
    as_planned = plan.revenue - plan.holding_cost - plan.shortage_cost
    risks, lost_units, wanted_units = [], 0.0, 0.0
    for index, product in enumerate(instance.products):
        row, price = problem.products[index], plan.prices[index]
        offers = problem.by_product[row["first_offer"] : row["end_offer"]]
        errors = np.array(by_period(product.demand_error, periods))
        demand = plan.demand[index] * _gammas(_stream(seed, product.name), errors, futures)
        supply = _supply(instance, problem, plan, offers.tolist(), futures, seed)
        stock, lost = _sell(problem, index, supply.good, demand)
        under = (problem.markets["required_stock"][index] - stock).clip(min=0)
        earned = price * (demand - lost) - row["holding_cost"] * stock
        earned -= row["shortage_cost"] * (lost + under)
        gain += _tidy(earned - as_planned[index])
        purchase += _tidy(supply.purchase - plan.purchase[offers].sum(axis=0))
        space += row["unit_space"] * (stock - plan.stock[index])

        lost = _tidy(lost)
        lost_units, wanted_units = lost_units + lost.sum(), wanted_units + demand.sum()
        risk = _filled(lost.sum(), demand.sum()), float(lost.any(axis=1).mean())
        cause = _cause(problem, plan, index, supply, demand) if lost.any() else None
        risks.append(ProductRisk(product.name, *risk, float(lost.mean(axis=0) @ price), cause))
    planned, change = float(plan.objectives[0]), (gain - purchase).sum(axis=1)
    spread = (change.mean(), *np.quantile(change, [0.05, 0.5, 0.95]))
    cash = plan.budget + (gain - purchase).cumsum(axis=1) - gain
    return Simulation(
        profit=Spread(*(planned + float(each) for each in spread)),
        fill_rate=_filled(lost_units, wanted_units),
        products=tuple(risks),
        planned_profit=planned,
        over_storage=_ever(plan.space + space - problem.storage_capacity),
        over_budget=_ever(-cash),
        futures=int(futures),
        seed=int(seed),
    )


def _supply(
    instance: Instance,
    problem: Problem,
    plan: Statement,
    offers: list[int],
    futures: int,
    seed: int,
) -> _Supply:
    periods = plan.orders.shape[1]
    totals = np.zeros((4, periods, futures))  # this way round, a line's futures lie together
    for index in (index for index in offers if (plan.orders[index] > 0).any()):
        offer = instance.offers[index]
        # The last row is for late goods that would come after the plan.
        good, value, only_late, only_defective = np.zeros((4, periods + 1, futures))
        in_time = plan.orders[index, : max(periods - offer.lead_time, 0)] > 0
        for period in np.flatnonzero(in_time).tolist():
            at, due = (index, period), slice(period + offer.lead_time, period + offer.lead_time + 2)
            units, mean_sound = plan.orders[at], plan.orders[at] - plan.defective[at]
            chances = np.array([[plan.on_time[at]], [plan.late[at]]]) / mean_sound
            name = f"{offer.product}\0{offer.supplier}\0{offer.code or ''}\0{period}"
            fate, luck = _stream(seed, name).random((2, futures))
            comes = np.array([fate < chances[0], (chances[0] <= fate) & (fate < chances.sum())])
            sound = units - _binomial(luck, round(units), plan.defective[at] / units)
            good[due] += sound * comes
            value[due] += sound * comes * plan.quoted_price[at]
            only_late[due] += mean_sound * comes
            only_defective[due] += sound * chances
        paid = value * np.where(good > 0, good, 1) ** -offer.quantity_discount
        paid[-2] += paid[-1] * problem.late_is_paid
        totals += [good[:-1], paid[:-1], only_late[:-1], only_defective[:-1]]
    return _Supply(*totals.transpose(0, 2, 1))


def _sell(problem: Problem, product: int, good: Floats, demand: Floats) -> tuple[Floats, Floats]:
    """The stock, and the sales that are lost."""
    flow = good + problem.markets["incoming"][product] - demand
    stock = problem.products["initial_stock"][product] + flow.cumsum(axis=-1)
    lost_so_far = np.maximum.accumulate((-stock).clip(min=0), axis=-1)
    return stock + lost_so_far, np.diff(lost_so_far, prepend=0)


def _cause(problem: Problem, plan: Statement, product: int, supply: _Supply, demand: Floats) -> str:
    good, forecast = (
        plan.good[problem.offers["product"] == product].sum(axis=0),
        plan.demand[product],
    )
    planned = _sell(problem, product, good, forecast)[1].sum()
    alone = {
        "demand above the forecast": (good, demand),
        "late or wrong deliveries": (supply.if_only_late, forecast),
        "defects": (supply.if_only_defective, forecast),
    }
    losses = {"short in the plan itself": planned} | {
        cause: _sell(problem, product, *flows)[1].sum(axis=1).mean() - planned
        for cause, flows in alone.items()
    }
    return max(losses, key=losses.__getitem__)


def _stream(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([int.from_bytes(name.encode(errors="replace")), int(seed)])


def _gammas(rng: np.random.Generator, errors: Floats, futures: int) -> Floats:
    """Of mean 1, with these standard deviations [period]."""
    uncertain, factors = errors > 1e-9, np.ones((futures, len(errors)))
    variances = errors[uncertain] ** 2
    factors[:, uncertain] = rng.gamma(1 / variances, variances, (futures, len(variances)))
    return factors


def _binomial(luck: Floats, count: int, chance: float) -> Floats:
    """By inversion, so that the same luck is as bad for a larger order."""
    if not chance or not count:
        return np.zeros(luck.shape)
    reach = 10 * np.sqrt(count * chance) + 10
    values = np.arange(
        max(int(count * chance - reach), 0), min(int(count * chance + reach), count) + 1
    )
    steps = np.log((count - values[:-1]) / values[1:] * chance / (1 - chance))
    logs = np.append(0, steps.cumsum())
    below = np.exp(logs - logs.max()).cumsum()
    return np.asarray(values[np.searchsorted(below, luck * below[-1])], float)


def _tidy(values: Floats) -> Floats:
    return np.where(abs(values) > TOLERANCE, values, 0)


def _filled(lost: float, wanted: float) -> float:
    return float(1 - lost / wanted) if wanted else 1.0


def _ever(excess: Floats) -> float:
    return float((excess > TOLERANCE).any(axis=1).mean())
