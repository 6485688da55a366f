"""A comparison laid out for reading: titled tables of text, for a terminal, LaTeX or a page."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from island_lss.statistics.comparison import (
    BETTER,
    WORSE,
    Comparison,
    Omnibus,
    Pair,
    Rank,
    Summary,
)
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.printing.baseline_table import baseline_table
from island_lss.statistics.printing.design_tables import (
    effect_tables,
    effort_table,
    reference_table,
    scenario_tables,
)
from island_lss.statistics.printing.digits import common_format, equal, number, shown
from island_lss.statistics.printing.exhibit import Exhibit as Exhibit
from island_lss.statistics.printing.verdicts import (
    UNDECIDABLE,
    findings,
    means_only,
    shortfall,
    verdict_cell,
)

ACROSS = "all instances"
FEW_INSTANCES = 4  # with more, each gets fewer lines and figures
TESTED = "Two-sided tests at the 5% level, with Holm's adjustment for each indicator and instance."


def exhibits(comparison: Comparison) -> Iterator[Exhibit]:
    """What was found, then the tables behind it, and last what the runs spent and the scale."""
    found = findings(comparison)
    if comparison.baseline is not None and len(comparison.instances) > FEW_INSTANCES:
        found = [one for one in found if one.instance is None] or found  # the signs say the rest
    rows = [[", ".join(one.indicators), one.instance or ACROSS, one.text] for one in found]
    footnote = f"{shortfall(comparison)} {TESTED}".strip()
    if not comparison.of_scenarios_alone:
        yield Exhibit("Verdicts", ["indicator", "instance", "verdict"], rows, footnote)
    yield from scenario_tables(comparison)
    yield from () if comparison.of_scenarios_alone else tests(comparison)
    if comparison.spending:
        yield effort_table(comparison, timed=comparison.timed)
    if comparison.references:
        yield reference_table(comparison)


def for_paper(comparison: Comparison, table: str | None = None) -> Iterator[Exhibit]:
    """One table of the comparison; or against a baseline its signs and scenarios; or all."""
    for part in comparison.parts or [comparison]:
        if table not in (None, "scenarios"):
            tables = [whole_table(part, table)]
        elif table or part.baseline is not None:
            signs = [] if table else list(tests(part))
            tables = [*signs, *scenario_tables(part)]
        else:
            tables = list(exhibits(part))
        for one in (one.placed(part.within) for one in tables):
            caveats = part.caveats(tests=one.header[0] != "scenario")
            yield one._replace(warnings=[text for text in caveats if text not in one.footnote])


def tests(comparison: Comparison) -> Iterator[Exhibit]:
    """Each indicator on each instance and across them, and the settings' effects."""
    if comparison.baseline is not None:
        yield from (baseline_table(comparison, indicator) for indicator in comparison.indicators)
        return
    instances = [] if means_only(comparison) else comparison.instances
    summaries, pairs, omnibus = map(
        _by_place, (comparison.summary, comparison.pairs, comparison.omnibus)
    )
    for indicator in comparison.indicators:
        for place in ((indicator.name, instance) for instance in instances):
            if place in summaries:
                footnote = _footnote(omnibus.get(place, []), pairs.get(place, []))
                yield _summary(indicator, summaries[place], footnote)
        if ranks := [row for row in comparison.ranks if row.indicator == indicator.name]:
            across = (indicator.name, None)
            yield _ranks(indicator, ranks, omnibus.get(across, []))
            tested = [pair for pair in pairs[across] if math.isfinite(pair.p)]
            if any(pair.verdict not in UNDECIDABLE for pair in tested):
                yield _pairs(indicator, tested)
    for instance in instances:
        yield from effect_tables(comparison, instance)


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


def _footnote(omnibus: Sequence[Omnibus], pairs: Sequence[Pair]) -> str:
    sentences = [
        f"{row.test} statistic {row.statistic:.2f}, p = {number(row.p, 3)} ({row.method})."
        for row in omnibus
    ]
    pairs = [pair for pair in pairs if math.isfinite(pair.p)]
    if len(pairs) == 1 and not omnibus:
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
        _footnote(omnibus, []),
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
                verdict_cell(row.verdict),
            ]
            for row in pairs
        ],
    )
