import itertools

import numpy as np
import pytest

from island_lss import Instance
from island_lss.bound.lagrangian import columns
from island_lss.bound.lagrangian.descent import generate, settle
from island_lss.bound.lagrangian.dual import Dual
from island_lss.bound.quantity_ranges import find_ranges
from island_lss.model.problem import tabulate
from tests.bound.plans import rounds


def lumpy(seed):
    """One product and no fees, so that nothing but the grid parts its plan from the optimum."""
    rng, periods = np.random.default_rng(seed), 1 + seed % 4
    product = {"name": "P", "min_price": 30, "max_price": 30, "holding_cost": rng.uniform(0, 1)}
    product |= {"base_demand": rng.integers(0, 90, periods).tolist(), "final_stock": 7}
    product |= {"price_sensitivity": [0] * periods, "safety_stock": rng.choice([0, 20])}
    product["shortage_cost"] = 4 if seed % 3 == 0 else None
    offers = [
        {"product": "P", "supplier": name, "unit_price": rng.uniform(9, 11)}
        | {"pack_size": int(rng.choice([1, 1, 12])), "min_quantity": rng.choice([0, 60])}
        | {"capacity": rng.choice([70, 110, 500]), "defect_rate": rng.uniform(0, 0.1)}
        | {"price_breaks": [{"from_quantity": 100, "unit_price": rng.uniform(8, 10)}]}
        for name in "AB"
    ]
    suppliers = [{"name": name} for name in "AB"]
    data = {"products": [product], "suppliers": suppliers, "offers": offers}
    return tabulate(Instance(**data, final_stock_rule="at_least"))


@pytest.mark.parametrize("seed", range(12))
def test_a_product_plans_its_lots_at_no_more_than_their_least_cost_on_any_grid(seed, monkeypatch):
    problem = lumpy(seed)
    best, dual, above = rounds(problem)[-1], Dual(problem, find_ranges(problem)), []
    for cells in (3, 20, 150, 2000):
        monkeypatch.setattr(columns, "MOST_CELLS", cells)
        planned, point = dual.with_columns(np.array([True]), dual.space.start, 0.1)
        for _ in range(2):
            assert planned.renew(0 * point, dual.undecided)
            above.append(planned.at(0 * point, 1e-9, dual.undecided).ceiling - best)
    assert min(above) > -0.01
    assert above[-1] < 25  # of costs near 1,500: a unit or so for each order


def test_columns_close_the_gap_that_parts_of_packs_leave():
    """Demand is 13, and the markets would take one pack of 12 and a twelfth of another."""
    market = {"base_demand": [13], "price_sensitivity": [0], "min_price": 20, "max_price": 20}
    offer = {"product": "P", "unit_price": 5, "pack_size": 12}
    instance = Instance(
        products=[{"name": "P", **market}],
        suppliers=[{"name": name} for name in "AB"],
        offers=[offer | {"supplier": name} for name in "AB"],
        final_stock_rule="at_least",
    )
    dual = Dual(problem := tabulate(instance), find_ranges(problem))
    *_, root = settle(dual, 1e9)
    dual, point = dual.with_columns(np.array([True]), root.point, root.softness)
    estimates = itertools.islice(generate(dual, point, 0.01, dual.undecided), 5)
    assert root.ceiling > 190 and 140 <= min(estimate.ceiling for estimate in estimates) < 140.5
