"""`compare`: from campaigns, run stores and tables of results to a comparison."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.errors import InputError
from island_lss.paths import expanded
from island_lss.statistics import anytime
from island_lss.statistics.comparison import TABLES, Comparison, Results
from island_lss.statistics.fairness.notes import unfairness
from island_lss.statistics.fairness.same_search import Searches
from island_lss.statistics.indicators import (
    INDICATORS,
    ON_REQUEST,
    RELATIVE,
    TO_TARGET,
    TRACKED,
    Indicator,
    Reference,
)
from island_lss.statistics.inference import infer
from island_lss.statistics.run_scores import references_of, score
from island_lss.statistics.scenarios import sensitivities
from island_lss.statistics.sources.gathering import Study, gather
from island_lss.statistics.sources.saved_reference import (
    Pin,
    outgrown,
    pinned_references,
    read_pins,
    save_pins,
)
from island_lss.statistics.sources.selection import Conditions, apart_from, kept, split
from island_lss.statistics.sources.value_tables import tabled_results
from island_lss.store.backends import Location
from island_lss.validation import suggestion

File = str | os.PathLike[str] | None
Share = str | float


class Question(NamedTuple):
    """The arguments of `compare`."""

    indicators: Sequence[str] | None = None
    time: bool = False
    maximize: bool = False
    baseline: str | None = None
    directions: File = None
    reference: File = None
    save_reference: File = None
    overwrite: bool = False
    where: Conditions = ()
    by: str | None = None
    at: Share | Sequence[Share] = ()
    target: Share | None = None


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
    where: Conditions = (),
    by: str | None = None,
    at: Share | Sequence[Share] = (),
    target: Share | None = None,
) -> Comparison:
    """Score runs and test which configuration is better, as docs/statistics.md describes.

    `sources` are campaigns, finished runs and tables of any tool's fronts, in any mix. Or they are
    tables of indicator values, whose sense is given by `maximize` or a table of `directions`.
    `indicators` picks some by name, and `time` adds the running time; without it the same runs
    always give the same comparison. With a `baseline`, each configuration is tested against that
    one alone. `save_reference` writes the scaling and reference fronts to a file, which replaces
    another only with `overwrite`, and `reference` measures by such a file.

    `where={"population": [20, 40]}` keeps some runs, `by="operators"` compares within each value of
    a setting, and `at=["25%", "50%"]` at those shares of the budget. `target="99%"` adds the
    evaluations that a run takes to reach that share of the best hypervolume.
    """
    files = (directions, reference, save_reference, overwrite)
    question = Question(indicators, time, maximize, baseline, *files, where, by, at, target)
    return compare_study(gather(sources, curves=True), question)


def compare_study(study: Study, question: Question) -> Comparison:
    """`compare`, for a caller that needs the study as well."""
    study = kept(study, question.where or ())
    at = [question.at] if isinstance(question.at, str | float | int) else question.at or ()
    shares = list(dict.fromkeys(anytime.share_of(share, "--at") for share in at))
    groups = split(study, question.by) if question.by else {"": study}
    baselines = {name: _baseline(group, question, name) for name, group in groups.items()}
    scorer = (_ValueScorer if study.values else _FrontScorer)(study, question, shares)
    parts = []
    for name, group in groups.items():
        for share in shares or [0.0]:
            results, records = scorer.results(group, share)
            within = ", ".join(
                filter(None, [name, f"at {100 * share:g}% of the budget" if share else ""])
            )
            results = replace(results, baseline=baselines[name], dropped=group.dropped)
            parts.append(_tested(replace(results, within=within), records, cut=bool(share)))
    return _joined(parts, question.baseline) if parts[0].within else parts[0]


def _joined(parts: Sequence[Comparison], baseline: str | None) -> Comparison:
    """Notes that not all parts have say whose they are."""
    shared = [note for note in parts[0].notes if all(note in part.notes for part in parts)]
    notes = [
        f"[{part.within}] {note}" for part in parts for note in part.notes if note not in shared
    ]
    fields: dict[str, Any] = {
        name: [row for part in parts for row in getattr(part, name)]
        for name in (*TABLES, "outcomes")
    }
    for name in ("configurations", "references", "dropped"):
        fields[name] = {key: one for part in parts for key, one in getattr(part, name).items()}
    return replace(
        parts[0], **fields, notes=shared + notes, baseline=baseline, within="", parts=parts
    )


def _tested(results: Results, records: Mapping[str, anytime.Records], *, cut: bool) -> Comparison:
    searches = Searches(results.outcomes)

    def veto(indicator: str, instance: str | None, first: str, second: str) -> str:
        coarse = records[indicator].veto(instance, first, second) if indicator in records else ""
        return searches.veto(instance, first, second) or coarse

    notes = [*results.notes, *searches.notes(), *unfairness(results, cut=cut)]
    found = infer(replace(results, notes=notes), veto)
    return found if cut else replace(found, scenarios=sensitivities(results.outcomes))


def _baseline(study: Study, question: Question, within: str) -> str | None:
    """Within a value of a setting, the configuration that is named apart from that setting."""
    name, key = question.baseline, question.by or ""
    tabled = (row.configuration for rows in study.values.values() for row in rows)
    labels = dict.fromkeys([*study.configurations, *tabled])
    if name is None or name in labels:
        return name
    for label in labels:
        if apart_from(key, label) == apart_from(key, name):
            return label
    raise InputError(
        f"--baseline: no configuration{f' with {within}' * bool(within)} is called {name!r}; "
        f"{suggestion(name, labels)}"
    )


def _path(file: File) -> Path | None:
    return None if file is None else expanded(file)


def _picked(question: Question) -> list[str]:
    names = question.indicators or ()
    return [names] if isinstance(names, str) else list(names)


class _ValueScorer:
    def __init__(self, _: Study, question: Question, shares: Sequence[float]) -> None:
        if question.reference or question.save_reference:
            raise InputError("a table of values has no fronts to measure; drop the reference")
        if shares or question.target is not None:
            raise InputError(
                "a table of values has no record of convergence; drop --at and --target"
            )
        self._question = question

    def results(self, study: Study, _: float) -> tuple[Results, dict[str, anytime.Records]]:
        question = self._question
        names = list(dict.fromkeys([*_picked(question), *["time"] * question.time]))
        return tabled_results(
            study.values, names, question.maximize, _path(question.directions)
        ), {}


class _FrontScorer:
    """All parts of a comparison are measured on one scale, and against one target."""

    def __init__(self, study: Study, question: Question, shares: Sequence[float]) -> None:
        if question.maximize or question.directions:
            flag = "--maximize" if question.maximize else "--directions"
            raise InputError(f"{flag} is for a table of values; fronts know their directions")
        self._indicators = list(_while_running(question) if shares else _indicators(question))
        self._targets = {}
        if question.target is not None:
            share = anytime.share_of(question.target, "--target")
            self._targets = anytime.targets(study.outcomes, share)
            title = f"Evaluations to {100 * share:g}% of the best"
            self._indicators.append(TO_TARGET._replace(title=title))
        self._notes = list(study.notes)
        self._references = {} if shares else self._measure(study, question)

    def results(self, study: Study, share: float) -> tuple[Results, dict[str, anytime.Records]]:
        runs, last, readings = study.outcomes, self._indicators[-1], []
        if share:
            runs, readings = map(list, zip(*(anytime.cut(run, share) for run in runs), strict=True))
        elif self._targets:
            readings = [anytime.to_target(run, self._targets[run.instance]) for run in runs]
        places, values = defaultdict(list), defaultdict(list)
        for run, reading in zip(runs, readings, strict=False):
            places[run.instance, run.configuration].append(reading)
            values[run.instance].append(reading.value)
        results = score(
            runs, study.configurations, self._indicators, self._notes, self._references, values
        )
        return results, {last.name: anytime.Records(last, places)} if readings else {}

    def _measure(self, study: Study, question: Question) -> dict[str, Reference]:
        pinned, saved = _path(question.reference), _path(question.save_reference)
        pins, known, runs = {}, {}, study.outcomes
        if pinned:
            pins = read_pins(pinned)
            known = pinned_references(pinned, pins, runs, study.digests, partly=bool(saved))
            self._notes += outgrown(runs, known)
        if (pinned or saved) and any(one.name in RELATIVE for one in self._indicators):
            self._notes += ["Set coverage holds runs against each other, so no reference pins it."]
        references = references_of(runs, known)
        if saved:
            fresh = {
                label: Pin(study.digests.get(label), reference)
                for label, reference in references.items()
                if label not in known
            }
            extended = bool(pinned and pinned.resolve() == saved.resolve())
            save_pins(saved, pins | fresh, overwrite=question.overwrite or extended)
        return references


def _indicators(question: Question) -> Iterator[Indicator]:
    left_out = ON_REQUEST + RELATIVE * bool(question.reference or question.save_reference)
    names = _picked(question) or [name for name in INDICATORS if name not in left_out]
    for name in dict.fromkeys([*names, *["time"] * question.time]):
        if name in INDICATORS:
            yield INDICATORS[name]
        elif name != TO_TARGET.name or question.target is None:
            flag = {TO_TARGET.name: "give --target", TRACKED.name: "give --at"}.get(name)
            raise InputError(f"unknown indicator {name!r}; {flag or suggestion(name, INDICATORS)}")


def _while_running(question: Question) -> Iterator[Indicator]:
    others = set(_picked(question)) - {"hypervolume", TRACKED.name}
    if others or question.time or question.target or question.reference or question.save_reference:
        raise InputError(
            "--at compares the hypervolume that runs track, as a store keeps no earlier fronts or "
            "times; drop other indicators, --time, --target and the reference"
        )
    yield TRACKED
