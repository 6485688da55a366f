"""The one door to planning a product: new orders, their best prices, and their exact score."""

import numpy as np

from island_lss.compiled import large_step
from island_lss.model.evaluation import receive, sell
from island_lss.model.pricing import set_prices
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.aims import set_penalties
from island_lss.search.guided.draft.booking import book, merit, restore, save
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.planning.lots import (
    list_lots,
    survey,
)
from island_lss.search.guided.planning.whole_orders import choose_orders
from island_lss.search.random_numbers import Random, bell, uniform

NO_OFFER = -1
_TINY = 1e-7  # units


@large_step
def replan(rng: Random, problem: Problem, draft: Draft, product: int, blur: float) -> None:
    """Order a product afresh, at prices blurred by up to that share.

    Its old plan stays if that is better and not stale; else it goes to the journal.
    """
    scratch, totals, row = draft.scratch, draft.totals[0], problem.products[product]
    before, stale = merit(draft), draft.ledger.products[product].stale
    set_penalties(totals)
    survey(problem, draft, product)
    lots = scratch.lots[: list_lots(problem, draft, product, 0.7 + 2 * uniform(rng) ** 2)]
    for lot in lots[: len(lots) if blur > 0 else 0]:
        lot.price *= 1 + blur * bell(rng)
    choose_orders(rng, problem, draft, product, lots)
    totals.work += 3 * len(lots) + (6 + (row.end_offer - row.first_offer) / 3) * len(
        scratch.periods
    )

    same = not stale and draft.limits.rows[0].room == np.inf
    for lot in lots:
        same &= lot.taken == draft.orders[lot.offer, lot.period]
    if not same:
        save(problem, draft, product)
    for period in range(draft.orders.shape[1]):
        outlook, now = draft.outlook[product, period], scratch.periods[period]
        outlook.value, outlook.carried = now.value, now.carried
        outlook.per_inconsistent, outlook.per_defective = now.per_inconsistent, now.per_defective
    if same:
        return
    for last_resort in (False, True):
        book(problem, draft, product, -1)
        for offer in problem.by_product[row.first_offer : row.end_offer]:
            for period in range(draft.orders.shape[1]):
                draft.orders[offer, period] = 0
        for lot in lots[: 0 if last_resort else len(lots)]:
            draft.orders[lot.offer, lot.period] = lot.taken
        score(problem, draft, product)
        if last_resort or not stale or draft.ledger.products[product].violation == 0:
            break
        before = merit(draft)  # ordering nothing may be feasible where these orders are not
        save(problem, draft, product)
    if (last_resort or not stale) and merit(draft) < before:
        restore(problem, draft)


@large_step
def reorder(
    problem: Problem, draft: Draft, product: int, offer: int, period: int, units: int
) -> None:
    """Change one of its orders, or none, and price it anew. The old plan goes to the journal."""
    survey(problem, draft, product)
    save(problem, draft, product)
    book(problem, draft, product, -1)
    if offer != NO_OFFER:
        draft.orders[offer, period] = units
    score(problem, draft, product)
    draft.totals[0].work += 5 * draft.orders.shape[1]


@large_step
def score(problem: Problem, draft: Draft, product: int) -> None:
    """Price the orders of a product that is out of the totals, and book it.

    Pricing knows nothing of shared limits, so where they cost it carries no more than was planned.
    """
    ledger, periods = draft.ledger, draft.scratch.periods
    receive(problem, draft.orders, ledger, product)
    for heed_limits in (True, False):
        limited = False
        for period in range(draft.orders.shape[1]):
            now, ceiling = periods[period], np.inf
            if heed_limits:
                ceiling = now.ceiling if now.stock <= now.ceiling + _TINY else now.stock
                if draft.limits.rows[period].low > 0 or now.takings > periods[period + 1].takings:
                    ceiling = min(ceiling, now.stock + 1)
            ledger.flows[product, period].stock_ceiling = ceiling
            limited |= ceiling < np.inf
        set_prices(problem, draft.prices, ledger, product)
        ledger.products[product].violation = sell(problem, draft.prices, ledger, product)
        if ledger.products[product].violation == 0 or not limited:
            break
    book(problem, draft, product, 1)
