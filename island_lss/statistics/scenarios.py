"""Sensitivity to the data: each run's most profitable plan, in raw units, by scenario."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from island_lss.model.problem import OBJECTIVES
from island_lss.statistics import rank_tests
from island_lss.statistics.comparison import Sensitivity
from island_lss.statistics.records.outcome import BASE, Outcome


def sensitivities(outcomes: Sequence[Outcome]) -> list[Sensitivity]:
    """Nothing unless some run is under a scenario. A run without a plan counts as the worst."""
    varied = {run.variant[0] for run in outcomes if run.variant[1] != BASE}
    plans = defaultdict(list)
    for run in outcomes:
        if run.variant[0] in varied:
            plans[*run.variant, run.configuration].append(_most_profitable(run))
    rows, medians = [], {}
    for (instance, scenario, label), own in plans.items():
        for objective, values in zip(OBJECTIVES, np.transpose(own), strict=True):
            median = medians[instance, scenario, label, objective] = rank_tests.quantile(
                values, 0.5
            )
            interval = rank_tests.median_interval(values) if len(own) > 1 else (None, None)
            counts = (len(own), int(np.isinf(values).sum()))
            rows.append(
                Sensitivity(instance, scenario, label, objective, *counts, median, *interval)
            )
    return [
        row._replace(change=change) if math.isfinite(change) and row.scenario != BASE else row
        for row in rows
        for change in [row.median - medians.get((row.instance, BASE, *row[2:4]), math.nan)]
    ]


def _most_profitable(run: Outcome) -> list[float]:
    if not len(run.front):
        return [-math.inf, math.inf, math.inf]
    profit, inconsistency, deficiency = run.front.T
    plan: list[float] = run.front[np.lexsort((deficiency, inconsistency, -profit))[0]].tolist()
    return plan
