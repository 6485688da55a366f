"""Planning one product, held against every plan that there is."""

import itertools

import numpy as np
import pytest

from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from tests.search.test_epoch import search
from tests.support import score_orders

TERMS = {
    "plain": lambda rng: {},
    "packs": lambda rng: {"pack_size": int(rng.integers(2, 4))},
    "minimums": lambda rng: {"min_quantity": int(rng.integers(2, 6))},
    "breaks": lambda rng: {"price_breaks": [{"from_quantity": 4, "unit_price": rng.uniform(2, 4)}]},
    "lead times": lambda rng: {"lead_time": int(rng.integers(2))},
}
DEMANDS = {
    "priced": lambda rng: {"base_demand": rng.uniform(6, 14, 3), "price_sensitivity": [0.6] * 3},
    "fixed": lambda rng: (
        {"base_demand": rng.integers(0, 6, 3), "price_sensitivity": [0] * 3}
        | {"min_price": 12, "max_price": 12}
    ),
    "may run short": lambda rng: (
        DEMANDS["fixed"](rng)
        | {"shortage_cost": rng.uniform(0, 3), "safety_stock": 1, "min_price": 6, "max_price": 6}
    ),
}


def one_product(demand, terms, seed):
    """Shipments cost nothing, so the first plan is what planning alone makes of it."""
    rng = np.random.default_rng(seed)
    product = {"name": "tea", "holding_cost": rng.uniform(0, 1.5), "initial_stock": 2}
    return Instance(
        final_stock_rule="at_least",
        products=[
            product | {key: np.asarray(value).tolist() for key, value in demand(rng).items()}
        ],
        suppliers=[{"name": name} for name in "AB"],
        offers=[
            {"product": "tea", "supplier": name, "unit_price": rng.uniform(4, 7, 3).tolist()}
            | {"capacity": most}
            | terms(rng)
            for name, most in (("A", 6), ("B", 4))
        ],
    )


@pytest.mark.parametrize("demand", DEMANDS)
@pytest.mark.parametrize("terms", TERMS)
def test_planning_finds_the_best_orders_or_nearly(demand, terms):
    sizes = [range(7)] * 3 + [range(5)] * 3
    every = np.array(list(itertools.product(*sizes)), np.int32).reshape(-1, 2, 3)
    losses = []
    for seed in range(6):
        problem = tabulate(one_product(DEMANDS[demand], TERMS[terms], seed))
        scored = score_orders(problem, every)
        planned = search(problem, 0, population=2, local_search=False).handover.residents
        assert (planned.violation[0] == 0) == (scored.violation.min() == 0)
        if planned.violation[0] == 0:
            best = scored.objectives[scored.violation == 0, 0].max()
            losses.append(best - planned.objectives[0, 0])
    assert min(losses) > -1e-9
    if demand == "fixed" and terms in ("plain", "lead times"):
        assert max(losses) < 1e-9
    # Lots are chosen for given sales, so a break that only more sales would reach can be missed.
    assert np.mean(losses) < (8 if (demand, terms) == ("priced", "breaks") else 2)  # a unit costs 5
