"""All the proofs, the cheap ones first."""

import numpy as np

from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.plans.infeasibility.shortages import shortages
from island_lss.plans.infeasibility.supply import supply_of
from island_lss.plans.infeasibility.surpluses import (
    missed_final_stocks,
    overflows,
    unpaid_first_orders,
)


def obstacles(instance: Instance, problem: Problem) -> list[str]:
    """Reasons why no plan is feasible. That there are none does not prove that one is."""
    given = instance, problem, supply_of(problem)
    found = [*(list(shortages(*given)) or missed_final_stocks(*given)), *overflows(*given)]
    limits = [problem.storage_capacity, problem.initial_budget, problem.total_capacity.min()]
    if found or not np.isfinite(limits).any() or given[2].lacking.max() <= 0:
        return found
    from island_lss.plans.infeasibility.shared_limits import shared_shortages  # slow to import

    return list(shared_shortages(*given)) or list(unpaid_first_orders(*given))
