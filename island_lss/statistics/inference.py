"""From scores to a comparison: summaries and tests on each instance, and across instances."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from island_lss.statistics import pair_tests, rank_tests
from island_lss.statistics.comparison import (
    COARSE,
    DROPPED,
    TURNED,
    UNTESTED,
    Comparison,
    Omnibus,
    Pair,
    Rank,
    Results,
    RunScore,
    Summary,
    Verdict,
)
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.pair_tests import Merits
from island_lss.statistics.printing.verdicts import interaction_notes, race_note, shortfall, verdict
from island_lss.statistics.records.caveat import Caveat
from island_lss.statistics.setting_effects import blocks_of, effects, interactions

# Given an indicator, an instance (None: across them) and two configurations: why not to test them.
Veto = Callable[[str, str | None, str, str], str]


def infer(results: Results, veto: Veto = lambda *_: "") -> Comparison:
    """Run every test on the scores."""
    grouped: dict[str, dict[str, dict[str, list[RunScore]]]] = defaultdict(dict)
    for score in results.runs:
        cells = grouped[score.indicator].setdefault(score.instance, {})
        cells.setdefault(score.configuration, []).append(score)
    tables = _Tables(results, veto)
    for indicator in results.indicators:
        merits = [tables.add_instance(indicator, *item) for item in grouped[indicator.name].items()]
        tables.add_across(indicator, merits)
    return tables.comparison()


class _Tables:
    """A comparison while it grows."""

    def __init__(self, results: Results, veto: Veto) -> None:
        self.veto = veto
        self.results, self.notes = results, [*results.notes, race_note(results.dropped)]
        self.rows: dict[str, list[Any]] = defaultdict(list)

    def comparison(self) -> Comparison:
        found = Comparison(**{**vars(self.results), **self.rows})
        notes = [*self.notes, *interaction_notes(found), shortfall(found)]
        return replace(found, notes=[*filter(None, dict.fromkeys(notes))])

    def add_instance(
        self, indicator: Indicator, instance: str, cells: Mapping[str, Sequence[RunScore]]
    ) -> Merits:
        merits = {
            label: indicator.sign * np.array([score.value for score in scores])
            for label, scores in cells.items()
        }
        dropped = self.results.dropped
        summary = sorted(
            _summaries(cells, merits), key=lambda row: (row.configuration in dropped, row.mean_rank)
        )
        ordered = {row.configuration: merits[row.configuration] for row in summary}
        pairs = self._add_pairs(indicator, instance, ordered)
        if self.results.baseline is None:
            duels = {pair.second: _turned(pair) for pair in pairs[: len(summary) - 1]}
        else:
            duels = {pair.first: pair for pair in pairs}
        self.rows["summary"] += [_held(row, duels.get(row.configuration)) for row in summary]
        if dropped:  # the tests below would use samples that a race cut short
            return merits
        if len(merits) > 2 and _may_pool(pairs):
            test = rank_tests.kruskal_wallis(list(merits.values()))
            self.rows["omnibus"].append(
                Omnibus(indicator.name, instance, "Kruskal-Wallis", *test[:3])
            )
        veto = partial(self.veto, indicator.name, instance)
        settings = blocks_of(merits, self.results.configurations, veto)
        self.rows["effects"] += effects(indicator, instance, settings)
        self.rows["interactions"] += interactions(indicator, instance, settings)
        return merits

    def add_across(self, indicator: Indicator, instances: Sequence[Merits]) -> None:
        present = {label for merits in instances for label in merits}
        labels = [label for label in self.results.configurations if label in present]
        if len(instances) < 2 or len(labels) < 2:
            return
        complete = [merits for merits in instances if len(merits) == len(labels)]
        if len(complete) < len(instances):
            self.notes.append(
                Caveat(
                    f"Only {len(complete)} of {len(instances)} instances have runs of every "
                    "configuration; the tests across instances leave out the others.",
                    on_tests=True,
                )
            )
        if len(complete) < 2:
            return
        medians = np.array(
            [[rank_tests.quantile(merits[label], 0.5) for label in labels] for merits in complete]
        )
        medians = np.vectorize(rank_tests.rounded)(medians)
        mean_ranks = np.mean([rank_tests.ranks(-row) for row in medians], axis=0)
        order = np.argsort(mean_ranks, kind="stable")
        self.rows["ranks"] += [
            Rank(indicator.name, labels[index], len(complete), float(mean_ranks[index]))
            for index in order
        ]
        test = rank_tests.friedman(medians)
        if indicator.has_unit:
            scales = np.where(np.isfinite(medians), np.abs(medians), 0).max(axis=1, keepdims=True)
            medians = medians / np.where(scales == 0, 1, scales)
        standing = sorted(order, key=lambda index: labels[index] in self.results.dropped)
        pairs = self._add_pairs(indicator, None, {labels[at]: medians[:, at] for at in standing})
        if not self.results.dropped and _may_pool(pairs):
            self.rows["omnibus"].append(Omnibus(indicator.name, None, "Friedman", *test[:3]))

    def _add_pairs(self, indicator: Indicator, instance: str | None, merits: Merits) -> list[Pair]:
        """Test configurations, which come best first, against each other; the leader's first."""
        baseline = self.results.baseline
        if baseline is None and len(merits) > pair_tests.ALL_PAIRS:
            self.notes.append(
                f"With more than {pair_tests.ALL_PAIRS} configurations, only the leader is tested "
                "against the others; Holm's adjustment still counts every pair."
            )

        def veto(*two: str) -> str:
            # A race stops a sample when it looks worst, so a test on it would flatter the rival.
            raced = not self.results.dropped.keys().isdisjoint(two)
            return DROPPED if raced else self.veto(indicator.name, instance, *two)

        pairs = pair_tests.tested_pairs(indicator.name, instance, merits, baseline, veto)
        self.rows["pairs"] += pairs
        text = verdict(list(merits), pairs, baseline)
        self.rows["verdicts"].append(Verdict(indicator.name, instance, text))
        return pairs


def _may_pool(pairs: Sequence[Pair]) -> bool:
    """Whether one test over all would say no more than the pairs may."""
    words = {pair.verdict for pair in pairs}
    return COARSE not in words and not (words and all(w.startswith(UNTESTED) for w in words))


def _turned(pair: Pair) -> Pair:
    """As its second sees it, in what a summary shows."""
    word = TURNED.get(pair.verdict, pair.verdict)
    a12 = rank_tests.rounded(1 - pair.a12)
    return pair._replace(first=pair.second, second=pair.first, a12=a12, verdict=word)


def _held(row: Summary, duel: Pair | None) -> Summary:
    if duel is None:
        return row
    return row._replace(leader=duel.second, a12=duel.a12, p_holm=duel.p_holm, verdict=duel.verdict)


def _summaries(cells: Mapping[str, Sequence[RunScore]], merits: Merits) -> Iterator[Summary]:
    ends = np.cumsum([len(sample) for sample in merits.values()])
    places = np.split(rank_tests.ranks(-np.concatenate(list(merits.values()))), ends[:-1])
    for scores, ranks in zip(cells.values(), places, strict=True):
        values = np.array([score.value for score in scores])
        median, q1, q3 = (rank_tests.quantile(values, share) for share in (0.5, 0.25, 0.75))
        low, high = rank_tests.median_interval(values) if len(values) > 1 else (None, None)
        counts = (len(scores), sum(not score.feasible for score in scores))
        yield Summary(*scores[0][:3], *counts, median, q1, q3, low, high, float(ranks.mean()))
