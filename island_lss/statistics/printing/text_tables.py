"""A comparison laid out for reading: titled tables of text, for a terminal, LaTeX or a page."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import Any

from island_lss.statistics.comparison import (
    BETTER,
    DROPPED,
    WORSE,
    Comparison,
    Effect,
    Omnibus,
    Pair,
    Rank,
    Summary,
)
from island_lss.statistics.indicators import REFERENCE_POINT, Indicator
from island_lss.statistics.printing.baseline_table import baseline_table
from island_lss.statistics.printing.digits import common_format, equal, number, shown
from island_lss.statistics.printing.exhibit import Exhibit as Exhibit
from island_lss.statistics.printing.verdicts import UNDECIDABLE, findings, means_only, shortfall

ACROSS = "all instances"
FEW_INSTANCES = 4  # with more, each gets fewer lines and figures
WORDS = ("indicator", "instance", "configuration", "first", "second", "setting", "test", "method")
TEXT_COLUMNS = (*WORDS, "verdict", "against the leader", "duels won", "leader", "run", "text")
TESTED = "Two-sided tests at the 5% level, with Holm's adjustment for each indicator and instance."


def exhibits(comparison: Comparison) -> Iterator[Exhibit]:
    """What was found, then the tables behind it, and last what the runs spent and the scale."""
    found = findings(comparison)
    if comparison.baseline is not None and len(comparison.instances) > FEW_INSTANCES:
        found = [one for one in found if one.instance is None] or found  # the signs say the rest
    rows = [[", ".join(one.indicators), one.instance or ACROSS, one.text] for one in found]
    footnote = f"{shortfall(comparison)} {TESTED}".strip()
    yield Exhibit("Verdicts", ["indicator", "instance", "verdict"], rows, footnote)
    if comparison.baseline is None:
        yield from _details(comparison)
    else:
        yield from (baseline_table(comparison, indicator) for indicator in comparison.indicators)
    if spending := comparison.spending:
        yield _spending(spending)
    if comparison.references:
        yield _references(comparison)


def _details(comparison: Comparison) -> Iterator[Exhibit]:
    """Each indicator on each instance and across them, and the settings' effects."""
    instances = [] if means_only(comparison) else comparison.instances
    summaries, pairs, omnibus = map(
        _by_place, (comparison.summary, comparison.pairs, comparison.omnibus)
    )
    for indicator in comparison.indicators:
        for place in ((indicator.name, instance) for instance in instances):
            if place in summaries:
                tests = _tests(omnibus.get(place, []), pairs.get(place, []))
                yield _summary(indicator, summaries[place], tests)
        if ranks := [row for row in comparison.ranks if row.indicator == indicator.name]:
            across = (indicator.name, None)
            yield _ranks(indicator, ranks, omnibus.get(across, []))
            tested = [pair for pair in pairs[across] if pair.verdict != DROPPED]
            if any(pair.verdict not in UNDECIDABLE for pair in tested):
                yield _pairs(indicator, tested)
    for instance in instances:
        if effects := [row for row in comparison.effects if row.instance == instance]:
            yield _effects(instance, effects)


def whole_table(comparison: Comparison, table: str) -> Exhibit:
    """One table of the comparison, with all its columns."""
    columns, rows = comparison.tidy(table)
    medians = sorted(row.median for row in comparison.summary) if table == "summary" else []
    unequal = [two for two in pairwise(medians) if not equal(*two)]
    enough = (n for n in range(6, 17) if all(number(a, n) != number(b, n) for a, b in unequal))
    digits = {"median": next(enough, 17), "value": 12}
    cells = [
        [
            ACROSS if name == "instance" and cell is None else number(cell, digits.get(name, 6))
            for name, cell in zip(columns, row, strict=True)
        ]
        for row in rows
    ]
    return Exhibit(table.capitalize(), columns, cells)


def _by_place(rows: Sequence[Any]) -> dict[tuple[str, str | None], list[Any]]:
    places: dict[tuple[str, str | None], list[Any]] = {}
    for row in rows:
        places.setdefault((row.indicator, row.instance), []).append(row)
    return places


def _summary(indicator: Indicator, rows: Sequence[Summary], tests: str) -> Exhibit:
    values = [(row.median, row.q1, row.q3, row.ci_low, row.ci_high) for row in rows]
    apart = [(rows[0].median, row.median) for row in rows if row.verdict in (BETTER, WORSE)]
    form = common_format([value for five in values for value in five], apart)
    cells = []
    for row, five in zip(rows, values, strict=True):
        middle, q1, q3, low, high = (shown(value, form) for value in five)
        runs = f"{row.runs} ({row.infeasible} infeasible)" if row.infeasible else str(row.runs)
        interval = "-" if row.ci_low is None else f"[{low}, {high}]"
        duel = (
            ["", "", "leader"]
            if row.a12 is None
            else [f"{row.a12:.2f}", number(row.p_holm, 3), verdict_cell(str(row.verdict))]
        )
        cells.append([row.configuration, runs, middle, f"[{q1}, {q3}]", interval, *duel])
    header = ["configuration", "runs", "median", "quartiles", "95% interval"]
    header += ["A12", "p (Holm)", "against the leader"]
    title = f"{indicator.title} on {rows[0].instance} ({indicator.direction})"
    return Exhibit(title, header, cells, tests)


def verdict_cell(verdict: str) -> str:
    """That runs or instances are too few is said once, by `shortfall`."""
    return "?" if verdict in UNDECIDABLE else verdict


def _tests(omnibus: Sequence[Omnibus], pairs: Sequence[Pair]) -> str:
    sentences = [
        f"{row.test} statistic {row.statistic:.2f}, p = {number(row.p, 3)} ({row.method})."
        for row in omnibus
    ]
    pairs = [pair for pair in pairs if pair.verdict != DROPPED]
    if len(pairs) == 1:
        (pair,) = pairs
        sentences.append(
            f"The leader's rank sum is {number(pair.statistic, 12)}, z = {pair.z:.3f}, "
            f"p = {number(pair.p, 3)} ({pair.method})."
        )
    elif pairs:
        methods = " and ".join(sorted({pair.method for pair in pairs}))
        sentences.append(f"Pairs by rank-sum tests ({methods}).")
    return " ".join(sentences)


def _ranks(indicator: Indicator, ranks: Sequence[Rank], omnibus: Sequence[Omnibus]) -> Exhibit:
    return Exhibit(
        f"{indicator.title} across {ranks[0].instances} instances (rank 1 is best)",
        ["configuration", "mean rank"],
        [[row.configuration, f"{row.mean_rank:.2f}"] for row in ranks],
        _tests(omnibus, []),
    )


def _pairs(indicator: Indicator, pairs: Sequence[Pair]) -> Exhibit:
    return Exhibit(
        f"{indicator.title} across instances: signed-rank tests",
        ["first", "second", "first wins", "p", "method", "p (Holm)", "verdict"],
        [
            [
                row.first,
                row.second,
                f"{row.a12:.0%}",
                number(row.p, 3),
                row.method,
                number(row.p_holm, 3),
                row.verdict,
            ]
            for row in pairs
        ],
    )


def _effects(instance: str, effects: Sequence[Effect]) -> Exhibit:
    settings: dict[tuple[str, str], list[Effect]] = {}
    for effect in effects:
        settings.setdefault((effect.indicator, effect.setting), []).append(effect)
    rows = []
    for names, values in settings.items():
        wins = ", ".join(f"{row.value}: {row.wins:.0%}" for row in values)
        rows.append([*names, wins, number(values[0].p_holm, 3), verdict_cell(values[0].verdict)])
    return Exhibit(
        f"Effect of each setting on {instance}",
        ["indicator", "setting", "duels won", "p (Holm)", "verdict"],
        rows,
        "A duel is between two runs that differ in this setting alone; 50% means no effect.",
    )


def _spending(spending: Mapping[str, Mapping[str, Sequence[int]]]) -> Exhibit:
    rows = [
        [instance, label, *(f"{pick(counts):,.0f}" for pick in (median, min, max))]
        for instance, spent in spending.items()
        for label, counts in spent.items()
    ]
    header = ["instance", "configuration", "median", "least", "most"]
    return Exhibit("Evaluations spent by a run", header, rows)


def _references(comparison: Comparison) -> Exhibit:
    rows = [
        [
            instance,
            *(
                f"{number(round(a, 6))} to {number(round(b, 6))}"
                for a, b in zip(item.best, item.worst, strict=True)
            ),
            f"{len(item.front)} of {item.unthinned}",
        ]
        for instance, item in comparison.references.items()
    ]
    return Exhibit(
        "Normalisation and reference front",
        ["instance", "profit", "inconsistency", "deficiency", "reference plans"],
        rows,
        f"Each range is scaled to 0 to 1; hypervolume is measured from {REFERENCE_POINT}.",
    )
