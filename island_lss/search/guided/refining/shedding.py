"""Limits on how many suppliers or shipments there may be, which no price a unit can meet."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.limits import COUNT
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.booking import big_m, merit, overuse
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.refining.moves import close, conclude
from island_lss.search.random_numbers import Random, uniform


@large_step
def shed(rng: Random, problem: Problem, draft: Draft) -> None:
    """The drop heuristic: while too many are used, close a small one that can be done without."""
    limits, periods = problem.limits, draft.orders.shape[1]
    for index in range(periods, len(limits.rows)):
        row, account = limits.rows[index], draft.limits.rows[index]
        if limits.terms[row.first_term].form != COUNT or row.sign < 0 or row.product >= 0:
            continue
        for turn in range(2 * (row.end_term - row.first_term)):
            if overuse(account) <= 0:
                break
            tally = limits.tallies[_smallest(rng, problem, draft, row, 1 + turn / 16)]
            goal = merit(draft) - big_m(draft.totals[0]) / 2
            for entry in limits.entries[tally.first_entry : tally.end_entry]:
                offer, period = divmod(entry.cell, periods)
                supplier = problem.offers[offer].supplier
                if draft.vehicles[supplier, period] > 0 and not draft.firm[supplier, period]:
                    close(problem, draft, supplier, period)
            conclude(rng, problem, draft, goal)


@step
def _smallest(rng: Random, problem: Problem, draft: Draft, row: Table, noise: float) -> int:
    """Of the row's tallies that are in use. The noise grows, lest one be tried for ever."""
    best, least = problem.limits.terms[row.first_term].tally, np.inf
    for term in problem.limits.terms[row.first_term : row.end_term]:
        size = draft.ledger.tallies[term.tally] * (1 + noise * uniform(rng))
        if 0 < size < least and not term.of_whole:
            best, least = term.tally, size
    return int(best)
