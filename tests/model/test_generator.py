import numpy as np
import pytest

from island_lss import InputError, Instance, generate_instance, profit_bound
from island_lss.model.generated_terms import add_terms
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.diagnosis.obstacles import obstacles

SIZE = {"products": 6, "suppliers": 5, "periods": 6}


def test_a_seed_decides_the_instance():
    assert generate_instance(**SIZE, seed=3) == generate_instance(**SIZE, seed=3)
    assert generate_instance(**SIZE, seed=3).offers != generate_instance(**SIZE, seed=4).offers


@pytest.mark.parametrize(
    ("option", "value", "offers"),
    [
        ("sparsity", 0, 30),
        ("sparsity", 0.5, 15),
        ("sparsity", 1, 6),
        ("offers_per_product", 2.5, 15),
        ("offers_per_product", 9, 30),
    ],
)
def test_the_offers_are_as_many_as_asked_and_leave_nobody_out(option, value, offers):
    instance = generate_instance(**SIZE, **{option: value})
    assert len(instance.offers) == offers
    assert len({offer.product for offer in instance.offers}) == 6
    assert len({offer.supplier for offer in instance.offers}) == 5


def test_tightness_changes_only_the_limits():
    free, loose, tight = (
        generate_instance(**SIZE, budget_tightness=share, storage_tightness=share)
        for share in (0, 0.2, 0.8)
    )
    assert (free.initial_budget, free.storage_capacity) == (None, None)
    assert tight.initial_budget == pytest.approx(loose.initial_budget / 4, abs=0.1)
    assert 0 < tight.storage_capacity == pytest.approx(loose.storage_capacity / 4, abs=0.1)
    assert (free.products, free.offers) == (tight.products, tight.offers)


def test_a_tight_limit_costs_profit():
    def ceiling(budget, storage):
        size = {"products": 3, "suppliers": 2, "periods": 4}
        instance = generate_instance(**size, budget_tightness=budget, storage_tightness=storage)
        return profit_bound(instance).bound

    assert max(ceiling(0.8, 0), ceiling(0, 0.8)) < 0.998 * ceiling(0, 0)


@pytest.mark.parametrize("seed", range(30))
def test_selling_the_stock_and_ordering_nothing_is_always_feasible(seed):
    rng = np.random.default_rng(seed)
    sizes = {name: int(rng.integers(1, 8)) for name in SIZE}
    options = ("sparsity", "budget_tightness", "storage_tightness", "initial_stock")
    shares = {name: rng.choice([0, 0.5, 1]) for name in options}
    problem = tabulate(generate_instance(**sizes, **shares, seed=seed))
    unsold = problem.markets["base_demand"].copy()
    unsold[:, 0] -= problem.products["initial_stock"]
    orders = np.zeros((len(problem.offers), sizes["periods"]))
    assert draw_up(problem, orders, unsold / problem.markets["price_sensitivity"]).broken == []


@pytest.mark.parametrize("seed", range(40))
def test_terms_leave_a_feasible_plan(seed):
    rng = np.random.default_rng(seed)
    sizes = {name: int(rng.integers(1, 9)) for name in SIZE}
    options = ("sparsity", "budget_tightness", "storage_tightness", "initial_stock")
    data = generate_instance(
        **sizes, **{name: rng.choice([0, 0.5, 1]) for name in options}, seed=seed
    ).model_dump()
    kinds = ["quantities", "calendar", "price_ranges", "fixed_prices"]
    kinds += ["shortages", "freight", "rules"] * (seed % 2)
    orders = add_terms(rng, data, [kind for kind in kinds if rng.random() < 0.6] or ["all"])
    instance = Instance.parse(data)
    problem = tabulate(instance)
    assert draw_up(problem, orders, problem.markets["top_price"]).broken == []
    assert obstacles(instance, problem) == []


def test_all_terms_use_every_field():
    terms = ["all", "shortages", "freight", "rules"]
    instance = generate_instance(products=12, suppliers=6, periods=8, terms=terms)
    unused = {"reference_demand", "quantity_discount", "demand_error"}
    unused |= {"description", "unit", "code", "quoted"}
    for rows in (instance.products, instance.suppliers, instance.offers):
        given = {key for row in rows for key in row.model_dump(exclude_defaults=True)}
        assert type(rows[0]).model_fields.keys() - given <= unused
    assert {rule.measure for rule in instance.rules} == {"spend", "suppliers", "orders", "carbon"}
    plain = generate_instance(products=12, suppliers=6, periods=8, terms="all")
    assert [at.unit_price for at in plain.offers] == [at.unit_price for at in instance.offers]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": ["packs"]}, "terms.0.: should be 'quantities'"),
        ({"products": 0}, "products: should be greater"),
        ({"sparsity": 30}, "sparsity: should be less"),
        ({"products": 10**6, "suppliers": 10**6}, "above the limit of 5,000,000"),
    ],
)
def test_a_bad_recipe_is_refused_before_any_work(options, message):
    with pytest.raises(InputError, match=message):
        generate_instance(**SIZE | options)
