"""From scores to a comparison: summaries and tests on each instance, and across instances."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.statistics import rank_tests
from island_lss.statistics.comparison import (
    ALPHA,
    BETTER,
    SAME,
    TOO_FEW,
    TOO_FEW_INSTANCES,
    WORSE,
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
from island_lss.statistics.printing.verdicts import verdict
from island_lss.statistics.setting_effects import effects

ALL_PAIRS = 60  # with more configurations, only the leader's pairs are tested

Merits = Mapping[str, Floats]  # by configuration: its values, turned so that larger is better


class Duel(NamedTuple):
    test: rank_tests.Test
    a12: float
    least_p: float  # what samples of this size would give if one side always won


def infer(results: Results) -> Comparison:
    """Run every test on the scores."""
    grouped: dict[str, dict[str, dict[str, list[RunScore]]]] = defaultdict(dict)
    for score in results.runs:
        cells = grouped[score.indicator].setdefault(score.instance, {})
        cells.setdefault(score.configuration, []).append(score)
    tables = _Tables(results)
    for indicator in results.indicators:
        merits = [tables.add_instance(indicator, *item) for item in grouped[indicator.name].items()]
        tables.add_across(indicator, merits)
    return tables.comparison()


class _Tables:
    """A comparison while it grows."""

    def __init__(self, results: Results) -> None:
        self.results, self.notes = results, list(results.notes)
        self.rows: dict[str, list[Any]] = defaultdict(list)

    def comparison(self) -> Comparison:
        notes = list(dict.fromkeys(self.notes))
        return Comparison(**{**vars(self.results), **self.rows, "notes": notes})

    def add_instance(
        self, indicator: Indicator, instance: str, cells: Mapping[str, Sequence[RunScore]]
    ) -> Merits:
        merits = {
            label: indicator.sign * np.array([score.value for score in scores])
            for label, scores in cells.items()
        }
        summary = sorted(_summaries(cells, merits), key=lambda row: row.mean_rank)
        if len(merits) > 2:
            test = rank_tests.kruskal_wallis(list(merits.values()))
            self.rows["omnibus"].append(
                Omnibus(indicator.name, instance, "Kruskal-Wallis", *test[:3])
            )
        ordered = {row.configuration: merits[row.configuration] for row in summary}
        pairs = self._add_pairs(indicator, instance, ordered, _rank_sum)
        self.rows["summary"] += [summary[0], *map(_against_leader, summary[1:], pairs)]
        self.rows["effects"] += effects(indicator, instance, merits, self.results.configurations)
        return merits

    def add_across(self, indicator: Indicator, instances: Sequence[Merits]) -> None:
        labels = list(self.results.configurations)
        if len(instances) < 2 or len(labels) < 2:
            return
        complete = [merits for merits in instances if len(merits) == len(labels)]
        if len(complete) < len(instances):
            self.notes.append(
                f"Only {len(complete)} of {len(instances)} instances have runs of every "
                "configuration; the tests across instances leave out the others."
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
        self.rows["omnibus"].append(Omnibus(indicator.name, None, "Friedman", *test[:3]))
        if indicator.has_unit:
            scales = np.where(np.isfinite(medians), np.abs(medians), 0).max(axis=1, keepdims=True)
            medians = medians / np.where(scales == 0, 1, scales)
        ordered = {labels[index]: medians[:, index] for index in order}
        self._add_pairs(indicator, None, ordered, _signed_rank)

    def _add_pairs(
        self,
        indicator: Indicator,
        instance: str | None,
        merits: Merits,
        play: Callable[[Floats, Floats], Duel],
    ) -> list[Pair]:
        """Test configurations, which come best first, against each other; the leader's first."""
        leader, *rest = merits
        family = math.comb(len(merits), 2)
        matches = list(
            combinations(merits, 2) if len(merits) <= ALL_PAIRS else product([leader], rest)
        )
        if len(matches) < family:
            self.notes.append(
                f"With more than {ALL_PAIRS} configurations, only the leader is tested against "
                "the others; Holm's adjustment still counts every pair."
            )
        duels = [play(merits[first], merits[second]) for first, second in matches]
        adjusted = rank_tests.holm([duel.test.p for duel in duels], family)
        name, too_few = (
            ("signed-rank", TOO_FEW_INSTANCES) if instance is None else ("rank-sum", TOO_FEW)
        )
        pairs = []
        for match, (test, a12, least_p), p_holm in zip(matches, duels, adjusted, strict=True):
            if p_holm <= ALPHA:
                word = BETTER if test.z > 0 else WORSE
            else:
                word = too_few if least_p * family > ALPHA else SAME
            numbers = (name, test.statistic, test.z, test.p, test.method, p_holm, a12)
            pairs.append(Pair._make((indicator.name, instance, *match, *numbers, word)))
        self.rows["pairs"] += pairs
        self.rows["verdicts"].append(Verdict(indicator.name, instance, verdict(leader, pairs)))
        return pairs


def _against_leader(row: Summary, pair: Pair) -> Summary:
    word = {BETTER: WORSE, WORSE: BETTER}.get(pair.verdict, pair.verdict)
    a12 = rank_tests.rounded(1 - pair.a12)
    return row._replace(leader=pair.first, a12=a12, p_holm=pair.p_holm, verdict=word)


def _summaries(cells: Mapping[str, Sequence[RunScore]], merits: Merits) -> Iterator[Summary]:
    ends = np.cumsum([len(sample) for sample in merits.values()])
    places = np.split(rank_tests.ranks(-np.concatenate(list(merits.values()))), ends[:-1])
    for scores, ranks in zip(cells.values(), places, strict=True):
        values = np.array([score.value for score in scores])
        median, q1, q3 = (rank_tests.quantile(values, share) for share in (0.5, 0.25, 0.75))
        low, high = rank_tests.median_interval(values) if len(values) > 1 else (None, None)
        counts = (len(scores), sum(not score.feasible for score in scores))
        yield Summary(*scores[0][:3], *counts, median, q1, q3, low, high, float(ranks.mean()))


def _rank_sum(first: Floats, second: Floats) -> Duel:
    test = rank_tests.rank_sum(first, second)
    return Duel(test, rank_tests.a12(first, second), _least_p(len(first), len(second)))


@lru_cache
def _least_p(first: int, second: int) -> float:
    values = np.arange(float(first + second))
    return rank_tests.rank_sum(values[:first], values[first:]).p


def _signed_rank(first: Floats, second: Floats) -> Duel:
    # Rounding lets 0.768 - 0.763 tie with 0.888 - 0.883, as they do on paper.
    differences = np.array(
        [
            0.0 if one == other else rank_tests.rounded(one - other, digits=9)
            for one, other in zip(first, second, strict=True)
        ]
    )
    wins = float(np.mean(np.sign(differences) + 1)) / 2
    return Duel(rank_tests.signed_rank(differences), wins, 2 * 0.5 ** len(differences))
