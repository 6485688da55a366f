"""A comparison laid out for reading: titled tables of text, for a terminal, LaTeX or a page."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from island_lss.statistics.comparison import Comparison, Effect, Omnibus, Pair, Rank, Summary
from island_lss.statistics.indicators import REFERENCE_POINT, Indicator

ACROSS = "all instances"
WORDS = ("indicator", "instance", "configuration", "first", "second", "setting", "test", "method")
TEXT_COLUMNS = (*WORDS, "verdict", "against the leader", "duels won", "leader", "run", "text")


class Exhibit(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footnote: str = ""


def exhibits(comparison: Comparison) -> Iterator[Exhibit]:
    """The verdicts, each indicator on each instance and across them, and the settings' effects."""
    # With one run a cell, as in a table of means, only the tests across instances say anything.
    single = comparison.ranks and len(comparison.runs) == len(comparison.summary)
    instances = [] if single else comparison.instances
    verdicts = [row for row in comparison.verdicts if row.instance is None]
    verdicts += [row for row in comparison.verdicts if row.instance in instances]
    yield Exhibit(
        "Verdicts",
        ["indicator", "instance", "verdict"],
        [[row.indicator, row.instance or ACROSS, row.text] for row in verdicts],
        "Two-sided tests at the 5% level, with Holm's adjustment within each row.",
    )
    summaries, pairs, omnibus = map(
        _by_place, (comparison.summary, comparison.pairs, comparison.omnibus)
    )
    for indicator in comparison.indicators:
        for instance in instances:
            place = (indicator.name, instance)
            tests = _tests(omnibus.get(place, []), pairs.get(place, []))
            yield _summary(indicator, summaries[place], tests)
        if ranks := [row for row in comparison.ranks if row.indicator == indicator.name]:
            across = (indicator.name, None)
            yield _ranks(indicator, ranks, omnibus[across])
            yield _pairs(indicator, pairs[across])
    for instance in instances:
        if effects := [row for row in comparison.effects if row.instance == instance]:
            yield _effects(instance, effects)
    if comparison.references:
        yield _references(comparison)


def whole_table(comparison: Comparison, table: str) -> Exhibit:
    """One table of the comparison, with all its columns."""
    columns, rows = comparison.tidy(table)
    cells = [
        [
            ACROSS if name == "instance" and cell is None else number(cell)
            for name, cell in zip(columns, row, strict=True)
        ]
        for row in rows
    ]
    return Exhibit(table.capitalize(), columns, cells)


def number(value: Any, digits: int = 6) -> str:
    """A cell as text; a dash where there is no value."""
    if value is None or (isinstance(value, float) and math.isinf(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:z.{digits}g}"


def _by_place(rows: Sequence[Any]) -> dict[tuple[str, str | None], list[Any]]:
    places: dict[tuple[str, str | None], list[Any]] = {}
    for row in rows:
        places.setdefault((row.indicator, row.instance), []).append(row)
    return places


def _column_format(values: Sequence[float | None]) -> str:
    """The same decimals for all, enough to show four digits of the largest and how they differ."""
    finite = [value for value in values if value is not None and math.isfinite(value)]
    largest = max(map(abs, finite), default=0) or 1
    spread = (max(finite, default=0) - min(finite, default=0)) or largest
    size = math.floor(math.log10(largest))
    decimals = min(max(0, 3 - size, 2 - math.floor(math.log10(spread))), max(0, 9 - size))
    return f".{decimals}f" if -6 < size < 12 else ".3e"


def _summary(indicator: Indicator, rows: Sequence[Summary], tests: str) -> Exhibit:
    values = [(row.median, row.q1, row.q3, row.ci_low, row.ci_high) for row in rows]
    form = _column_format([value for five in values for value in five])
    cells = []
    for row, five in zip(rows, values, strict=True):
        median, q1, q3, low, high = ("-" if number(v) == "-" else format(v, form) for v in five)
        runs = f"{row.runs} ({row.infeasible} infeasible)" if row.infeasible else str(row.runs)
        interval = "-" if row.ci_low is None else f"[{low}, {high}]"
        duel = (
            ["", "", "leader"]
            if row.a12 is None
            else [f"{row.a12:.2f}", number(row.p_holm, 3), str(row.verdict)]
        )
        cells.append([row.configuration, runs, median, f"[{q1}, {q3}]", interval, *duel])
    header = ["configuration", "runs", "median", "quartiles", "95% interval"]
    header += ["A12", "p (Holm)", "against the leader"]
    title = f"{indicator.title} on {rows[0].instance} ({_direction(indicator)})"
    return Exhibit(title, header, cells, tests)


def _direction(indicator: Indicator) -> str:
    return f"{'higher' if indicator.maximize else 'lower'} is better"


def _tests(omnibus: Sequence[Omnibus], pairs: Sequence[Pair]) -> str:
    sentences = [
        f"{row.test} statistic {row.statistic:.2f}, p = {number(row.p, 3)} ({row.method})."
        for row in omnibus
    ]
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
        rows.append([*names, wins, number(values[0].p_holm, 3), values[0].verdict])
    return Exhibit(
        f"Effect of each setting on {instance}",
        ["indicator", "setting", "duels won", "p (Holm)", "verdict"],
        rows,
        "A duel is between two runs that differ in this setting alone; 50% means no effect.",
    )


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
