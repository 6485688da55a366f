"""Sensitivity to the data: each run's most profitable plan, in raw units, by scenario."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.problem import OBJECTIVES
from island_lss.statistics import rank_tests
from island_lss.statistics.comparison import Sensitivity
from island_lss.statistics.records.outcome import BASE, Outcome


def sensitivities(outcomes: Sequence[Outcome]) -> list[Sensitivity]:
    """Nothing unless some run is under a scenario. A run without a plan counts as the worst."""
    varied = {run.variant[0] for run in outcomes if run.scenario}
    plans: dict[tuple[str, str], dict[str, list[list[float]]]] = defaultdict(dict)
    for run in (run for run in outcomes if run.variant[0] in varied):
        instance, scenario = run.variant
        plans[instance, run.configuration].setdefault(scenario, []).append(_most_profitable(run))
    rows = [
        row
        for (instance, label), own in plans.items()
        for at, objective in enumerate(OBJECTIVES)
        for row in _rows(instance, label, objective, {k: np.array(own[k])[:, at] for k in own})
    ]
    places = {place: at for at, place in enumerate(dict.fromkeys(run.variant for run in outcomes))}
    return sorted(rows, key=lambda row: places[row.instance, row.scenario])


def _rows(
    instance: str, label: str, objective: str, samples: Mapping[str, Floats]
) -> Iterator[Sensitivity]:
    """Each scenario is tested against the instance as it is, with Holm's adjustment over them."""
    held = [scenario for scenario in samples if scenario != BASE and BASE in samples]
    p_values = [rank_tests.rank_sum(samples[scenario], samples[BASE]).p for scenario in held]
    adjusted = dict(zip(held, rank_tests.holm(p_values), strict=True))
    for scenario, values in samples.items():
        median, counts = (
            rank_tests.quantile(values, 0.5),
            (len(values), int(np.isinf(values).sum())),
        )
        interval = rank_tests.median_interval(values) if len(values) > 1 else (None, None)
        row = Sensitivity(instance, scenario, label, objective, *counts, median, *interval)
        if scenario in held:
            change = median - rank_tests.quantile(samples[BASE], 0.5)
            row = row._replace(change=change if math.isfinite(change) else None)
        yield row._replace(p_holm=adjusted.get(scenario))


def _most_profitable(run: Outcome) -> list[float]:
    if not len(run.front):
        return [-math.inf, math.inf, math.inf]
    profit, inconsistency, deficiency = run.front.T
    plan: list[float] = run.front[np.lexsort((deficiency, inconsistency, -profit))[0]].tolist()
    return [rank_tests.rounded(value) for value in plan]
