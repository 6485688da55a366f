"""The field's usual table: instances by configurations, each marked against a baseline."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

from island_lss.statistics.comparison import BETTER, SAME, WORSE, Comparison, Summary
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.printing.digits import common_format, equal, number, shown
from island_lss.statistics.printing.exhibit import Exhibit

SIGNS = {BETTER: "+", WORSE: "−", SAME: "≈"}
UNTESTED, TIED = "?", "†"
ACROSS = 4  # more configurations go down the page, unless the instances are more still


def baseline_table(comparison: Comparison, indicator: Indicator) -> Exhibit:
    baseline = str(comparison.baseline)
    by_instance: dict[str, dict[str, Summary]] = defaultdict(dict)
    for row in comparison.summary:
        if row.indicator == indicator.name:
            by_instance[row.instance][row.configuration] = row
    present = {label for found in by_instance.values() for label in found}
    rivals = [label for label in comparison.configurations if label in present - {baseline}]
    labels, rows, bold, marks = [baseline, *rivals], [], set(), set()
    totals = {label: Counter[str]() for label in rivals}
    for at, (instance, found) in enumerate(by_instance.items()):
        best = _best(indicator, list(found.values()))
        form, signs = _format(found, best), _signs(found, baseline)
        rows.append([instance, *(_cell(found.get(label), form, signs) for label in labels)])
        bold |= {(at, labels.index(label) + 1) for label in best}
        marks |= set("".join(signs.values()))
        for label, sign in signs.items():
            totals[label][sign[0]] += 1
    kinds = [*SIGNS.values(), *[UNTESTED] * (UNTESTED in marks)]
    counts = [" / ".join(str(totals[label][sign]) for sign in kinds) for label in rivals]
    footer = [[" / ".join(kinds), "", *counts]]
    ranks = {r.configuration: r.mean_rank for r in comparison.ranks if r[0] == indicator.name}
    if ranks:
        footer.append(["mean rank", *(shown(ranks.get(label), ".2f") for label in labels)])
    table = Exhibit(
        f"{indicator.title} ({indicator.direction}) against {baseline}",
        ["instance", *labels],
        rows + footer,
        _legend(
            comparison, [row for found in by_instance.values() for row in found.values()], marks
        ),
        bold=frozenset(bold),
        footer=len(footer),
    )
    return table.turned("configuration") if len(labels) > max(ACROSS, len(table.rows)) else table


def _best(indicator: Indicator, rows: Sequence[Summary]) -> list[str]:
    top = max((row.median for row in rows), key=lambda median: indicator.sign * median)
    return [row.configuration for row in rows if math.isfinite(top) and equal(row.median, top)]


def _format(found: Mapping[str, Summary], best: Sequence[str]) -> str:
    """Two cells may show one median only if the table says nothing different of them."""

    def standing(row: Summary) -> tuple[object, bool]:
        verdict = row.verdict if row.verdict in (BETTER, WORSE) else None
        return verdict, row.configuration in best

    apart = [
        (one.median, other.median)
        for one, other in combinations(found.values(), 2)
        if standing(one) != standing(other)
    ]
    return common_format([row.median for row in found.values()], apart)


def _signs(found: Mapping[str, Summary], baseline: str) -> dict[str, str]:
    signs = {}
    for label, row in found.items():
        if label != baseline:
            differs = row.verdict in (BETTER, WORSE)
            tied = differs and equal(row.median, found[baseline].median)
            signs[label] = SIGNS.get(str(row.verdict), UNTESTED) + TIED * tied
    return signs


def _cell(row: Summary | None, form: str, signs: Mapping[str, str]) -> str:
    if row is None:
        return ""
    spread = row.q3 - row.q1
    text = shown(row.median, form)
    if row.runs > 1:
        text += f" ({number(float(f'{spread:.2g}')) if math.isfinite(spread) else '-'})"
    return f"{text} {signs.get(row.configuration, '')}".rstrip()


def _legend(comparison: Comparison, rows: Sequence[Summary], marks: set[str]) -> str:
    least, most = min(row.runs for row in rows), max(row.runs for row in rows)
    runs = f"{least} to {most}" if least < most else most
    sentences = [
        f"Median (interquartile range) of {runs} runs." if most > 1 else "One run a cell.",
        "+ / − / ≈: better than, worse than, or not significantly different from "
        f"{comparison.baseline}, by two-sided rank-sum tests at the 5% level with Holm's "
        "adjustment on each instance.",
    ]
    if UNTESTED in marks:
        sentences.append(f"{UNTESTED}: not tested, or no test could decide.")
    if TIED in marks:
        sentences.append(f"{TIED}: the medians are equal, and the other runs decide.")
    if any(math.isinf(row.q1) or math.isinf(row.q3) for row in rows):
        sentences.append("A dash falls on runs without a value, which rank last.")
    if comparison.dropped:
        sentences.append("A race stopped some configurations early; they are not tested.")
    return " ".join(sentences)
