"""The effect of each swept setting, judged between runs that differ in that setting alone."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from island_lss.config.spelling import spellings
from island_lss.model.arrays import Floats
from island_lss.statistics import rank_tests
from island_lss.statistics.comparison import (
    ALPHA,
    COARSE,
    DIFFERENT,
    INTERACTS,
    NO_INTERACTION,
    SAME,
    TOO_FEW,
    Effect,
    Interaction,
)
from island_lss.statistics.indicators import Indicator

Configurations = Mapping[str, Mapping[str, Any]]
NOT_TESTED = rank_tests.Test(0.0, math.inf, "none")


class Block(NamedTuple):
    """Runs that differ in one setting alone."""

    others: Mapping[str, str]
    merits: dict[str, Floats]  # by that setting's value
    veto: str = ""  # why they are not to be tested


def blocks_of(
    merits: Mapping[str, Floats], configurations: Configurations, veto: Callable[[str, str], str]
) -> dict[str, list[Block]]:
    """By setting. Those in which it never acted are left out, unless it acted in none."""
    words = worded(configurations)
    # A run to which another setting does not apply is counted once, at that one's first value.
    firsts = {key: word for own in reversed(words.values()) for key, word in own.items()}
    settings = {}
    for key in dict.fromkeys(key for own in words.values() for key in own):
        groups: dict[frozenset[tuple[str, str]], dict[str, str]] = defaultdict(dict)
        for label in (label for label in merits if key in words[label]):
            others = firsts | words[label]
            value = others.pop(key)
            groups[frozenset(others.items())][value] = label
        blocks = []
        for fixed, labels in ((fixed, group) for fixed, group in groups.items() if len(group) > 1):
            vetoes = [veto(*pair) for pair in combinations(labels.values(), 2)]
            word = COARSE if COARSE in vetoes else vetoes[0] * all(vetoes)
            blocks.append(Block(dict(fixed), {v: merits[one] for v, one in labels.items()}, word))
        if blocks:
            settings[key] = [block for block in blocks if block.veto in ("", COARSE)] or blocks
    return settings


def worded(configurations: Configurations) -> dict[str, dict[str, str]]:
    """Each one's settings, as labels spell them."""
    words: dict[str, dict[str, str]] = {label: {} for label in configurations}
    for key in dict.fromkeys(key for own in configurations.values() for key in own):
        values = {label: own[key] for label, own in configurations.items() if key in own}
        for label, word in zip(values, spellings(list(values.values())), strict=True):
            words[label][key] = word
    return words


def effects(
    indicator: Indicator, instance: str, settings: Mapping[str, Sequence[Block]]
) -> Iterator[Effect]:
    """Holm's adjustment is over the settings."""
    tests = [NOT_TESTED if _veto(blocks) else _test(blocks) for blocks in settings.values()]
    adjusted = rank_tests.holm([test.p for test in tests])
    for (key, blocks), test, p_holm in zip(settings.items(), tests, adjusted, strict=True):
        if word := _veto(blocks):
            p_holm = math.inf
        elif p_holm <= ALPHA:
            word = DIFFERENT
        else:
            word = TOO_FEW if _test(_separated(blocks)).p * len(settings) > ALPHA else SAME
        for value in _values(blocks):
            pooled = np.concatenate([one.merits[value] for one in blocks if value in one.merits])
            median = rank_tests.quantile(indicator.sign * pooled, 0.5)
            numbers = (len(pooled), median, _wins(value, blocks)[0], test.p, test.method, p_holm)
            yield Effect(indicator.name, instance, key, value, *numbers, word)


def interactions(
    indicator: Indicator, instance: str, settings: Mapping[str, Sequence[Block]]
) -> Iterator[Interaction]:
    """Each setting's effect at each value of another. Holm's adjustment is over those pairs."""
    layers = {}
    for key, other in permutations(settings, 2):
        levels, size = defaultdict(list), len(_values(settings[key]))
        for block in settings[key]:
            if len(block.merits) == size:
                levels[block.others[other]].append(block)
        if len(levels) > 1 and not _veto(settings[key]):
            layers[key, other] = levels
    p_values = [interaction_p(list(levels.values())) for levels in layers.values()]
    for (keys, levels), p, p_holm in zip(
        layers.items(), p_values, rank_tests.holm(p_values), strict=True
    ):
        word = INTERACTS
        if p_holm > ALPHA:
            flipped = [_separated(some, (-1) ** at) for at, some in enumerate(levels.values())]
            word = TOO_FEW if interaction_p(flipped) * len(layers) > ALPHA else NO_INTERACTION
        for level, blocks in levels.items():
            for value in _values(blocks):
                row = (*keys, level, value, _wins(value, blocks)[0], p, p_holm, word)
                yield Interaction(indicator.name, instance, *row)


def interaction_p(levels: Sequence[Sequence[Block]]) -> float:
    """Do a value's shares of duels won differ between levels? Cochran's Q on Patel and Hoel's
    measure, with Bonferroni's adjustment over the values. Of two, one says all."""
    values = _values(levels[0])
    p_values = []
    for value in values[len(values) == 2 :]:
        wins, variances = np.transpose([_wins(value, blocks) for blocks in levels])
        spread = (wins - np.average(wins, weights=1 / variances)) ** 2 / variances
        p_values.append(float(chdtrc(len(levels) - 1, spread.sum())))
    return min(1.0, min(p_values) * len(p_values))


def _veto(blocks: Sequence[Block]) -> str:
    return max(block.veto for block in blocks)


def _values(blocks: Sequence[Block]) -> list[str]:
    return list(dict.fromkeys(value for block in blocks for value in block.merits))


def _test(blocks: Sequence[Block]) -> rank_tests.Test:
    index = {value: number for number, value in enumerate(_values(blocks))}
    if len(blocks) == 1 and len(index) == 2:
        return rank_tests.rank_sum(*blocks[0].merits.values())
    strata = [
        (
            np.repeat([index[value] for value in merits], [len(runs) for runs in merits.values()]),
            np.concatenate(list(merits.values())),
        )
        for _, merits, _ in blocks
    ]
    counts = np.bincount(np.concatenate([groups for groups, _ in strata]))
    small = counts.min() < rank_tests.SMALL_SAMPLE and counts.sum() <= rank_tests.SHUFFLE_LIMIT
    return rank_tests.stratified(strata, len(index), permute=bool(small))


def _separated(blocks: Sequence[Block], sign: int = 1) -> list[Block]:
    """The clearest outcome that could be: each value always beats the one before."""
    return [
        block._replace(
            merits={
                value: sign * place + np.linspace(0, 0.5, len(runs))
                for place, (value, runs) in enumerate(block.merits.items())
            }
        )
        for block in blocks
    ]


def _wins(value: str, blocks: Sequence[Block]) -> tuple[float, float]:
    """The share of duels that a value wins against the others, and that share's variance."""
    duels = [
        (merits[value], np.concatenate([merits[rival] for rival in merits if rival != value]))
        for _, merits, _ in blocks
        if value in merits
    ]
    variance = sum(rank_tests.a12_variance(*duel) for duel in duels) / len(duels) ** 2
    return float(np.mean([rank_tests.a12(*duel) for duel in duels])), variance
