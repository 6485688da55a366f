"""New prices and orders for a draft's products, and shipments for those that run short."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.booking import (
    keep,
    merit,
    restore,
)
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.planning.product import NO_OFFER, reorder, replan
from island_lss.search.guided.refining.moves import attempt, conclude
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, uniform


@step
def mark_all(draft: Draft) -> None:
    for product in draft.products:
        product.novel = True


@large_step
def mark_novelties(
    problem: Problem, draft: Draft, plans: Plans, child: int, mother: int, father: int
) -> bool:
    """Note the products and shipments that a child has from neither parent.

    Returns whether it differs from its mother at all.
    """
    differs = False
    for product, row in enumerate(problem.products):
        hers = his = True
        for offer in problem.by_product[row.first_offer : row.end_offer]:
            for period in range(plans.orders.shape[2]):
                units = plans.orders[child, offer, period]
                one, other = (
                    plans.orders[mother, offer, period],
                    plans.orders[father, offer, period],
                )
                hers, his = hers & (units == one), his & (units == other)
                if (units > 0) != (one > 0) and units != other:
                    draft.disturbed[problem.offers[offer].supplier, period] = True
        draft.products[product].novel, differs = not (hers or his), differs or not hers
    draft.totals[0].work += draft.orders.size / 16
    return differs


@large_step
def mend_novelties(rng: Random, problem: Problem, draft: Draft, anew: bool) -> None:
    """Give each novel product better prices, if there are any, and perhaps better orders."""
    for product in range(len(problem.products)):
        if draft.products[product].novel:
            before = merit(draft)
            reorder(problem, draft, product, NO_OFFER, 0, 0)
            if merit(draft) < before:
                restore(problem, draft)
            keep(draft)
            if anew:
                draft.ledger.products[product].stale = draft.ledger.products[product].violation > 0
                replan(rng, problem, draft, product, 0.0)
                keep(draft)


@large_step
def revisit(rng: Random, problem: Problem, draft: Draft, really: bool) -> None:
    """Local search begins where a mutation was: try each such shipment the other way."""
    for supplier in range(len(problem.suppliers)):
        for period in range(draft.orders.shape[1]):
            if draft.disturbed[supplier, period] and really:
                edit = draft.edits[0]
                edit.supplier, edit.period = supplier, period
                edit.vehicles = draft.vehicles[supplier, period] == 0
                attempt(rng, problem, draft, 1, 0.0)
            draft.disturbed[supplier, period] = False


@large_step
def replan_all(rng: Random, problem: Problem, draft: Draft, count: int) -> None:
    """Plan so many products anew, in turn, where that is better, and all that are infeasible.

    One that stays infeasible gets more shipments.
    """
    products, start = len(problem.products), draft.totals[0].next_product
    draft.totals[0].next_product = (start + count) % products
    for turn in range(products):
        product = (start + turn) % products
        if turn < count or draft.ledger.products[product].violation > 0:
            draft.ledger.products[product].stale = draft.ledger.products[product].violation > 0
            replan(rng, problem, draft, product, 0.0)
            keep(draft)
        if draft.ledger.products[product].violation > 0:
            _rescue(rng, problem, draft, product)
    conclude(rng, problem, draft, -np.inf)


@step
def _rescue(rng: Random, problem: Problem, draft: Draft, product: int) -> None:
    """Open shipments for a product, up to the first period that it runs short, while that helps."""
    row, flows = problem.products[product], draft.ledger.flows[product]
    for _ in range(min(row.end_offer - row.first_offer, 3) * (2 + len(flows))):
        if draft.ledger.products[product].violation == 0:
            return
        short = 0
        while (
            short < len(flows) - 1
            and flows[short].stock >= problem.markets[product, short].least_stock - 1e-7
        ):
            short += 1
        offer = problem.by_product[row.first_offer + below(rng, row.end_offer - row.first_offer)]
        period = short - problem.offers[offer].lead_time - int(uniform(rng) ** 2 * (short + 1))
        supplier = problem.offers[offer].supplier
        if (
            period >= 0
            and problem.quotes[offer, period].max_order > 0
            and draft.vehicles[supplier, period] == 0
        ):
            edit = draft.edits[0]
            edit.supplier, edit.period, edit.vehicles = supplier, period, 1.0
            attempt(rng, problem, draft, 1, 0.0)
