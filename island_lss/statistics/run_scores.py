"""From the fronts of runs to their scores."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from island_lss.errors import InputError
from island_lss.statistics.comparison import Results, RunScore
from island_lss.statistics.coverage import coverage
from island_lss.statistics.indicators import TRACKED, Indicator, Reference, measure, reference_of
from island_lss.statistics.rank_tests import rounded
from island_lss.statistics.records.caveat import Caveat
from island_lss.statistics.records.outcome import Outcome

PAIRED_NOTE = Caveat(
    "paired_coverage follows the paper's Table 8. Its two samples depend on each other, so its "
    "p-value is too small; for a sound test use set_coverage."
)


def references_of(
    outcomes: Sequence[Outcome], known: Mapping[str, Reference]
) -> dict[str, Reference]:
    """By instance: the one that is known, or that of its runs. None where no run has a plan."""
    return {
        instance: reference
        for instance, runs in _by_instance(outcomes).items()
        if (reference := known.get(instance) or reference_of([run.front for run in runs]))
    }


def score(
    outcomes: Sequence[Outcome],
    configurations: Mapping[str, Mapping[str, Any]],
    indicators: Sequence[Indicator],
    notes: Sequence[str] = (),
    known: Mapping[str, Reference] | None = None,
    readings: Mapping[str, Sequence[float]] | None = None,
) -> Results:
    """Measure every run. With `readings`, by instance, the last indicator is read off curves."""
    on_fronts = indicators[:-1] if readings else indicators
    references = references_of(outcomes, known or {}) if on_fronts else {}
    scores, notes = [], list(notes)
    for indicator in indicators:
        for instance, runs in _by_instance(outcomes).items():
            read = readings[instance] if readings and indicator not in on_fronts else None
            values = read or _values(indicator, runs, references.get(instance))
            for run, value in zip(runs, values, strict=True):
                facts = (len(run.front) > 0, run.run, run.evaluations, run.generation)
                scores.append(RunScore._make((indicator.name, *run[:3], rounded(value), *facts)))
    of_all = f"of {len(outcomes)} runs"
    if infeasible := sum(not len(outcome.front) for outcome in outcomes):
        notes.append(Caveat(f"{infeasible} {of_all} found no feasible plan; they rank last."))
    if lacking := sum(math.isinf(value) for own in (readings or {}).values() for value in own):
        fault = "never reach the target" if indicators[-1] != TRACKED else "have no record by then"
        notes.append(Caveat(f"{lacking} {of_all} {fault}; they rank last."))
    if any(indicator.name == "paired_coverage" for indicator in indicators):
        notes.append(PAIRED_NOTE)
    present = {outcome.configuration for outcome in outcomes}
    configurations = {label: keys for label, keys in configurations.items() if label in present}
    return Results(indicators, configurations, scores, references, notes, outcomes=outcomes)


def _by_instance(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    runs = defaultdict(list)
    for outcome in outcomes:
        runs[outcome.instance].append(outcome)
    return runs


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
