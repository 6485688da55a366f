import numpy as np
from scipy import stats

from island_lss.statistics.racing import look_at, looks


def test_a_longer_race_makes_the_same_looks_first():
    assert list(looks(30)) == [3, 4, 5, 7, 9, 12, 15, 19, 24]
    assert (list(looks(7)), list(looks(3))) == ([3, 4, 5], [])


def test_a_look_is_friedman_and_then_the_least_significant_difference_of_ranks():
    rng, dropped = np.random.default_rng(0), 0
    for _ in range(40):
        blocks, rivals = rng.integers(3, 9, 2)
        scores = rng.normal(np.arange(rivals) / 2, 1, (blocks, rivals)).round()  # with ties
        places = stats.rankdata(-scores, axis=1)
        means = places.mean(axis=0)
        freedom = (blocks - 1) * (rivals - 1)
        error = ((places - means) ** 2).sum() / freedom
        least = stats.t.ppf(0.975, freedom) * np.sqrt(2 * error / blocks)
        differ = stats.friedmanchisquare(*scores.T).pvalue < 0.05
        look = look_at(scores)
        assert look.losers == np.flatnonzero(differ & (means - means.min() > least)).tolist()
        assert look.leader == means.argmin()
        dropped += bool(look.losers)
    assert 10 < dropped < 40


def test_of_two_it_takes_six_wins_and_equals_are_never_dropped():
    wins = np.column_stack([np.zeros(6), np.arange(1, 7)])
    assert look_at(wins[:5]).losers == []
    assert look_at(wins)[:2] == (1, [0])
    assert look_at(wins[:, ::-1])[:2] == (0, [1])
    assert look_at(np.zeros((9, 2))).losers == look_at(np.zeros((9, 5))).losers == []
