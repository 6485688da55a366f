"""A whole front at a glance: what each plan sells, and which plans stand out."""

from dataclasses import dataclass

import numpy as np

from island_lss.model.arrays import Floats, Mask
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import draw_up
from island_lss.plans.compromise import case_for, compromise
from island_lss.plans.forecast import demand_at, forecast, share
from island_lss.plans.picking import extremes, in_parts
from island_lss.plans.scoring import problem_of

COMPROMISE = "best compromise"


@dataclass(frozen=True, eq=False)
class Overview:
    front: Front  # a run's whole front, so that ids are rows
    sales: Floats  # [plan], in units of all products and periods
    forecast: float
    compromise: int
    marks: dict[int, list[str]]  # by id

    def share_of_forecast(self, plan: int) -> float | None:
        return share(self.sales[plan], self.forecast)

    def selling(self, least_share: float) -> Mask:
        """The plans that sell at least this share of the forecast."""
        return self.sales >= least_share * self.forecast - TOLERANCE

    @property
    def case_for_compromise(self) -> str:
        return case_for(self.compromise, self.front.objectives, self.sales)


def overview_of(instance: Instance, front: Front) -> Overview:
    """Reads every plan's prices, a few at a time, but orders only where sales can be lost."""
    problem, best = problem_of(instance), front.take(np.arange(1))
    spend = draw_up(problem, best.orders[0], best.prices[0]).purchase.sum()
    sold = [_sales(problem, part) for part in in_parts(front)]
    sales = np.concatenate(sold).round(6)  # or a plan that sells nothing would sell 1e-13
    chosen = compromise(front.objectives, sales, float(spend))
    marks: dict[int, list[str]] = {}
    for mark, row in (extremes(front) | {COMPROMISE: chosen}).items():
        marks.setdefault(row, []).append(mark)
    return Overview(front, sales, float(forecast(instance, problem).sum()), chosen, marks)


def _sales(problem: Problem, plans: Front) -> Floats:
    sales: Floats = demand_at(problem, plans.prices).sum(axis=(1, 2))
    if problem.products["may_run_short"].any():
        pairs = zip(plans.orders, plans.prices, strict=True)
        sales -= [draw_up(problem, *plan).lost.sum() for plan in pairs]
    return sales
