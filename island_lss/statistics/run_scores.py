"""From the fronts of runs to their scores."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from island_lss.errors import InputError
from island_lss.model.arrays import Floats
from island_lss.statistics.comparison import Results, RunScore
from island_lss.statistics.coverage import coverage
from island_lss.statistics.indicators import Indicator, Reference, measure, reference_of
from island_lss.statistics.rank_tests import rounded

PAIRED_NOTE = (
    "paired_coverage follows the paper's Table 8. Its two samples depend on each other, so its "
    "p-value is too small; for a sound test use set_coverage."
)


class Outcome(NamedTuple):
    """One finished run."""

    instance: str
    configuration: str
    replication: int | str
    run: str  # the name of its store, or of its table
    front: Floats
    seconds: float | None  # a table does not say
    evaluations: int | None = None
    versions: tuple[str, ...] = ()  # the releases that made it, in their order
    curve: Floats | None = None  # [point, (evaluations, its own hypervolume by then)]


def score(
    outcomes: Sequence[Outcome],
    configurations: Mapping[str, Mapping[str, Any]],
    indicators: Sequence[Indicator],
    notes: Sequence[str] = (),
    pinned: Mapping[str, Reference] | None = None,
) -> Results:
    """Measure every run against its instance's reference: the pinned one, or that of its runs."""
    pinned = pinned or {}
    by_instance = defaultdict(list)
    for outcome in outcomes:
        by_instance[outcome.instance].append(outcome)
    references = {
        instance: reference
        for instance, runs in by_instance.items()
        if (reference := pinned.get(instance) or reference_of([run.front for run in runs]))
    }
    scores = [
        RunScore(
            indicator.name, *run[:3], rounded(value), len(run.front) > 0, run.run, run.evaluations
        )
        for indicator in indicators
        for instance, runs in by_instance.items()
        for run, value in zip(runs, _values(indicator, runs, references.get(instance)), strict=True)
    ]
    notes = list(notes)
    if infeasible := sum(not len(outcome.front) for outcome in outcomes):
        notes.append(
            f"{infeasible} of {len(outcomes)} runs found no feasible plan; they rank last."
        )
    if any(indicator.name == "paired_coverage" for indicator in indicators):
        notes.append(PAIRED_NOTE)
    present = {outcome.configuration for outcome in outcomes}
    configurations = {label: keys for label, keys in configurations.items() if label in present}
    return Results(indicators, configurations, scores, references, notes)


def _values(
    indicator: Indicator, runs: Sequence[Outcome], reference: Reference | None
) -> Sequence[float]:
    if indicator.name == "time":
        if untimed := [run.run for run in runs if run.seconds is None]:
            raise InputError(f"{untimed[0]} does not say how long its runs took; leave out time")
        return [(run.seconds or 0.0) if len(run.front) else indicator.worst for run in runs]
    if indicator.name == "paired_coverage":
        return _paired_coverage(runs)
    return list(measure(indicator.name, [run.front for run in runs], reference))


def _paired_coverage(runs: Sequence[Outcome]) -> list[float]:
    fronts = {(run.configuration, run.replication): run.front for run in runs}
    labels = list(dict.fromkeys(run.configuration for run in runs))
    if len(labels) != 2 or len(runs) != 2 * len({run.replication for run in runs}):
        raise InputError(
            "paired_coverage needs two configurations with the same replications finished; "
            "use set_coverage"
        )
    rival = dict(zip(labels, reversed(labels), strict=True))
    return [coverage(run.front, fronts[rival[run.configuration], run.replication]) for run in runs]
