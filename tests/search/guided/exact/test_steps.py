import numpy as np
from scipy.optimize import LinearConstraint, milp

from island_lss.config.settings import Settings
from island_lss.model.caps import read_caps
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.search.epoch import evolve
from island_lss.search.guided import counts
from island_lss.search.island import Island
from tests.search.test_epoch import assert_sound, search
from tests.support import random_instance, with_rules, with_terms


def lots(seed, products=16, suppliers=4):
    """Each product needs one lot, the cheap lots are large, and suppliers have little room."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 100, (products, suppliers))
    costs, room = 111 - sizes + rng.integers(-10, 11, sizes.shape), 0.8 * sizes.sum(0) // suppliers
    market = {"base_demand": [1], "price_sensitivity": [0], "min_price": 1000, "max_price": 1000}
    instance = Instance(
        final_stock_rule="at_least",
        products=[{"name": f"P{i}"} | market for i in range(products)],
        suppliers=[{"name": f"S{j}", "total_capacity": room[j]} for j in range(suppliers)],
        offers=[
            {"product": f"P{i}", "supplier": f"S{j}", "unit_price": costs[i, j] / size}
            | {"pack_size": int(size), "capacity": int(size)}
            for (i, j), size in np.ndenumerate(sizes)
        ],
    )
    one_each = LinearConstraint(np.kron(np.eye(products), np.ones(suppliers)), 1, 1)
    within = LinearConstraint(np.tile(np.eye(suppliers), products) * sizes.ravel(), 0, room)
    least = milp(costs.ravel(), constraints=[one_each, within], integrality=1, bounds=(0, 1)).fun
    return tabulate(instance), 1000 * products - least


def steps_taken(epoch):
    return counts.within(epoch.handover.memory)[[counts.MERGED, counts.RESOLVED], counts.PLANS]


def test_exact_steps_share_out_scarce_capacity_better_than_prices_do():
    losses = {True: 0, False: 0}
    for seed in range(2):
        problem, best = lots(seed)
        for exact in losses:
            epoch = search(problem, 120, population=12, exact_steps=exact)
            losses[exact] += best - epoch.candidates.objectives[0, 0]
            assert steps_taken(epoch).any() == exact
    assert -1e-6 < losses[True] < losses[False] / 2


def test_without_crossover_nothing_is_recombined_exactly():
    merged, resolved = steps_taken(search(lots(0)[0], 40, population=12, crossover_rate=0))
    assert merged == 0 < resolved


def test_a_pause_changes_no_exact_step():
    problem = lots(1)[0]
    settings = Settings(islands=1, population=12, migration={"interval": 30})
    first = evolve(problem, settings, 0, 0, 99, None, []).handover
    whole = evolve(problem, settings, 0, 1, 99, first, [])
    island = Island(problem, settings, 0, 1)
    island.begin(first.residents, [], first.memory)
    for generation, evaluations in enumerate(whole.evaluations, 30):
        assert island.advance(generation) == evaluations
        paused, island = island.pause(), Island(problem, settings, 0, 1)
        island.resume(paused)
    np.testing.assert_equal(island.hand_over(*island.offer([first.found])), whole.handover)
    assert steps_taken(whole).sum() > counts.within(first.memory)[-2:, counts.PLANS].sum()


def test_plans_are_sound_under_every_term_rule_and_cap():
    steps = 0
    for seed in range(14):
        instance = with_rules(with_terms(random_instance(seed), seed), seed)
        problem = tabulate(instance, read_caps("9%" if seed % 3 == 0 else None, None))
        epoch = search(problem, 25, seed=seed, aim="profit")
        assert_sound(problem, epoch.handover.residents.take(slice(None, None, 5)))
        assert_sound(problem, epoch.candidates.take(slice(3)))
        steps += steps_taken(epoch).sum()
    assert steps > 7
