"""Improving a draft at its own penalties: annealing its shipments, and tuning single orders."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.evaluation import nearest_order
from island_lss.model.portable_power import log
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import WIDEST_SPAN
from island_lss.search.guided.draft.booking import keep, merit, restore
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.planning.lots import worth_keeping
from island_lss.search.guided.planning.product import reorder, replan
from island_lss.search.guided.refining.moves import affect, attempt, conclude, place_token
from island_lss.search.guided.refining.neighbourhood import pick_shipment, propose
from island_lss.search.random_numbers import Random, below, uniform


@large_step
def anneal(rng: Random, problem: Problem, draft: Draft, work: float, heat: float) -> None:
    """Spend so much work on the shipments of some periods, cooling from `heat` to nothing.

    A move may lose about `heat` times the cost of sending a shipment.
    """
    totals, (suppliers, periods) = draft.totals[0], draft.vehicles.shape
    width = periods if heat == 0 else min(periods, 3 + below(rng, WIDEST_SPAN))
    start = min(max(below(rng, periods + width - 1) - width + 1, 0), periods - width)
    end, failures = totals.work + work, 0
    while totals.work < end:
        totals.work += 10
        supplier, period = pick_shipment(rng, draft, start, width)
        row = problem.suppliers[supplier]
        warmth = heat * max(0.0, (end - totals.work) / work - 0.2)
        before = merit(draft)
        if uniform(rng) < 0.1 and draft.vehicles[supplier, period] > 0:
            _rethink(rng, problem, draft, supplier, period)
        else:
            edits = propose(rng, problem, draft, supplier, period)
            loss = warmth * (row.fixed_order_cost + row.vehicle_cost) * -log(1 - uniform(rng))
            attempt(rng, problem, draft, edits, 1e-9 * abs(before) - loss)
        failures = 0 if merit(draft) > before + 1e-9 * abs(before) or warmth > 0 else failures + 1
        if failures > 6 * suppliers * width:
            break


@step
def _rethink(rng: Random, problem: Problem, draft: Draft, supplier: int, period: int) -> None:
    """Keep a shipment open by another product's token, or plan one product again."""
    row, goal = problem.suppliers[supplier], merit(draft)
    offers = problem.by_supplier[row.first_offer : row.end_offer]
    offer = offers[below(rng, len(offers))]
    alone = draft.orders[offer, period] == draft.ledger.shipments[supplier, period].units
    if alone and worth_keeping(problem, draft, supplier, period):
        affect(draft, problem.offers[offer].product, 0, True)
        place_token(rng, problem, draft, supplier, period)
    else:
        replan(rng, problem, draft, problem.offers[offer].product, 0.15 * uniform(rng))
    conclude(rng, problem, draft, goal)


@large_step
def tune(rng: Random, problem: Problem, draft: Draft, work: float) -> None:
    """Change single orders by a few packs, alone or against another, where that gains."""
    totals, (offers, periods) = draft.totals[0], draft.orders.shape
    end = totals.work + work
    while totals.work < end:
        totals.work += 3
        offer, period = below(rng, offers), below(rng, periods)
        if draft.orders[offer, period] == 0:
            continue
        row, before = problem.offers[offer], merit(draft)
        change = row.pack_size * (1 + int(uniform(rng) ** 4 * draft.orders[offer, period] / 8))
        change *= 1 if uniform(rng) < 0.5 else -1
        if not _add(problem, draft, offer, period, change):
            continue
        choice = uniform(rng)
        if choice < 0.35:
            owner = problem.products[row.product]
            turn, when = below(rng, owner.end_offer - owner.first_offer), period + below(rng, 3) - 1
            if 0 <= when < periods:
                _add(problem, draft, problem.by_product[owner.first_offer + turn], when, -change)
        elif choice < 0.7 and len(draft.limits.finite) > 0:
            owner = problem.suppliers[row.supplier]
            other = problem.by_supplier[
                owner.first_offer + below(rng, owner.end_offer - owner.first_offer)
            ]
            space = problem.products[problem.offers[other].product].unit_space
            ratio = problem.products[row.product].unit_space / space if space > 0 else 1.0
            _add(problem, draft, other, period, -int(np.floor(change * ratio + uniform(rng))))
        while totals.entries > 0 and merit(draft) <= before:
            restore(problem, draft)
        keep(draft)


@step
def _add(problem: Problem, draft: Draft, offer: int, period: int, change: int) -> bool:
    """Change an order in an open shipment, but do not empty that. Say if it changed."""
    shipment, units = (
        draft.ledger.shipments[problem.offers[offer].supplier, period],
        draft.orders[offer, period],
    )
    after = nearest_order(problem, offer, period, units + change)
    if after == units or not shipment.ordered or shipment.units + after - units == 0:
        return False
    reorder(problem, draft, problem.offers[offer].product, offer, period, after)
    return True
