"""Rank tests and robust summaries over plain arrays. docs/statistics.md gives the methods.

A sample may hold infinities, which rank first or last, but no NaN. All tests are two-sided.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from island_lss.model.arrays import Floats, Indices

ALPHA = 0.05
SEED = 2011
RESAMPLES = 10_000
CONFIDENCE = 0.95
SMALL_SAMPLE = 20  # below this, the normal and chi-square approximations reject too often
EXACT_LIMIT = 100  # the most values whose rearrangements are counted
SHUFFLE_LIMIT = 300  # the most values that are worth shuffling


class Test(NamedTuple):
    statistic: float
    p: float
    method: str  # how p was found: "exact", "normal", "chi-square" or "permutation"
    z: float = 0.0  # of a test on two samples: above zero when the first is the larger


def rounded(value: float, digits: int = 12) -> float:
    """To significant digits, so that a rank test does not take rounding error for a difference."""
    return float(f"{value:.{digits}g}")


def ranks(values: Floats) -> Floats:
    """Ranks from 1, smallest first; equal values share their mean rank."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def quantile(values: Floats, share: float) -> float:
    """NumPy's default quantile, but infinite rather than NaN next to an infinite value."""
    ordered, place = np.sort(values), share * (len(values) - 1)
    low, high = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    if math.isinf(low) or math.isinf(high):
        return low if math.isinf(low) else high
    return low + (high - low) * (place % 1)


def median_interval(values: Floats) -> tuple[float, float]:
    """The percentile bootstrap interval of the median. The order of the values does not matter."""
    ordered = np.sort(values)
    below, above = _resampled_middles(len(values))
    medians = ordered[below] / 2 + ordered[above] / 2
    return quantile(medians, (1 - CONFIDENCE) / 2), quantile(medians, (1 + CONFIDENCE) / 2)


@lru_cache(maxsize=64)
def _resampled_middles(size: int) -> tuple[Indices, Indices]:
    """Where in a sorted sample the two middle values of each resample lie.

    They are order statistics of uniform draws, so they are drawn directly, at a cost that does
    not grow with the sample.
    """
    rng, middle = np.random.default_rng(SEED), (size + 1) // 2
    below = rng.beta(middle, size + 1 - middle, RESAMPLES)
    above = below if size % 2 else below + (1 - below) * rng.beta(1, size - middle, RESAMPLES)
    return (below * size).astype(np.int64), (above * size).astype(np.int64)


def a12(first: Floats, second: Floats) -> float:
    """Vargha and Delaney's A12: the chance that `first` gives the larger value, ties as half."""
    ordered = np.sort(second)
    beaten = ordered.searchsorted(first, "left") + ordered.searchsorted(first, "right")
    return float(beaten.sum() / (2 * len(first) * len(second)))


def a12_variance(first: Floats, second: Floats) -> float:
    """DeLong's estimate, but at least that of two like samples, as small ones often give 0."""
    n, m = len(first), len(second)
    pooled = ranks(np.concatenate([first, second]))
    beaten = ((pooled[:n] - ranks(first)) / m, (pooled[n:] - ranks(second)) / n)
    estimate = sum(float(shares.var()) / max(1, len(shares) - 1) for shares in beaten)
    return max(estimate, (n + m + 1) / (12 * n * m))


def holm(p_values: Sequence[float], family: int | None = None) -> list[float]:
    """Holm's adjusted p-values. If `family` is larger, the tests left out count as p = 1."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p, kind="stable")
    steps = p[order] * ((family or len(p)) - np.arange(len(p)))
    p_holm = np.empty_like(p)
    p_holm[order] = np.minimum(np.maximum.accumulate(steps), 1)
    return [float(value) for value in p_holm]


def rank_sum(first: Floats, second: Floats) -> Test:
    """Wilcoxon's rank-sum test; the statistic is the sum of the first sample's ranks.

    p is exact, given the ties, for small samples and for those that are mostly one value.
    Otherwise it is normal, with tie correction and without continuity correction.
    """
    n, m = len(first), len(second)
    pooled = ranks(np.concatenate([first, second]))
    total, centred = float(pooled[:n].sum()), pooled - (n + m + 1) / 2
    excess = total - n * (n + m + 1) / 2
    variance = n * m * float(centred @ centred) / ((n + m) * (n + m - 1))
    if variance == 0:
        return Test(total, 1.0, "exact")
    z = excess / math.sqrt(variance)
    doubled = np.sort(2 * pooled).astype(np.int64)
    if n + m <= EXACT_LIMIT and (
        min(n, m) < SMALL_SAMPLE or 2 * np.bincount(doubled).max() > n + m
    ):
        chances = _rank_sum_chances(tuple(doubled.tolist()), min(n, m))
        return Test(total, _tails(chances, min(n, m) * (n + m + 1), 2 * excess), "exact", z)
    return Test(total, normal_p(z), "normal", z)


def signed_rank(differences: Floats) -> Test:
    """Wilcoxon's signed-rank test; the statistic is the sum of the positive differences' ranks.

    Zeros are dropped. p is exact, given the ties, up to `EXACT_LIMIT` differences.
    """
    differences = differences[differences != 0]
    if not len(differences):
        return Test(0.0, 1.0, "exact")
    sizes = ranks(np.abs(differences))
    total = float(sizes[differences > 0].sum())
    excess = total - float(sizes.sum()) / 2
    z = excess / math.sqrt(float(sizes @ sizes) / 4)
    if len(sizes) > EXACT_LIMIT:
        return Test(total, normal_p(z), "normal", z)
    chances = np.zeros(int(2 * sizes.sum()) + 1)
    chances[0] = 1
    for doubled in (2 * sizes).astype(np.int64):
        chances = (chances + np.roll(chances, doubled)) / 2
    return Test(total, _tails(chances, float(sizes.sum()), 2 * excess), "exact", z)


def normal_p(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


@lru_cache(maxsize=256)
def _rank_sum_chances(scores: tuple[int, ...], drawn: int) -> Floats:
    """The distribution of the sum of `drawn` of these ascending scores."""
    ways = np.zeros((drawn + 1, sum(scores[-drawn:]) + 1))  # [scores taken, their sum]
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, :-score].copy()
    chances: Floats = ways[drawn] / ways[drawn].sum()
    return chances


def _tails(chances: Floats, centre: float, excess: float) -> float:
    """The chance of a sum at least `excess` away from the centre."""
    far = np.abs(np.arange(len(chances)) - centre) >= abs(excess)
    return 1.0 if far.all() else min(1.0, float(chances[far].sum()))


def kruskal_wallis(samples: Sequence[Floats]) -> Test:
    """The Kruskal–Wallis test, with tie correction."""
    groups = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    return stratified([(groups, np.concatenate(samples))], len(samples))


def friedman(table: Floats) -> Test:
    """Friedman's test on [block, group], with tie correction."""
    groups = np.arange(table.shape[1])
    return stratified([(groups, block) for block in table], len(groups))


def stratified(
    blocks: Sequence[tuple[Indices, Floats]], group_count: int, *, permute: bool = False
) -> Test:
    """Do groups differ, when values are ranked only within their block of (groups, values)?

    This is van Elteren's test for any number of groups. One block gives Kruskal–Wallis, and one
    value a group in each block gives Friedman. `permute` finds p from seeded shuffles.
    """
    rng = np.random.default_rng(SEED)
    sums = np.zeros((RESAMPLES if permute else 1, group_count))  # row 0 is the observed one
    covariance = np.zeros((group_count, group_count))
    for groups, values in blocks:
        size = len(values)
        scores = (ranks(values) - (size + 1) / 2) / (size + 1)
        counts = np.bincount(groups, minlength=group_count)
        spread = scores @ scores / max(1, size - 1)
        covariance += spread * (np.diag(counts) - np.outer(counts, counts) / size)
        shuffles = np.tile(scores, (len(sums), 1))
        shuffles[1:] = rng.permuted(shuffles[1:], axis=1)
        np.add.at(sums.T, groups, shuffles.T)
    variances, axes = np.linalg.eigh(covariance)
    free = variances > 1e-10 * variances.max()
    statistics = ((sums @ axes[:, free]) ** 2 / variances[free]).sum(axis=1)
    statistic = float(statistics[0])
    if permute:
        return Test(statistic, float(np.mean(statistics >= statistic - 1e-9)), "permutation")
    p = float(chdtrc(free.sum(), statistic)) if free.any() else 1.0
    return Test(statistic, p, "chi-square")
