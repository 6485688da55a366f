"""The tests' outcome in plain words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from island_lss.statistics.comparison import (
    BETTER,
    DROPPED,
    INTERACTS,
    SAME,
    TOO_FEW,
    TOO_FEW_INSTANCES,
    TURNED,
    UNTESTED,
    WORSE,
    Comparison,
    Pair,
)
from island_lss.statistics.fairness.sample_size import instances_needed, replications_needed
from island_lss.statistics.records.caveat import Caveat
from island_lss.text import counted, listed, some_of

NAMED = 3  # more rivals than this are counted
UNDECIDABLE = {TOO_FEW, TOO_FEW_INSTANCES}
PHRASES = {
    BETTER: "is better than {}",
    WORSE: "is worse than {}",
    SAME: "shows no significant difference from {}",
    DROPPED: "is not tested against {}, as the race cut a sample short",
}


class Finding(NamedTuple):
    """One verdict, for all the indicators of an instance that share it."""

    indicators: list[str]
    instance: str | None
    text: str


def verdict(labels: Sequence[str], pairs: Sequence[Pair], baseline: str | None) -> str:
    """One sentence on how the baseline, or else the first of `labels`, stands against the rest."""
    if baseline is not None and baseline not in labels:
        return f"The baseline {baseline} has no runs here: there is nothing to test."
    if not pairs:
        return f"{labels[0]} is the only configuration: there is nothing to test."
    words = {pair.verdict for pair in pairs}
    reasons = sorted(word for word in words if word.startswith(UNTESTED))
    words -= {*reasons}
    if not words:
        return f"There is no verdict, as {listed([one.removeprefix(UNTESTED) for one in reasons])}."
    if words <= UNDECIDABLE:
        return f"There are {words.pop()}: no outcome could be significant."
    if words == {SAME} and baseline is None:
        whom = listed(labels) if len(pairs) == 1 else "any two configurations"
        return f"There is no significant difference between {whom}{' tested' * bool(reasons)}."
    rivals: dict[str, list[str]] = defaultdict(list)
    for pair in pairs:
        if baseline is not None:
            rivals[TURNED.get(pair.verdict, pair.verdict)] += [pair.first]
        elif pair.first == labels[0]:
            rivals[pair.verdict] += [pair.second]
    phrases = PHRASES | ({} if baseline else {DROPPED: "outlasted {} in the race"})
    phrases |= {
        one: f"is not tested against {{}}, as {one.removeprefix(UNTESTED)}" for one in reasons
    }
    clauses = [text.format(_some(rivals[word])) for word, text in phrases.items() if word in rivals]
    subject = labels[0] if baseline is None else f"The baseline {baseline}"
    return f"{subject} {', and '.join(clauses) or 'has too few runs to be tested'}."


def _some(names: Sequence[str]) -> str:
    return f"{len(names)} others" if len(names) > NAMED else listed(sorted(names))


def findings(comparison: Comparison) -> list[Finding]:
    """The verdicts worth reading, those that found a difference first.

    Where nothing could be significant, `shortfall` says so once, and the first indicator's
    leader stands in for the verdicts.
    """
    words: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    for pair in comparison.pairs:
        words[pair[:2]] |= set() if pair.verdict.startswith(UNTESTED) else {pair.verdict}
    groups: dict[tuple[str | None, str], list[str]] = defaultdict(list)
    differing = set()
    for indicator, instance, text in comparison.verdicts:
        place = (indicator, instance)
        if instance is not None and means_only(comparison):
            continue
        if words[place] and words[place] <= UNDECIDABLE:
            if indicator == comparison.indicators[0].name:
                groups[instance, _front_runner(comparison, place)] += [indicator]
            continue
        groups[instance, text] += [indicator]
        if words[place] & {BETTER, WORSE, DROPPED}:
            differing.add((instance, text))
    places = {instance: at for at, instance in enumerate([None, *comparison.instances])}
    order = sorted(groups, key=lambda group: (group not in differing, places[group[0]]))
    return [Finding(groups[group], *group) for group in order]


def _front_runner(comparison: Comparison, place: tuple[str, str | None]) -> str:
    ranks = {row.configuration: row.mean_rank for row in comparison.summary if row[:2] == place}
    ranks = ranks or {r.configuration: r.mean_rank for r in comparison.ranks if r[0] == place[0]}
    first = [label for label, rank in ranks.items() if rank == min(ranks.values())]
    if len(first) > 1:
        return f"{counted(len(first), 'configuration')} share the first rank."
    return f"{first[0]} ranks first, which may be chance."


def means_only(comparison: Comparison) -> bool:
    """With one run a cell, as in a table of means, only the tests across instances say anything."""
    return bool(comparison.ranks) and len(comparison.runs) == len(comparison.summary)


def shortfall(comparison: Comparison) -> str:
    """What the design lacks for every test to be able to find something; empty if nothing."""
    held, sentences = comparison.baseline is not None, []
    short = {pair[:2] for pair in comparison.pairs if pair.verdict == TOO_FEW}
    if short and not means_only(comparison):
        rows = [row for row in comparison.summary if row[:2] in short]
        size = max(Counter(row[:2] for row in rows).values())
        needed, fewer = (replications_needed(size, baseline=way) for way in (held, True))
        fewest = min(row.runs for row in rows if row.configuration not in comparison.dropped)
        whom = "" if all(row.runs == fewest for row in rows) else " some pairs apart"
        sentences.append(
            f"There are {TOO_FEW}{whom}: {size} configurations need at least {needed} "
            f"replications each{f' ({fewer} with --baseline)' * (fewer < needed)}, not {fewest}."
        )
    if short := {pair[:2] for pair in comparison.pairs if pair.verdict == TOO_FEW_INSTANCES}:
        ranks = [row for row in comparison.ranks if (row.indicator, None) in short]
        size = max(Counter(row.indicator for row in ranks).values())
        sentences.append(
            f"There are {TOO_FEW_INSTANCES} across them: that needs at least "
            f"{instances_needed(size, baseline=held)}, not {min(row.instances for row in ranks)}."
        )
    return Caveat(" ".join(sentences), on_tests=True)


def verdict_cell(verdict: str) -> str:
    """That runs or instances are too few is said once, by `shortfall`."""
    return "?" if verdict in UNDECIDABLE else verdict


def interaction_notes(comparison: Comparison) -> Iterator[str]:
    found = defaultdict[tuple[str, str], dict[str, None]](dict)
    for row in comparison.interactions:
        if row.verdict == INTERACTS:
            found[row.setting, row.other][row.indicator] = None
    for (setting, other), indicators in found.items():
        yield Caveat(
            f"The effect of {setting} depends on {other}, in {some_of(indicators)}.",
            f"`--by {other}` compares within each value.",
        )


def race_note(dropped: Mapping[str, int]) -> str:
    if not dropped:
        return ""
    least, most = min(dropped.values()), max(dropped.values())
    after = counted(least, "replication") if least == most else f"{least} to {most} replications"
    return Caveat(
        f"A race dropped {counted(len(dropped), 'configuration')} after {after}. Samples that "
        "were stopped because they looked worse are biased, so the gaps to them may be overstated, "
        "their pairs are not tested, and there are no omnibus tests or effects of settings.",
        "To publish tests of them, run them without `race` and with another seed.",
    )
