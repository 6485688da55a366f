import numpy as np
import pytest

from island_lss.statistics import coverage, indicators
from island_lss.statistics.indicators import INDICATORS, ON_REQUEST, measure, reference_of

EMPTY = np.empty((0, 3))
OF_FRONTS = [name for name in INDICATORS if name not in ON_REQUEST]


def random_front(rng, size):
    """Profit rises with the other two, so no plan dominates another."""
    losses = rng.uniform(0, 10, (size, 2))
    return np.column_stack([rng.uniform(50, 100) * np.sqrt(losses).sum(axis=1), losses])


def measured(name, fronts):
    return measure(name, fronts, reference_of(fronts))


def covered_share(front, other):
    signs = np.array([-1, 1, 1])
    return (front[:, None] * signs <= other * signs).all(axis=2).any(axis=0).mean()


def test_indicators_of_two_small_fronts_are_those_worked_by_hand():
    good = np.array([[100.0, 10, 4], [60, 2, 2], [0, 0, 0]])  # (0, 1, 1) (.4, .2, .5) (1, 0, 0)
    poor = np.array([[50.0, 5, 2]])  # (.5, .5, .5)
    fronts = [good, poor]
    volume = 0.4 * 0.01 + 0.6 * 0.9 * 0.6 + 0.1 * 1.1 * 1.1
    assert measured("hypervolume", fronts) == pytest.approx([volume, 0.6**3])
    assert measured("igd_plus", fronts) == pytest.approx([0, (0.5 + 0.1**0.5 + 0.5**0.5) / 3])
    assert measured("epsilon", fronts) == pytest.approx([0, 0.5])
    assert measured("best_profit", fronts).tolist() == [100, 50]
    assert measured("spacing", fronts) == pytest.approx([np.std([1.7, 1.3, 1.3]), np.inf])
    assert measured("set_coverage", fronts) == pytest.approx([1, 0])


@pytest.mark.parametrize("seed", range(20))
def test_a_front_that_dominates_another_never_scores_worse(seed):
    rng = np.random.default_rng(seed)
    good, bystander = (random_front(rng, rng.integers(1, 40)) for _ in range(2))
    poor = good[: rng.integers(1, len(good) + 1)]
    poor = poor + rng.exponential(10.0 ** rng.integers(-6, 4), poor.shape) * [-1, 1, 1]
    fronts = [good, poor, bystander]
    for name in set(OF_FRONTS) - {"spacing"}:
        merits = INDICATORS[name].sign * measured(name, fronts)
        assert merits[0] >= merits[1], name
    assert measured("hypervolume", fronts)[0] > measured("hypervolume", fronts)[1] > 0


@pytest.mark.parametrize("name", OF_FRONTS)
def test_a_run_without_a_plan_scores_below_the_worst_run_with_one(name):
    good = random_front(np.random.default_rng(0), 20)
    fronts = [good, good[:3] + np.array([-1e6, 1e6, 1e6]), EMPTY]
    merits = INDICATORS[name].sign * measured(name, fronts)
    assert merits[2] < merits[:2].min()
    assert not np.isnan(measured(name, [EMPTY, EMPTY])).any()


def test_an_objective_that_never_varies_does_no_harm():
    fronts = [np.array([[10.0, 0, 0]]), np.array([[8.0, 0, 0]])]
    assert measured("hypervolume", fronts) == pytest.approx([1.1**3, 0.1 * 1.1**2])
    assert measured("epsilon", fronts).tolist() == [0, 1]


def test_a_huge_reference_front_is_thinned_and_keeps_its_ends(monkeypatch):
    front = random_front(np.random.default_rng(0), 5000)
    monkeypatch.setattr(indicators, "DISTANCES", 1)
    reference = reference_of([front[::2], front[1::2], front[:9]])
    assert (len(reference.front), reference.unthinned) == (200, 5000)
    assert reference.scaled(reference.front).min(axis=0).tolist() == [0, 0, 0]
    assert measure("epsilon", [reference.front], reference._replace(front=front))[0] < 0.08


@pytest.mark.parametrize("seed", range(10))
def test_coverage_is_the_share_of_plans_weakly_dominated(seed, monkeypatch):
    monkeypatch.setattr(coverage, "PANEL", 70)
    rng = np.random.default_rng(seed)
    fronts = [rng.integers(0, 9, (rng.integers(1, 100), 3)).astype(float) for _ in range(4)]
    fronts[0] = fronts[0][:2]
    shares = np.array([[covered_share(one, other) for other in fronts] for one in fronts])
    assert coverage.coverage(fronts[0], fronts[1]) == shares[0, 1]
    assert coverage.mean_coverage(fronts) == pytest.approx((shares.sum(axis=1) - 1) / 3)


def test_sampled_coverage_is_near_the_exact_one(monkeypatch):
    rng = np.random.default_rng(0)
    fronts = [random_front(rng, 1000) for _ in range(12)]
    exact = coverage.mean_coverage(fronts)
    monkeypatch.setattr(coverage, "WORK", 1)
    sampled = coverage.mean_coverage(fronts)
    assert (sampled != exact).any()
    assert sampled == pytest.approx(exact, abs=0.02)


def test_plans_that_differ_by_rounding_alone_cover_each_other():
    one, other = np.array([[6e4, 9, 2], [1e-9, 0, 0]]), np.array([[6e4, 2, 9], [1e-5, 0, 0]])
    assert coverage.coverage(one, other) == coverage.coverage(other, one) == 0.5
