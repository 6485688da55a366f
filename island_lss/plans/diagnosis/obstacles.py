"""Proofs that no plan of an instance is feasible, each with its product, period and cause.

Every proof assumes the best wherever it simplifies, so it can miss an infeasible instance but never
condemns a feasible one.
"""

import numpy as np

from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.plans.diagnosis.shared_limits import shared_shortages
from island_lss.plans.diagnosis.shortages import impossible_firm_orders, shortages
from island_lss.plans.diagnosis.supply import supply_of
from island_lss.plans.diagnosis.surpluses import (
    missed_final_stocks,
    overflows,
    unpaid_first_orders,
)
from island_lss.programme.limits import only_limit_amounts


def obstacles(instance: Instance, problem: Problem) -> list[str]:
    """Reasons why no plan is feasible. That there are none does not prove that one is."""
    supply = supply_of(problem)
    given = instance, problem, supply
    found = [*(list(shortages(*given)) or missed_final_stocks(*given)), *overflows(*given)]
    found += impossible_firm_orders(*given)
    limits = [problem.initial_budget, *problem.limits.rows["room"][only_limit_amounts(problem)]]
    if found or not np.isfinite(limits).any() or supply.lacking.max() <= 0:
        return found
    return list(shared_shortages(*given)) or list(unpaid_first_orders(*given))
