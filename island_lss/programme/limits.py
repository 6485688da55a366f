"""The limits that products share, as rows of a programme."""

from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.limits import AMOUNT, CONDITION, UNITS
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.programme.blocks import spans
from island_lss.programme.solver import Programme
from island_lss.programme.tiers import break_owners


class Shares(NamedTuple):
    """What each unit of some variables, which are never negative, adds at some places."""

    variables: Indices
    places: Indices
    amounts: Floats


class LaidLimits(NamedTuple):
    limits: Indices  # the rows of `problem.limits` that were laid; the others hold in any case
    rows: Indices  # and their rows in the programme
    overuse: Indices  # the variables by which each may be missed, if there are penalties


def lay_limits(
    programme: Programme,
    problem: Problem,
    orders: Shares,
    stock: Shares,
    *,
    shipments: Shares | None = None,
    held: Floats | None = None,
    penalties: Floats | None = None,
    tolerance: float = 0.0,
) -> LaidLimits:
    """Hold a programme's orders and stock to the limits.

    `orders` adds amounts [measure, variable] to cells; of one cell's variables at most one may be
    above 0. `stock` adds space to periods. `shipments`, at supplier × periods + period, add up to 1
    just where an order is placed, and only make the rows tighter. `held` [tally] is what the rest
    of the plan adds. With `penalties` [row], a row may be missed at that cost a unit.
    """
    rows, terms, count = problem.limits.rows, problem.limits.terms, len(problem.limits.tallies)
    held = np.zeros(count) if held is None else held
    upper, sums = programme.upper(), _tally_terms(problem, orders, stock)
    ends = sums.amounts * upper[sums.variables]
    least = np.bincount(sums.places, ends.clip(max=0), count).astype(float)
    most = np.bincount(sums.places, ends.clip(min=0), count).astype(float)
    tally, is_amount = terms["tally"], terms["form"] == AMOUNT
    is_open = (most > least)[tally] & (is_amount | (held[tally] <= 0))

    def by_row(values: Floats) -> Floats:
        return np.bincount(terms["row"], values, len(rows)).astype(float)

    fixed = np.where(is_amount, held[tally], held[tally] > 0)
    release = releases(problem, fixed + np.where(is_amount, most[tally], is_open))
    conditions = terms["form"] == CONDITION
    weight = np.where(conditions, release[terms["row"]], terms["weight"])
    room = rows["room"] + tolerance + by_row(weight * (conditions - fixed))
    reach = np.where(is_amount, np.fmax(weight * most[tally], weight * least[tally]), weight)
    excess = by_row(reach.clip(min=0) * is_open) - room
    laid = np.flatnonzero(excess > 0)

    own = rows[laid]
    scaled = np.full(len(laid), False)
    if shipments is not None:
        at = shipment_of_rows(problem)[laid]
        scaled = (at >= 0) & (room[laid] >= 0)
    places = (own[axis] for axis in ("kind", "rule", "product", "supplier", "period"))
    name = "limit kind rule product supplier period", *places
    made = programme.at_most(np.where(scaled, 0, room[laid]), name)
    if shipments is not None:
        _add(programme, made[scaled], at[scaled], -room[laid][scaled], shipments)
    row_of = np.full(len(rows), -1)
    row_of[laid] = made
    row = row_of[terms["row"]]

    adding = is_open & (row >= 0) & is_amount
    sums = _with_totals(programme, sums, tally[adding], least, most)
    _add(programme, row[adding], tally[adding], weight[adding], sums)
    counting = is_open & (row >= 0) & ~is_amount
    counted, which = np.unique(tally[counting], return_inverse=True)
    if len(counted):
        used = _switches(programme, problem, counted, orders, shipments)
        programme.add(row[counting], used[which], weight[counting])

    overuse = made[:0]
    if penalties is not None:
        overuse = programme.variables(0, excess[laid] + scaled * room[laid], name="overuse")
        programme.add(made, overuse, -1)
        programme.charge(overuse, penalties[laid])
    return LaidLimits(laid, made, overuse)


def releases(problem: Problem, largest: Floats) -> Floats:
    """What each row must be widened by where its condition fails, given each term's largest value.

    Only the whole of a share can then add to it.
    """
    rows, terms = problem.limits.rows, problem.limits.terms
    widest = (terms["weight"] * terms["of_whole"] * largest).clip(min=0)
    return np.asarray((np.bincount(terms["row"], widest, len(rows)) - rows["room"]).clip(min=0))


def largest_orders(problem: Problem, tolerance: float = TOLERANCE) -> Floats:
    """The most [offer, period] that the rows which only limit amounts let one order be."""
    rows, terms, entries = problem.limits.rows, problem.limits.terms, problem.limits.entries
    terms = terms[only_limit_amounts(problem)[terms["row"]]]
    room = np.full(len(problem.limits.tallies), np.inf)
    np.minimum.at(room, terms["tally"], (rows["room"][terms["row"]] + tolerance) / terms["weight"])
    most = np.full(problem.quotes.size, np.inf)
    with np.errstate(divide="ignore", over="ignore"):
        np.minimum.at(most, entries["cell"], room[entries["tally"]] / least_uses(problem))
    return most.reshape(problem.quotes.shape)


def least_uses(problem: Problem) -> Floats:
    """The least that each unit of an order adds to a tally, by entry."""
    prices, best = problem.quotes["unit_price"].copy(), problem.rates[:, 1:]
    np.minimum.at(prices, break_owners(problem), problem.breaks["unit_price"][:, None])
    per_unit = np.stack([np.ones(prices.shape), prices, best["inconsistent"], best["defective"]])
    entries = problem.limits.entries
    measure = problem.limits.tallies["measure"][entries["tally"]]
    return np.asarray(entries["weight"] * per_unit.reshape(4, -1)[measure, entries["cell"]])


def shipment_of_rows(problem: Problem) -> Indices:
    """The one shipment whose amounts each row holds below a ceiling, or else -1."""
    rows, periods = problem.limits.rows, problem.markets.shape[1]
    period = rows["period"] if periods > 1 else 0
    within = (rows["supplier"] >= 0) & (period >= 0) & only_limit_amounts(problem)
    return np.where(within, rows["supplier"] * periods + period, -1)


def parts_of(problem: Problem, tallies: Indices) -> tuple[Indices, Indices, Mask]:
    """The whole shipments, and the cells beside them, that make up some tallies.

    For each part: which of the tallies it is in, its number, and whether it is a shipment.
    """
    own, suppliers = problem.limits.tallies[tallies], problem.suppliers
    which, entry = spans(own["first_entry"], own["end_entry"])
    cell, periods = problem.limits.entries["cell"][entry], problem.markets.shape[1]
    supplier = problem.offers["supplier"][cell // periods]
    shipment = supplier * periods + cell % periods
    keys = which * len(suppliers) * periods + shipment
    _, first, same, cells = np.unique(keys, True, True, True)
    whole = cells[same] == (suppliers["end_offer"] - suppliers["first_offer"])[supplier]
    kept = ~whole | (first[same] == np.arange(len(cell)))
    return which[kept], np.where(whole, shipment, cell)[kept], whole[kept]


def with_only(problem: Problem, kept: Mask) -> Problem:
    """The problem in which the other rows of its limits have endless room."""
    rows = problem.limits.rows.copy()
    rows["room"][~kept] = np.inf
    return problem._replace(limits=problem.limits._replace(rows=rows))


def only_limit_amounts(problem: Problem) -> Mask:
    """The rows that no smaller order can break."""
    rows, terms = problem.limits.rows, problem.limits.terms
    others = (terms["form"] != AMOUNT) | (terms["weight"] <= 0)
    return np.asarray(np.bincount(terms["row"], others, len(rows)) == 0)


def _tally_terms(problem: Problem, orders: Shares, stock: Shares) -> Shares:
    limits = problem.limits
    share, entry = spans(limits.cell_starts[orders.places], limits.cell_starts[orders.places + 1])
    entries = limits.by_cell[entry]
    amounts = entries["weight"] * orders.amounts[limits.tallies["measure"][entries["tally"]], share]
    of_orders = orders.variables[share], entries["tally"], amounts
    return Shares(*(np.r_[ours, theirs] for ours, theirs in zip(of_orders, stock, strict=True)))


def _with_totals(
    programme: Programme, sums: Shares, wanted: Indices, least: Floats, most: Floats
) -> Shares:
    """A tally that many rows read gets a variable of its own, which keeps them short."""
    is_common = np.bincount(wanted, minlength=len(most)) > 2
    if not len(common := np.flatnonzero(is_common)):
        return sums
    totals = programme.variables(least[common], most[common], name=("total", common))
    rows = programme.rows(0, np.zeros(len(common)), name=("add_up", common))
    programme.add(rows, totals, -1)
    _add(programme, rows, common, np.ones(len(common)), sums)
    kept, own = ~is_common[sums.places], (totals, common, np.ones(len(common)))
    return Shares(*(np.r_[old[kept], new] for old, new in zip(sums, own, strict=True)))


def _switches(
    programme: Programme, problem: Problem, tallies: Indices, orders: Shares, ships: Shares | None
) -> Indices:
    """Variables that are 1 just where these tallies are above 0."""
    used = programme.variables(0, np.ones(len(tallies)), whole=True, name=("used", tallies))
    if ships is None:
        own = problem.limits.tallies[tallies]
        which, entry = spans(own["first_entry"], own["end_entry"])
        place, whole = problem.limits.entries["cell"][entry], np.full(len(entry), False)
    else:
        which, place, whole = parts_of(problem, tallies)
    units, upper = orders.amounts[UNITS], programme.upper()[orders.variables]
    fullness = orders._replace(amounts=(units > 0) / np.where(upper > 0, upper, 1))
    any_units = orders._replace(amounts=units.clip(max=1))
    only_if = programme.at_most(np.zeros(len(tallies)), ("used_only_if_ordered", tallies))
    programme.add(only_if, used)
    for kind, at_most_1, at_least_1 in ((~whole, fullness, any_units), (whole, ships, ships)):
        if at_most_1 is not None and at_least_1 is not None:
            kind = kind & np.isin(place, at_most_1.places)
            ones = np.ones(kind.sum())
            links = programme.at_most(0 * ones, ("used_if_ordered", tallies[which[kind]]))
            programme.add(links, used[which[kind]], -1)
            _add(programme, links, place[kind], ones, at_most_1)
            _add(programme, only_if[which[kind]], place[kind], -ones, at_least_1)
    return used


def _add(programme: Programme, rows: Indices, places: Indices, weights: Floats, of: Shares) -> None:
    """Add to each row all that is at its place."""
    order = np.argsort(of.places, kind="stable")
    ends = (np.searchsorted(of.places[order], places, side) for side in ("left", "right"))
    which, share = spans(*ends)
    programme.add(
        rows[which], of.variables[order[share]], weights[which] * of.amounts[order[share]]
    )
