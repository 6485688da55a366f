"""The class behind `pymoo_problem`, apart because it needs pymoo."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import as_costs
from island_lss.plans.batches.scores import Scores, allowed_orders, evaluate_many
from island_lss.plans.scoring import checked_plan, problem_of


class OrdersProblem(Problem):  # type: ignore[misc]
    def __init__(self, instance: Instance, *, repair: bool) -> None:
        most = problem_of(instance).quotes["max_order"]
        self.instance, self.repair, self.shape = instance, repair, most.shape
        super().__init__(n_var=most.size, n_obj=3, n_ieq_constr=1, xl=0, xu=most.ravel(), vtype=int)

    def scores(self, variables: ArrayLike) -> Scores:
        """The orders, prices and objectives of the plans in `variables` [plan, variable]."""
        values = np.atleast_2d(np.asarray(variables, float))
        if values.shape[1:] == (self.n_var,):
            values = values.reshape(-1, *self.shape)
        units, _ = checked_plan(self.instance, values, None, many=True)
        orders = allowed_orders(self.instance, units)
        return evaluate_many(self.instance, orders, repair=self.repair)

    def _evaluate(self, variables: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        scores = self.scores(variables)
        out["F"], out["G"] = as_costs(scores.objectives), scores.violation[:, None]
