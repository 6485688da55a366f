"""`compare`: from campaigns, run stores and tables of results to a comparison."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from island_lss.errors import InputError
from island_lss.paths import expanded
from island_lss.statistics.comparison import Comparison, Results
from island_lss.statistics.indicators import INDICATORS, ON_REQUEST, RELATIVE, Indicator
from island_lss.statistics.inference import infer
from island_lss.statistics.run_scores import score
from island_lss.statistics.sources.fairness import spending_notes, version_notes
from island_lss.statistics.sources.gathering import Study, gather
from island_lss.statistics.sources.saved_reference import (
    Pin,
    outgrown,
    pinned_references,
    read_pins,
    save_pins,
)
from island_lss.statistics.sources.value_tables import tabled_results
from island_lss.store.backends import Location
from island_lss.validation import suggestion

File = str | os.PathLike[str] | None


def compare(
    *sources: Location,
    indicators: Sequence[str] | None = None,
    time: bool = False,
    maximize: bool = False,
    baseline: str | None = None,
    directions: File = None,
    reference: File = None,
    save_reference: File = None,
    overwrite: bool = False,
) -> Comparison:
    """Score runs and test which configuration is better, as docs/statistics.md describes.

    `sources` are campaigns, finished runs and tables of any tool's fronts, in any mix. Or they are
    tables of indicator values, whose sense is given by `maximize` or a table of `directions`.
    `indicators` picks some by name, and `time` adds the running time; without it the same runs
    always give the same comparison. With a `baseline`, each configuration is tested against that
    one alone. `save_reference` writes the scaling and reference fronts to a file, which replaces
    another only with `overwrite`, and `reference` measures by such a file.
    """
    return compare_study(
        gather(sources),
        indicators=indicators,
        time=time,
        maximize=maximize,
        baseline=baseline,
        directions=directions,
        reference=reference,
        save_reference=save_reference,
        overwrite=overwrite,
    )


def compare_study(
    study: Study,
    *,
    indicators: Sequence[str] | None = None,
    time: bool = False,
    maximize: bool = False,
    baseline: str | None = None,
    directions: File = None,
    reference: File = None,
    save_reference: File = None,
    overwrite: bool = False,
) -> Comparison:
    """`compare`, for a caller that needs the fronts as well."""
    picked = [indicators] if isinstance(indicators, str) else list(indicators or ())
    pinned, saved = _path(reference), _path(save_reference)
    if study.values:
        if pinned or saved:
            raise InputError("a table of values has no fronts to measure; drop the reference")
        names = list(dict.fromkeys([*picked, *["time"] * time]))
        results = tabled_results(study.values, names, maximize, _path(directions))
        _check_baseline(baseline, list(results.configurations))
    else:
        if maximize or directions:
            flag = "--maximize" if maximize else "--directions"
            raise InputError(f"{flag} is for a table of values; fronts know their directions")
        _check_baseline(baseline, list(study.configurations))
        chosen = _indicators(picked, time, pinning=bool(pinned or saved))
        results = _measured(study, chosen, pinned, saved, overwrite)
    notes = [*results.notes, *spending_notes(results, study.cells), *version_notes(study.outcomes)]
    return infer(replace(results, notes=notes, baseline=baseline, dropped=study.dropped))


def _path(file: File) -> Path | None:
    return None if file is None else expanded(file)


def _check_baseline(baseline: str | None, labels: Sequence[str]) -> None:
    if baseline is not None and baseline not in labels:
        raise InputError(
            f"--baseline: no configuration is called {baseline!r}; {suggestion(baseline, labels)}"
        )


def _indicators(picked: Sequence[str], time: bool, *, pinning: bool) -> list[Indicator]:
    left_out = ON_REQUEST + RELATIVE * pinning
    names = [*(picked or (name for name in INDICATORS if name not in left_out)), *["time"] * time]
    for name in names:
        if name not in INDICATORS:
            raise InputError(f"unknown indicator {name!r}; {suggestion(name, INDICATORS)}")
    return [INDICATORS[name] for name in dict.fromkeys(names)]


def _measured(
    study: Study,
    indicators: Sequence[Indicator],
    pinned: Path | None,
    saved: Path | None,
    overwrite: bool,
) -> Results:
    pins, known, notes = {}, {}, list(study.notes)
    if pinned:
        pins = read_pins(pinned)
        known = pinned_references(pinned, pins, study.outcomes, study.digests, partly=bool(saved))
        notes += outgrown(study.outcomes, known)
    if (pinned or saved) and any(indicator.name in RELATIVE for indicator in indicators):
        notes.append("Set coverage holds runs against each other, so no reference pins it.")
    results = score(study.outcomes, study.configurations, indicators, notes, known)
    if saved:
        fresh = {
            label: Pin(study.digests.get(label), reference)
            for label, reference in results.references.items()
            if label not in known
        }
        extended = pinned is not None and pinned.resolve() == saved.resolve()
        save_pins(saved, pins | fresh, overwrite=overwrite or extended)
    return results
