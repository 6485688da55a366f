"""A whole front at a glance: what each plan sells, and which plans stand out."""

from dataclasses import dataclass

import numpy as np

from island_lss.model.arrays import Floats, Mask
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE, tabulate
from island_lss.plans.compromise import case_for, compromise
from island_lss.plans.forecast import demand_at, forecast, share
from island_lss.plans.picking import extremes, in_parts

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
    """Reads every plan's prices, a few at a time, and no orders."""
    problem = tabulate(instance)
    sold = [demand_at(problem, part.prices).sum(axis=(1, 2)) for part in in_parts(front)]
    sales = np.concatenate(sold).round(6)  # or a plan that sells nothing would sell 1e-13
    chosen = compromise(front.objectives, sales)
    marks: dict[int, list[str]] = {}
    for mark, row in (extremes(front) | {COMPROMISE: chosen}).items():
        marks.setdefault(row, []).append(mark)
    return Overview(front, sales, float(forecast(instance, problem).sum()), chosen, marks)
