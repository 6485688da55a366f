"""The sizes that each order can have, as ranges within which the unit price is constant."""

import numpy as np

from island_lss.bound.quantity_ranges import Limits
from island_lss.model.arrays import Floats, Table, table
from island_lss.model.problem import Problem


def price_tiers(problem: Problem, limits: Limits) -> Table:
    """Rows of offer, period, low, high and price, in that order. Both ends are whole packs."""
    offers, periods = problem.offers, problem.markets.shape[1]
    counts = 1 + offers["end_break"] - offers["first_break"]
    offer, rank = np.divmod(np.flatnonzero(np.arange(counts.max()) < counts[:, None]), counts.max())
    # One row more, so that the first tier and the last have a break to look up and ignore.
    breaks = np.append(problem.breaks, np.zeros(1, problem.breaks.dtype))
    after = offers["first_break"][offer] + rank
    start = np.where(rank > 0, breaks["from_quantity"][after - 1], 0)[:, None]
    end = np.where(rank + 1 < counts[offer], breaks["from_quantity"][after], np.inf)[:, None]
    pack = offers["pack_size"][offer, None]

    tiers = table((len(offer), periods), "low high price", "offer period")
    tiers["offer"], tiers["period"] = offer[:, None], np.arange(periods)
    tiers["low"] = np.maximum(pack * np.ceil(start / pack), limits.least_orders[offer])
    tiers["high"] = np.minimum(pack * (np.ceil(end / pack) - 1), limits.orders[offer])
    quoted = problem.quotes["unit_price"][offer]
    tiers["price"] = np.where(rank[:, None] > 0, breaks["unit_price"][after - 1, None], quoted)
    tiers = tiers[tiers["low"] <= tiers["high"]]
    _forbid_dilution(problem, tiers)
    return tiers[np.lexsort((tiers["low"], tiers["period"], tiers["offer"]))]


def price_range(problem: Problem, tiers: Table) -> tuple[Floats, Floats]:
    """Each offer's lowest and highest price; inf and 0 if it cannot be ordered."""
    lowest, highest = np.full(len(problem.offers), np.inf), np.zeros(len(problem.offers))
    np.minimum.at(lowest, tiers["offer"], tiers["price"])
    np.maximum.at(highest, tiers["offer"], tiers["price"])
    return lowest, highest


def _forbid_dilution(problem: Problem, tiers: Table) -> None:
    """Keep it true that more goods never cost less, within a tier.

    Very cheap goods can earn dear ones that arrive with them a discount that is worth more than
    they cost. An offer whose prices are that far apart gets its lowest for all.
    """
    lowest, highest = price_range(problem, tiers)
    dilutes = (problem.offers["quantity_discount"] * highest > lowest)[tiers["offer"]]
    tiers["price"][dilutes] = lowest[tiers["offer"][dilutes]]
