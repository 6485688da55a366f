import numpy as np
import pytest

from island_lss.model.caps import read_caps
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.programme.part import lines
from island_lss.programme.part.whole import Goal, Part
from tests.search.test_epoch import search
from tests.support import random_instance, with_rules, with_terms


def linear(seed):
    """Every term but those that the programme only approximates."""
    data = with_rules(with_terms(random_instance(seed, capacity=24), seed), seed).model_dump()
    for product in data["products"]:
        demand = np.minimum(product["base_demand"], 9).tolist()
        product |= {"base_demand": demand, "price_sensitivity": [0] * len(demand)}
        product |= {"min_price": 70, "max_price": 70}
    for supplier in data["suppliers"]:
        supplier["order_cost_discount"] = 0
    for offer in data["offers"]:
        offer |= {"quantity_discount": 0, "delivery_learning": 0, "quality_learning": 0}
    return Instance.parse(data | {"final_stock_rule": "at_least"})


def known_cost(part):
    return part._sheet._model().costs[: part.size] @ part._sheet.known


def test_a_solution_is_feasible_and_gains_just_what_the_programme_says(monkeypatch):
    monkeypatch.setattr(lines, "FEW_PACKS", np.inf)
    solved = gained = 0
    for seed in range(60):
        problem = tabulate(linear(seed), read_caps(None, "3%" if seed % 4 == 0 else None))
        plans = search(problem, 0, population=4, local_search=False).handover.residents
        if plans.violation[0] > 0:
            continue
        plan = draw_up(problem, plans.orders[0], plans.prices[0])
        free = np.random.default_rng(seed).random(plan.orders.shape) < 0.7
        part = Part(problem, plan, free, Goal())
        outcome = part.solve(100)
        orders = part.orders(outcome.values)
        better = draw_up(problem, orders, plan.prices)
        gain = better.objectives[0] - plan.objectives[0]
        assert not better.broken, seed
        assert (orders == plan.orders)[~free].all()
        assert gain == pytest.approx(known_cost(part) - outcome.cost, abs=1e-3), seed
        assert gain > -1e-3 or outcome.status == "stopped", seed
        solved, gained = solved + 1, gained + (gain > 1)
    assert solved > 20
    assert gained > 8
