import numpy as np
import pytest

from island_lss.model.caps import read_caps
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.programme.limits import Shares, lay_limits
from island_lss.programme.solver import Programme
from island_lss.programme.tiers import price_tiers
from tests.support import random_instance, with_rules, with_terms


def ruled_problem(seed):
    instance = with_rules(with_terms(random_instance(seed, suppliers=4), seed), seed)
    return tabulate(instance, read_caps("9%", 20))


@pytest.mark.parametrize("seed", range(40))
def test_rows_are_missed_by_what_the_statement_says_whatever_part_is_held(seed):
    problem, rng = ruled_problem(seed), np.random.default_rng(seed)
    shape, limits, programme = problem.quotes.shape, problem.limits, Programme()
    orders = rng.integers(1, 90, shape) * (rng.random(shape) < 0.4)
    plan = draw_up(problem, orders, problem.markets["top_price"])
    by_cell = np.array([orders, orders * plan.quoted_price, plan.inconsistent, plan.defective])
    by_cell = by_cell.reshape(4, -1)
    free = np.flatnonzero(rng.random(orders.size) < (0.6 if seed % 2 else 1))
    placed = 1.0 * (orders.flat[free] > 0)
    variables = programme.variables(0, np.ones(len(free)))
    programme.add(programme.rows(placed, placed), variables)
    shares = Shares(variables, free, np.where(placed, by_cell[:, free], 1))

    by_cell[:, free], entries = 0, limits.entries
    amounts = by_cell[limits.tallies["measure"][entries["tally"]], entries["cell"]]
    held = np.bincount(entries["tally"], entries["weight"] * amounts, len(limits.tallies))
    held[: shape[1]] = plan.space
    shipments = None
    if seed % 4 < 2:
        ships = 1.0 * (plan.order_value > 0).ravel()
        shipments = Shares(programme.variables(ships, ships), np.arange(len(ships)), 1 + 0 * ships)
    nothing, ones = Shares(free[:0], free[:0], np.zeros(0)), np.ones(len(limits.rows))
    laid = lay_limits(
        programme, problem, shares, nothing, shipments=shipments, held=held, penalties=ones
    )
    missed = np.zeros(len(ones))
    missed[laid.limits] = programme.solve().values[laid.overuse]
    assert missed == pytest.approx(plan.limits.excess.clip(min=0), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_tiers_hold_every_order_once_at_its_price(seed):
    problem = ruled_problem(seed)
    most, periods = problem.quotes["max_order"].ravel(), problem.quotes.shape[1]
    least = problem.offers["least_order"].repeat(periods)
    tiers = price_tiers(problem, np.arange(len(most)), least, most)
    for size in (
        least,
        most,
        np.maximum(least, most - problem.offers["pack_size"].repeat(periods)),
    ):
        plan = draw_up(problem, size.reshape(-1, periods), problem.markets["top_price"])
        cell = tiers["offer"] * periods + tiers["period"]
        holds = (tiers["low"] <= size[cell]) & (size[cell] <= tiers["high"])
        assert cell[holds].tolist() == np.flatnonzero(least <= most).tolist()
        assert (tiers["price"][holds] == plan.quoted_price.flat[cell[holds]]).all()
