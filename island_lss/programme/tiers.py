"""The sizes that each order can have, as ranges within which the unit price is constant."""

import numpy as np

from island_lss.model.arrays import Floats, Indices, Table, table
from island_lss.model.problem import Problem
from island_lss.programme.blocks import spans


def price_tiers(problem: Problem, cells: Indices, least: Floats, most: Floats) -> Table:
    """Rows of offer, period, low, high and price, by cell and then by size.

    `least` and `most` are each cell's smallest and largest order. All ends are whole packs.
    """
    offer, period = np.divmod(cells, problem.markets.shape[1])
    first, end = problem.offers["first_break"][offer], problem.offers["end_break"][offer]
    cell, after = spans(first, end + 1)
    # One row more, so that the first tier and the last have a break to look up and ignore.
    breaks = np.append(problem.breaks, np.zeros(1, problem.breaks.dtype))
    start = np.where(after > first[cell], breaks["from_quantity"][after - 1], 0)
    stop = np.where(after < end[cell], breaks["from_quantity"][after], np.inf)

    tiers = table(len(cell), "low high price", "offer period")
    tiers["offer"], tiers["period"] = offer[cell], period[cell]
    pack = problem.offers["pack_size"][tiers["offer"]]
    tiers["low"] = np.maximum(pack * np.ceil(start / pack), least[cell])
    tiers["high"] = np.minimum(pack * (np.ceil(stop / pack) - 1), most[cell])
    quoted = problem.quotes["unit_price"][offer, period][cell]
    tiers["price"] = np.where(after > first[cell], breaks["unit_price"][after - 1], quoted)
    return tiers[tiers["low"] <= tiers["high"]]


def break_owners(problem: Problem) -> Indices:
    """The offer of each price break."""
    return spans(problem.offers["first_break"], problem.offers["end_break"])[0]
