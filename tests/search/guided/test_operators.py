import numpy as np
import pytest

from island_lss import evaluate_many
from island_lss.config.settings import Settings
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.search.assembly import refiner_for
from island_lss.search.plan_sets.archive import merge
from island_lss.search.plan_sets.batch import blank
from island_lss.search.random_numbers import stream
from tests.bound.plans import every_plan_with_terms, tiny_with_terms
from tests.search.test_epoch import assert_sound, search
from tests.support import benchmark_instance, random_instance, random_orders, with_terms


def any_instance(seed):
    return with_terms(random_instance(seed), seed) if seed % 2 else random_instance(seed)


def test_plans_under_all_terms_are_sound():
    for seed in range(1, 80, 2):
        problem = tabulate(any_instance(seed))
        epoch = search(problem, 8, seed=seed, seeding=("greedy", "random")[seed % 4 // 2])
        assert_sound(problem, epoch.handover.residents.take(slice(None, None, 4)))


def test_the_optimum_of_a_tiny_instance_is_found():
    solvable = 0
    for seed in range(40):
        problem = tabulate(tiny_with_terms(seed))
        everything, found = (
            every_plan_with_terms(problem),
            search(problem, 150).candidates.objectives,
        )
        assert (len(found) > 0) == (len(everything) > 0)
        if len(everything):
            solvable += 1
            assert found[0, 0] == pytest.approx(everything[:, 0].max(), abs=1e-4), seed
    assert solvable >= 15


def test_fixed_demand_is_met_where_suppliers_have_little_capacity():
    data = benchmark_instance("families/mrp").model_dump()
    for supplier in data["suppliers"]:
        supplier["total_capacity"] = int(0.6 * supplier["total_capacity"])
        supplier["fixed_order_cost"] //= 3
    problem = tabulate(Instance.parse(data))
    for seed in range(3):
        assert search(problem, 25, seed=seed, population=120).candidates.size >= 5, seed


def deletions(problem, orders):
    """The plan without each of its orders, and without each of its shipments."""
    for offer, period in np.argwhere(orders):
        seller = problem.offers["supplier"] == problem.offers["supplier"][offer]
        for gone in (offer, seller):
            less = orders.copy()
            less[gone, period] = 0
            yield less


def test_no_plan_of_a_front_is_better_without_an_order_or_a_shipment():
    """Without a budget, under which the refiner's prices are only nearly the best."""
    tried = 0
    for seed in range(40):
        instance = any_instance(seed).model_copy(update={"initial_budget": None})
        problem = tabulate(instance)
        front = merge([search(problem, 10, seed=seed).candidates], 12)
        for orders, own in zip(front.orders, front.objectives, strict=True):
            if orders.any():
                less = evaluate_many(instance, list(deletions(problem, orders)))
                cleaner = (less.objectives[:, 1:] <= own[1:]).all(axis=1)
                richer = less.objectives[:, 0] > own[0] + 1e-6 * abs(own[0]) + 1e-6
                assert not (cleaner & richer & (less.violation == 0)).any(), seed
                tried += len(cleaner)
    assert tried > 1000


def test_a_plan_owes_nothing_to_those_that_were_refined_before_it():
    for seed in range(40):
        problem, rng = tabulate(any_instance(seed)), np.random.default_rng(seed)
        settings, orders = Settings(local_search=seed % 4 < 2), random_orders(problem, rng)
        results = []
        for earlier in (0, 3):
            operators = refiner_for(problem, settings, 0)
            plans = blank(problem, earlier + 1, operators.traits)
            plans.orders[:] = [*(random_orders(problem, rng) for _ in range(earlier)), orders]
            plans.prices[:], plans.traits[:], plans.origin[:] = 0, 0, 0
            plans.traits[:earlier] = 0.4
            operators.refine(stream(1), plans, np.arange(earlier))
            operators.refine(stream(2), plans, np.array([earlier]))
            results.append(plans.take(np.array([earlier])))
        np.testing.assert_equal(*results)


def test_local_search_pays_and_shows_in_the_evaluations():
    problem = tabulate(benchmark_instance("families/setup"))
    with_it, without = (search(problem, 0, local_search=on) for on in (True, False))
    assert with_it.candidates.objectives[0, 0] > 1.02 * without.candidates.objectives[0, 0]
    spent = [epoch.evaluations[0] / epoch.handover.residents.size for epoch in (with_it, without)]
    assert spent[0] > 2 * spent[1]


def test_single_units_are_bought_where_sales_are_only_nearly_one():
    """Facility location: the last unit's sale must not fall to the limit on orders."""
    prices = np.random.default_rng(0).uniform(1, 20, (12, 7))
    instance = Instance(
        relationship="arms_length",
        products=[
            {"name": f"P{i}", "base_demand": [2], "price_sensitivity": [1e-5]} for i in range(12)
        ],
        suppliers=[{"name": f"S{j}", "fixed_order_cost": 15} for j in range(7)],
        offers=[
            {"product": f"P{i}", "supplier": f"S{j}", "unit_price": price, "capacity": 1}
            for (i, j), price in np.ndenumerate(prices)
        ],
    )
    choices = (np.arange(1, 2**7)[:, None] >> np.arange(7) & 1).astype(bool)
    least = min(15 * chosen.sum() + prices[:, chosen].min(axis=1).sum() for chosen in choices)
    best = search(tabulate(instance), 10).candidates.objectives[0, 0]
    assert 12e5 - best == pytest.approx(least, abs=1e-3)


def test_small_orders_that_only_prop_each_other_up_go_together():
    """Either alone would exceed what is left to sell, as some of it is defective."""
    instance = Instance(
        relationship="arms_length",
        products=[{"name": "Tea", "base_demand": [900] * 3, "price_sensitivity": [10] * 3}],
        suppliers=[{"name": "Kiosk", "fixed_order_cost": 700}],
        offers=[
            {
                "product": "Tea",
                "supplier": "Kiosk",
                "unit_price": 20,
                "capacity": 3,
                "defect_rate": 0.01,
            }
        ],
    )
    problem = tabulate(instance)
    operators = refiner_for(problem, Settings(), 0)
    operators.policy = operators.policy._replace(one_pass=1e-9)  # no time for annealing
    plans = blank(problem, 20, operators.traits)
    plans.orders[:], plans.prices[:], plans.traits[:] = [3, 3, 0], 0, 0
    operators.refine(stream(0), plans, np.arange(20))
    assert not plans.orders.any()
