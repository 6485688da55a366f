"""What the free orders must bring, and the *lines* that can: each one order at one price."""

from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask, Table, table
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement
from island_lss.programme.tiers import price_tiers

FEW_PACKS = 12  # an order of about so many is whole at once; a larger one is rounded afterwards
ROUNDING_REACH = 3, 0.15  # in rounding, an order may move by so many packs and this share of itself


class Needs(NamedTuple):
    """Of the products that have a free order."""

    products: Indices
    held_stock: Floats  # [product, period]: what is left without the free orders
    soft: Mask  # it may run short, or does so in the known plan
    least: Floats  # [product, period + 1]: to be brought before each period, at the lowest sales
    most: Floats  # in all, at the highest


def find_needs(problem: Problem, plan: Statement, free: Mask) -> Needs:
    products = np.unique(problem.offers["product"][free.any(axis=1)])
    markets, demand, stock = problem.markets[products], plan.demand[products], plan.stock[products]
    offer, period = np.nonzero(free & (plan.orders > 0))
    row = np.searchsorted(products, problem.offers["product"][offer])
    due = period + problem.offers["lead_time"][offer]
    brought = np.zeros((len(products), free.shape[1] + 1))
    np.add.at(brought, (row, due), plan.on_time[offer, period])
    np.add.at(brought, (row, due + 1), plan.late[offer, period])
    held = stock - (brought[:, :-1] + plan.lost[products]).cumsum(axis=1)

    required = markets["required_stock"]
    soft = problem.products["may_run_short"][products] != 0
    soft |= (stock < required - TOLERANCE / 2).any(axis=1)
    most = required - held + (markets["most_sales"] - demand).cumsum(axis=1)
    least = required * ~soft[:, None] - held - (demand - markets["least_sales"]).cumsum(axis=1)
    least = np.maximum.accumulate(np.c_[np.zeros(len(products)), least], axis=1)
    return Needs(products, held, soft, least, most.max(axis=1))


def list_lines(
    problem: Problem, plan: Statement, free: Mask, needs: Needs, rounding: bool
) -> Table:
    """`known` is a line's units in the known plan, `usual` about its units if it is placed, and
    `row` its product's place in the needs. Its variable counts in `step` units."""
    tiers = price_tiers(problem, np.flatnonzero(free), *_ranges(problem, plan, free, rounding))
    floats = "low high price known usual step on_time late load inconsistent defective"
    lines = table(len(tiers), floats, "offer period supplier due row whole")
    for field in tiers.dtype.names:
        lines[field] = tiers[field]
    offer, period, offers = tiers["offer"], tiers["period"], problem.offers[tiers["offer"]]
    lines["supplier"], lines["due"] = offers["supplier"], period + offers["lead_time"]
    lines["row"] = row = np.searchsorted(needs.products, offers["product"])

    so_far = plan.ordered.cumsum(axis=1) + ~plan.ordered
    rates = problem.rates[offer, so_far[offers["supplier"], period]]
    lines["inconsistent"], lines["defective"] = rates["inconsistent"], rates["defective"]
    lines["on_time"] = (1 - rates["defective"]) * (1 - rates["inconsistent"])
    lines["late"] = (1 - rates["defective"]) * rates["late"]
    lines["load"] = problem.products["unit_space"][offers["product"]] * (1 - rates["late"])

    low, pack, known = lines["low"], offers["pack_size"], plan.orders[offer, period]
    lines["known"] = known = known * ((low <= known) & (known <= lines["high"]))
    if not (rounding or plan.broken):
        enough = (needs.most[row] - needs.least[row, lines["due"]]) / lines["on_time"]
        enough = 2 * enough + known if _surplus_may_pay(problem) else enough
        lines["high"] = np.maximum(pack * np.ceil(enough / pack), known).clip(low, lines["high"])
    typical = plan.demand[needs.products].mean(axis=1)[row].clip(low, lines["high"])
    lines["usual"] = np.where(known > 0, known, typical)
    lines["step"] = np.where(low == lines["high"], low, pack)
    lines["whole"] = rounding | (lines["usual"] <= FEW_PACKS * lines["step"])
    return lines


def _ranges(problem: Problem, plan: Statement, free: Mask, rounding: bool) -> tuple[Floats, Floats]:
    """Each free cell's smallest and largest order."""
    offer, period = np.nonzero(free)
    offers, most = problem.offers[offer], problem.quotes["max_order"][free]
    product, pack, due = offers["product"], offers["pack_size"], period + offers["lead_time"]
    packs = np.ceil(problem.min_order_share * plan.demand[product, due] / pack - TOLERANCE / 10)
    least = np.maximum(offers["least_order"], pack * packs)
    if not problem.leftovers:  # order_limit
        to_come = problem.markets["most_sales"][:, ::-1].cumsum(axis=1)[:, ::-1][product, due]
        to_come += problem.products["final_stock"][product] + TOLERANCE / 10
        most = np.minimum(most, pack * np.floor(to_come / pack))
    if rounding:
        known = plan.orders[free]
        reach = pack * np.floor(ROUNDING_REACH[0] + ROUNDING_REACH[1] * known / pack)
        least, most = np.maximum(least, known - reach), np.minimum(most, known + reach)
    return least, most


def _surplus_may_pay(problem: Problem) -> bool:
    rows, free_from = problem.limits.rows, problem.suppliers["free_order_from"]
    return bool((rows["sign"] < 0).any() or rows["share"].any() or np.isfinite(free_from).any())
