"""Improving a draft at its own penalties: simulated annealing over its shipments."""

from island_lss.compiled import large_step, step
from island_lss.model.portable_power import log
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import WIDEST_SPAN
from island_lss.search.guided.draft.booking import merit
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.planning.lots import worth_keeping
from island_lss.search.guided.planning.product import replan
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
