"""Configurations tested two at a time, with Holm's adjustment over one family of pairs."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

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
    Pair,
)
from island_lss.statistics.fairness.sample_size import family_size, least_paired_p

ALL_PAIRS = 60  # with more configurations, only the leader's pairs are tested

Merits = Mapping[str, Floats]  # by configuration: its values, turned so that larger is better


class Duel(NamedTuple):
    test: rank_tests.Test
    a12: float
    least_p: float  # what samples of this size would give if one side always won


def tested_pairs(
    indicator: str,
    instance: str | None,
    merits: Merits,
    baseline: str | None,
    veto: Callable[[str, str], str],
) -> list[Pair]:
    """`merits` come best first: of each run on an instance, or else of each instance's median.

    A pair that has a `veto` is not tested. It counts in the family with p = 1, which keeps the
    level of the others.
    """
    matches = _matches(list(merits), baseline)
    family = family_size(len(merits), baseline=baseline is not None)
    play, name, too_few = (
        (_signed_rank, "signed-rank", TOO_FEW_INSTANCES)
        if instance is None
        else (_rank_sum, "rank-sum", TOO_FEW)
    )
    duels = [play(merits[first], merits[second]) for first, second in matches]
    vetoes = [veto(*match) for match in matches]
    p_values = [1.0 if word else duel.test.p for duel, word in zip(duels, vetoes, strict=True)]
    pairs = []
    for match, (test, a12, least_p), word, p_holm in zip(
        matches, duels, vetoes, rank_tests.holm(p_values, family), strict=True
    ):
        if word:
            test, p_holm = test._replace(p=math.inf, method="none"), math.inf
        elif p_holm <= ALPHA:
            word = BETTER if test.z > 0 else WORSE
        else:
            word = too_few if least_p * family > ALPHA else SAME
        numbers = (name, test.statistic, test.z, test.p, test.method, p_holm, a12)
        pairs.append(Pair._make((indicator, instance, *match, *numbers, word)))
    return pairs


def _matches(labels: list[str], baseline: str | None) -> list[tuple[str, str]]:
    if baseline is not None:
        return [(label, baseline) for label in labels if label != baseline and baseline in labels]
    if len(labels) > ALL_PAIRS:
        return [(labels[0], label) for label in labels[1:]]
    return list(combinations(labels, 2))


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
    return Duel(rank_tests.signed_rank(differences), wins, least_paired_p(len(differences)))
