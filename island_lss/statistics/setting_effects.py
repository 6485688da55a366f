"""The effect of each swept setting, judged between runs that differ in that setting alone."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from island_lss.config.spelling import spelled
from island_lss.model.arrays import Floats
from island_lss.statistics import rank_tests
from island_lss.statistics.comparison import ALPHA, DIFFERENT, SAME, TOO_FEW, Effect
from island_lss.statistics.indicators import Indicator

Block = dict[str, Floats]  # the other settings held fixed: by this setting's value, the merits


def effects(
    indicator: Indicator,
    instance: str,
    merits: Mapping[str, Floats],
    configurations: Mapping[str, Mapping[str, Any]],
) -> Iterator[Effect]:
    """Holm's adjustment is over the settings."""
    keys = dict.fromkeys(key for keys in configurations.values() for key in keys)
    blocks = {key: found for key in keys if (found := _blocks(key, merits, configurations))}
    tests = [_test(found) for found in blocks.values()]
    adjusted = rank_tests.holm([test.p for test in tests])
    for (key, found), test, p_holm in zip(blocks.items(), tests, adjusted, strict=True):
        if p_holm <= ALPHA:
            word = DIFFERENT
        else:
            word = TOO_FEW if _too_few(found, family=len(blocks)) else SAME
        for value in _values(found):
            pooled = np.concatenate([block[value] for block in found if value in block])
            median = rank_tests.quantile(indicator.sign * pooled, 0.5)
            numbers = (len(pooled), median, _wins(value, found), test.p, test.method, p_holm)
            yield Effect(indicator.name, instance, key, value, *numbers, word)


def _blocks(
    key: str, merits: Mapping[str, Floats], configurations: Mapping[str, Mapping[str, Any]]
) -> list[Block]:
    blocks: dict[frozenset[Any], Block] = defaultdict(dict)
    # A run to which another setting does not apply is counted once, at that one's first value.
    firsts = {
        name: value for own in reversed([*configurations.values()]) for name, value in own.items()
    }
    for label, sample in merits.items():
        if key in configurations[label]:
            others = firsts | dict(configurations[label])
            value = spelled(others.pop(key))
            blocks[frozenset(others.items())][value] = sample
    return [block for block in blocks.values() if len(block) > 1]


def _values(blocks: Sequence[Block]) -> list[str]:
    return list(dict.fromkeys(value for block in blocks for value in block))


def _test(blocks: Sequence[Block]) -> rank_tests.Test:
    index = {value: number for number, value in enumerate(_values(blocks))}
    if len(blocks) == 1 and len(index) == 2:
        return rank_tests.rank_sum(*blocks[0].values())
    strata = [
        (
            np.repeat([index[value] for value in block], [len(runs) for runs in block.values()]),
            np.concatenate(list(block.values())),
        )
        for block in blocks
    ]
    counts = np.bincount(np.concatenate([groups for groups, _ in strata]))
    small = counts.min() < rank_tests.SMALL_SAMPLE and counts.sum() <= rank_tests.SHUFFLE_LIMIT
    return rank_tests.stratified(strata, len(index), permute=bool(small))


def _too_few(blocks: Sequence[Block], family: int) -> bool:
    """Would the test still find nothing if each value always beat the one before?"""
    separated = [
        {
            value: place + np.linspace(0, 0.5, len(runs))
            for place, (value, runs) in enumerate(block.items())
        }
        for block in blocks
    ]
    return _test(separated).p * family > ALPHA


def _wins(value: str, blocks: Sequence[Block]) -> float:
    shares = [
        rank_tests.a12(block[value], np.concatenate([block[v] for v in block if v != value]))
        for block in blocks
        if value in block
    ]
    return float(np.mean(shares))
