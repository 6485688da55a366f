"""What an analyst would write in an hour for a buyer with fixed prices: one programme, for HiGHS.

Orders are whole packs, with a binary for each tier of prices. It knows stock, vehicles, cash, the
shared limits and caps, and nothing of learning, discounts, shortages or free freight.
"""

import numpy as np

from island_lss.model.statement import draw_up
from island_lss.programme.limits import Shares, lay_limits
from island_lss.programme.solver import Programme
from island_lss.programme.tiers import price_tiers


def applies(problem):
    offers, suppliers, markets = problem.offers, problem.suppliers, problem.markets
    curved = ("quantity_discount", "delivery_learning", "quality_learning")
    return bool(
        problem.arms_length
        and problem.leftovers
        and (markets["least_sales"] == markets["most_sales"]).all()
        and not any(offers[field].any() for field in curved)
        and not (problem.products["may_run_short"].any() or suppliers["variable_order_cost"].any())
        and np.isinf(suppliers["free_order_from"]).all()
        and (problem.quotes["firm"] < 0).all()
    )


def best_profit(problem, seconds):
    """Of the plan that HiGHS has after so long, with its own default options; else None."""
    programme, markets, sellers = Programme(), problem.markets, problem.suppliers[:, None]
    periods, most = np.arange(markets.shape[1]), problem.quotes["max_order"]
    cells = np.flatnonzero(most)
    lines = price_tiers(
        problem, cells, problem.offers["least_order"][cells // len(periods)], most.flat[cells]
    )
    offers, rates, period = (
        problem.offers[lines["offer"]],
        problem.rates[lines["offer"], 0],
        lines["period"],
    )
    pack, shipment, due = (
        offers["pack_size"],
        (offers["supplier"], period),
        period + offers["lead_time"],
    )
    packs = programme.variables(0, lines["high"] / pack, whole=True)
    placed = programme.variables(0, np.ones(len(lines)), whole=True)
    ships = programme.variables(0, np.ones((len(sellers), len(periods))), whole=True)
    for end, sign in (("high", 1), ("low", -1)):
        rows = programme.at_most(np.zeros(len(lines)))
        programme.add(rows, packs, sign * pack)
        programme.add(rows, placed, -sign * lines[end])
    rows = programme.at_most(np.zeros(most.shape))
    programme.add(rows[lines["offer"], period], placed)
    programme.add(rows, ships[problem.offers["supplier"]], -1)

    space = problem.products["unit_space"]
    vehicles = programme.variables(
        0, 1000 * (sellers["vehicle_cost"] > 0) + 0 * periods, whole=True
    )
    rows = programme.at_most(np.zeros(ships.shape))
    fills = (
        space[offers["product"]] * (1 - rates["late"]) / sellers["vehicle_capacity"][shipment[0], 0]
    )
    programme.add(rows[shipment], packs, pack * fills)
    programme.add(rows, vehicles, -1)

    given = markets["incoming"] - markets["most_sales"]
    given[:, 0] += problem.products["initial_stock"]
    supply = np.bincount(offers["product"], lines["high"], len(space)) + abs(given).sum(axis=1)
    stock = programme.variables(
        markets["required_stock"], supply[:, None] + markets["required_stock"]
    )
    rows = programme.rows(given, given)
    programme.add(rows, stock)
    programme.add(rows[:, 1:], stock[:, :-1], -1)
    costs = [(ships, sellers["fixed_order_cost"]), (vehicles, sellers["vehicle_cost"])]
    costs = [
        (*cost, periods + 1)
        for cost in (*costs, (stock, problem.products["holding_cost"][:, None]))
    ]
    for delay, share in enumerate((1 - rates["inconsistent"], rates["late"])):
        good, some = pack * share * (1 - rates["defective"]), due + delay < len(periods)
        programme.add(rows[offers["product"][some], due[some] + delay], packs[some], -good[some])
        costs.append((packs[some], (good * lines["price"])[some], due[some] + delay))
    takings = (markets["top_price"] * markets["most_sales"]).sum(axis=0)
    cash = programme.at_most(problem.initial_budget + takings.cumsum() - takings)
    for variables, cost, when in costs:
        programme.charge(variables, cost)
        for now in periods if np.isfinite(problem.initial_budget) else ():
            programme.add(cash[now], variables, cost * (when <= now))

    each = np.stack(
        [np.ones(len(lines)), lines["price"], rates["inconsistent"], rates["defective"]]
    )
    orders = Shares(packs, lines["offer"] * len(periods) + period, each * pack)
    stored = Shares(*(part.ravel() for part in np.broadcast_arrays(stock, periods, space[:, None])))
    lay_limits(programme, problem, orders, stored)
    values = programme.solve(seconds=seconds, options={"presolve": "on"}).values
    if values is None:
        return None
    units = np.zeros(most.shape)
    np.add.at(units, (lines["offer"], period), values[packs].round() * pack)
    plan = draw_up(problem, units, markets["top_price"])
    return None if plan.broken else float(plan.objectives[0])
