from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from island_lss.statistics import rank_tests

# Demšar, "Statistical comparisons of classifiers over multiple data sets" (2006), Table 6.
DEMSAR = np.array(
    [
        [
            0.763,
            0.599,
            0.954,
            0.628,
            0.882,
            0.936,
            0.661,
            0.583,
            0.775,
            1,
            0.94,
            0.619,
            0.972,
            0.957,
        ],
        [
            0.768,
            0.591,
            0.971,
            0.661,
            0.888,
            0.931,
            0.668,
            0.583,
            0.838,
            1,
            0.962,
            0.666,
            0.981,
            0.978,
        ],
        [
            0.771,
            0.59,
            0.968,
            0.654,
            0.886,
            0.916,
            0.609,
            0.563,
            0.866,
            1,
            0.965,
            0.614,
            0.9751,
            0.946,
        ],
        [
            0.798,
            0.569,
            0.967,
            0.657,
            0.898,
            0.931,
            0.685,
            0.625,
            0.875,
            1,
            0.962,
            0.669,
            0.975,
            0.97,
        ],
    ]
).T


def test_friedman_gives_demsars_answer_with_tie_correction():
    test = rank_tests.friedman(DEMSAR)
    assert test.statistic == pytest.approx(10.2283464566929)
    assert test.p == pytest.approx(0.0167215803284414)


def test_holm_gives_table_16_of_derrac_and_others_in_any_order():
    p = np.array([6e-06, 0.000332, 0.009823, 0.014171, 0.083642, 0.141093, 0.518605, 0.660706])
    adjusted = np.array([5e-05, 0.002324, 0.05894, 0.070857, 0.334569, 0.423278, 1.0, 1.0])
    order = np.random.default_rng(0).permutation(8)
    assert rank_tests.holm(p[order]) == pytest.approx(adjusted[order], abs=4e-6)
    assert rank_tests.holm(p[:3], family=8) == pytest.approx(adjusted[:3], abs=4e-6)


def test_a12_gives_known_answers():
    other = np.array([10, 20, 30, 40, 40, 50])
    assert rank_tests.a12(np.array([10, 10, 20, 20, 20, 30, 30, 30, 40, 50]), other) == 0.375
    assert rank_tests.a12(np.array([10, 20, 20, 20, 30, 30, 30, 40, 50, 100]), other) == 7 / 15


def samples_with_rank_sum(pooled, wanted):
    """Split the values in two halves, of which the first has this rank sum."""
    rng, ranks = np.random.default_rng(0), stats.rankdata(pooled)
    while ranks[(order := rng.permutation(60))[:30]].sum() != wanted:
        pass
    return pooled[order[:30]], pooled[order[30:]]


@pytest.mark.parametrize(
    ("ties", "rank_sum", "error", "z", "p"),
    [((), 923.0, 67.639, 0.118, 0.906), ((22, 6, 2, 2, 2, 2), 764.5, 65.916, -2.283, 0.022)],
)
def test_rank_sums_of_the_papers_table_8_give_its_z_and_p(ties, rank_sum, error, z, p):
    # The paper does not print its samples. These ties give the standard error that it prints.
    counts = [*ties, *[1] * (60 - sum(ties))]
    pooled = np.repeat(np.arange(float(len(counts))), counts)
    test = rank_tests.rank_sum(*samples_with_rank_sum(pooled, rank_sum))
    assert (test.statistic, test.method) == (rank_sum, "normal")
    assert (rank_sum - 915) / test.z == pytest.approx(error, abs=0.002)
    assert (round(test.z, 3), round(test.p, 3)) == (z, p)


@pytest.mark.parametrize("seed", range(15))
def test_exact_rank_sum_counts_every_rearrangement_of_tied_samples(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 7, 2)
    values = rng.choice([0, 1, 2, 3, np.inf], n + m)
    centred = stats.rankdata(values) - (n + m + 1) / 2
    sums = np.abs([sum(chosen) for chosen in combinations(centred, n)])
    test = rank_tests.rank_sum(values[:n], values[n:])
    assert test.method == "exact"
    assert test.p == pytest.approx(np.mean(sums >= abs(centred[:n].sum())))


@pytest.mark.parametrize("seed", range(10))
def test_exact_signed_rank_counts_every_choice_of_signs(seed):
    differences = np.random.default_rng(seed).integers(-3, 5, 9).astype(float)
    kept = differences[differences != 0]
    ranks = stats.rankdata(np.abs(kept))
    sums = np.abs(np.array(list(product([-1, 1], repeat=len(kept)))) @ ranks)
    expected = np.mean(sums >= abs(np.sign(kept) @ ranks))
    assert rank_tests.signed_rank(differences).p == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_approximate_tests_agree_with_scipy_on_tied_samples(seed):
    rng = np.random.default_rng(seed)
    a, b, c = (rng.integers(0, 12, size).astype(float) for size in (25, 31, 140))
    expected = stats.mannwhitneyu(a, b, method="asymptotic", use_continuity=False)
    assert rank_tests.rank_sum(a, b).p == pytest.approx(expected.pvalue)
    assert rank_tests.kruskal_wallis([a, b, c])[:2] == pytest.approx(tuple(stats.kruskal(a, b, c)))
    assert rank_tests.signed_rank(c - 5).p == pytest.approx(stats.wilcoxon(c - 5).pvalue)


def test_a_large_sample_that_is_mostly_one_value_is_tested_exactly():
    # The normal approximation would say 0.04.
    test = rank_tests.rank_sum(np.r_[np.zeros(26), np.ones(4)], np.zeros(30))
    assert test.p == pytest.approx(stats.fisher_exact([[4, 26], [0, 30]]).pvalue)


@pytest.mark.parametrize("value", [1.5, np.inf])
def test_samples_that_are_all_one_value_do_not_differ(value):
    same = np.full(30, value)
    assert rank_tests.rank_sum(same, same).p == 1
    assert rank_tests.kruskal_wallis([same] * 3)[:2] == (0, 1)
    assert rank_tests.friedman(same.reshape(10, 3))[:2] == (0, 1)
    assert rank_tests.signed_rank(np.zeros(8)).p == 1
    assert rank_tests.median_interval(same) == (value, value)


def test_shuffling_finds_the_exact_p_of_a_small_sample():
    values, groups = np.array([1.0, 2, 3, 5, 4, 6, 7, 8, 9]), np.repeat([0, 1], [4, 5])
    shuffled = rank_tests.stratified([(groups, values)], 2, permute=True)
    assert shuffled.p == pytest.approx(rank_tests.rank_sum(values[:4], values[4:]).p, abs=0.005)


@pytest.mark.parametrize("size", [7, 10, 30])
def test_the_interval_is_that_of_resampling_by_hand(size):
    rng = np.random.default_rng(size)
    values = np.arange(float(size))
    medians = np.median(rng.choice(values, (100_000, size)), axis=1)
    interval = rank_tests.median_interval(values)
    assert interval == pytest.approx(np.quantile(medians, [0.025, 0.975]), abs=0.5)
    assert interval == rank_tests.median_interval(rng.permutation(values))


def test_quantiles_are_numpys_and_never_nan():
    values = np.random.default_rng(0).normal(size=10)
    for share in (0.25, 0.5, 0.75):
        assert rank_tests.quantile(values, share) == pytest.approx(np.quantile(values, share))
    assert rank_tests.quantile(np.array([1, 2, np.inf]), 0.5) == 2
    assert rank_tests.quantile(np.array([1, np.inf]), 0.5) == np.inf
    assert rank_tests.quantile(np.array([-np.inf, 1]), 0.5) == -np.inf
