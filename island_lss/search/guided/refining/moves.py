"""Carrying out a move: change some shipments, plan the products they touch, and keep it or not."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.booking import (
    has_room,
    keep,
    load,
    merit,
    own_limits,
    reship,
    save,
    undo,
)
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.planning.lots import worth_keeping
from island_lss.search.guided.planning.product import replan
from island_lss.search.guided.refining.foresight import least_cost, most_gain
from island_lss.search.random_numbers import Random, below, uniform


@large_step
def attempt(rng: Random, problem: Problem, draft: Draft, edits: int, least_gain: float) -> None:
    """Grant the first `edits`, unless that gains less than `least_gain`.

    Products that can only lose are planned first, and each other's gain is bounded beforehand,
    so most poor moves are given up early.
    """
    totals, goal = draft.totals[0], merit(draft) + least_gain
    if edits == 0:
        return
    for edit in draft.edits[:edits]:
        edit.was = draft.vehicles[edit.supplier, edit.period]
        if edit.vehicles == 0 and draft.firm[edit.supplier, edit.period]:
            edit.vehicles = edit.was
        if edit.vehicles != edit.was:
            _change(problem, draft, edit.supplier, edit.period, edit.vehicles)
    gain_bound = _bound_gains(problem, draft, edits)
    for losers in (True, False):
        for product in draft.affected[: totals.affected]:
            own = draft.products[product]
            if (own.loses != 0) == losers:
                if merit(draft) + gain_bound + _mendable(draft) < goal:
                    undo(problem, draft)
                    return
                replan(rng, problem, draft, product, 0.0)
                gain_bound -= own.gain_bound
    for edit in draft.edits[:edits]:
        empty = draft.ledger.shipments[edit.supplier, edit.period].units == 0
        if (
            edit.vehicles > 0
            and empty
            and worth_keeping(problem, draft, edit.supplier, edit.period)
        ):
            place_token(rng, problem, draft, edit.supplier, edit.period)
    conclude(rng, problem, draft, goal)


@large_step
def conclude(rng: Random, problem: Problem, draft: Draft, goal: float) -> bool:
    """Close the shipments that a move has emptied; keep the move if the merit reaches the goal."""
    totals, complete = draft.totals[0], True
    while complete:
        for product in draft.affected[: totals.affected]:
            if draft.ledger.products[product].stale:
                if goal == -np.inf:
                    keep(draft)
                complete &= has_room(draft)
                if complete:
                    replan(rng, problem, draft, product, 0.0)
        if not (complete and _close_empty(problem, draft)):
            break
    if not (complete and merit(draft) >= goal):
        undo(problem, draft)
        return False
    for product in draft.affected[: totals.affected]:
        draft.products[product].marked = False
    totals.affected = 0
    keep(draft)
    return True


@step
def try_closing(rng: Random, problem: Problem, draft: Draft, supplier: int, period: int) -> bool:
    """Close a shipment if that gains, without asking the products' outlook first."""
    before = merit(draft)
    close(problem, draft, supplier, period)
    return conclude(rng, problem, draft, before + 1e-9 * (1 + abs(before)))


@step
def close(problem: Problem, draft: Draft, supplier: int, period: int) -> None:
    """As part of a move, which the caller concludes."""
    _change(problem, draft, supplier, period, 0.0)


@step
def _mendable(draft: Draft) -> float:
    """What could be gained by mending what is broken."""
    return 0.0 if draft.totals[0].violation < 0.5 else np.inf


@step
def affect(draft: Draft, product: int, due: int, stale: bool) -> None:
    """List a product for planning. A stale one's orders cannot stay."""
    own, totals = draft.products[product], draft.totals[0]
    draft.ledger.products[product].stale |= stale
    if not own.marked:
        own.marked, own.gain_bound, draft.affected[totals.affected] = True, 0.0, product
        own.first_due, own.last_due, own.loses = due, due, False
        totals.affected += 1
    own.first_due, own.last_due = min(own.first_due, due), max(own.last_due, due)
    own.loses |= stale


@large_step
def place_token(rng: Random, problem: Problem, draft: Draft, supplier: int, period: int) -> None:
    """Put the smallest order into a shipment: of a few offers, the one that sells least."""
    row, best, least = problem.suppliers[supplier], -1, np.inf
    for _ in range(min(1 + below(rng, 4), 4 * (row.end_offer - row.first_offer))):
        index = problem.by_supplier[row.first_offer + below(rng, row.end_offer - row.first_offer)]
        offer = problem.offers[index]
        if problem.quotes[index, period].max_order > 0 and draft.orders[index, period] == 0:
            sales = draft.ledger.flows[offer.product, period + offer.lead_time].sales
            size = max(offer.least_order, problem.min_order_share * sales)
            if size * (0.9 + 0.2 * uniform(rng)) < least:
                best, least = index, size
    if best >= 0 and has_room(draft):
        offer = problem.offers[best]
        save(problem, draft, offer.product)
        draft.orders[best, period] = offer.least_order
        load(problem, draft, best, period, offer.least_order)
        affect(draft, offer.product, 0, True)


@large_step
def _change(problem: Problem, draft: Draft, supplier: int, period: int, vehicles: float) -> None:
    """Products go stale if they lose an order, or if learning changes their rates."""
    row, was = problem.suppliers[supplier], draft.vehicles[supplier, period]
    reship(problem, draft, supplier, period, vehicles)
    if was > 0 and vehicles > 0:
        return
    end = draft.orders.shape[1] if draft.suppliers[supplier].learns else period + 1
    for offer in problem.by_supplier[row.first_offer : row.end_offer]:
        for when in range(period, end):
            if draft.orders[offer, when] > 0:
                affect(
                    draft,
                    problem.offers[offer].product,
                    when + problem.offers[offer].lead_time,
                    True,
                )


@step
def _close_empty(problem: Problem, draft: Draft) -> bool:
    closed = False
    for supplier in range(len(problem.suppliers)):
        for period in range(draft.orders.shape[1]):
            shipment = draft.ledger.shipments[supplier, period]
            if (
                shipment.ordered
                and shipment.units == 0
                and not _worth_its_room(problem, draft, supplier, period)
            ):
                _change(problem, draft, supplier, period, 0.0)
                closed = True
    draft.totals[0].work += draft.vehicles.size / 20
    return closed


@step
def _worth_its_room(problem: Problem, draft: Draft, supplier: int, period: int) -> bool:
    """An empty shipment stays open while its capacity is dear: it will fill as the price falls."""
    worth = 0.0
    for own in own_limits(draft, supplier, period):
        limit = draft.limits.all[draft.limits.by_shipment[own]]
        worth += limit.low * limit.room if limit.contested else 0.0
    return bool(worth > problem.suppliers[supplier].fixed_order_cost)


@step
def _bound_gains(problem: Problem, draft: Draft, edits: int) -> float:
    """List the products that could use what has opened, and return the most that all could gain."""
    unbounded, total = False, 0.0
    for edit in draft.edits[:edits]:
        row, period = problem.suppliers[edit.supplier], edit.period
        if edit.vehicles > 0:
            draft.opened[edit.supplier, period] = True
            unbounded |= edit.was > 0 or draft.suppliers[edit.supplier].learns != 0
            draft.totals[0].work += row.end_offer - row.first_offer
            for offer in problem.by_supplier[row.first_offer : row.end_offer]:
                product, due = (
                    problem.offers[offer].product,
                    period + problem.offers[offer].lead_time,
                )
                if problem.quotes[offer, period].max_order > 0 and (
                    draft.orders[offer, period] > 0
                    or draft.products[product].marked
                    or least_cost(problem, draft, offer, period) < draft.outlook[product, due].value
                ):
                    affect(draft, product, due, False)
    for product in draft.affected[: 0 if unbounded else draft.totals[0].affected]:
        draft.products[product].gain_bound = most_gain(problem, draft, product)
        total += draft.products[product].gain_bound
    for edit in draft.edits[:edits]:
        draft.opened[edit.supplier, edit.period] = False
    return np.inf if unbounded else total
