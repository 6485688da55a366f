import numpy as np
import pytest
from scipy.optimize import minimize

from island_lss import InputError, Instance, evaluate, load_instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.breakdown import break_down
from island_lss.plans.constrained_prices import constrained_prices
from tests.support import published_plans, random_instance


def shop(**changes):
    """A product that is worth far more in February, from a supplier who never fails."""
    product = {"name": "Tea", "base_demand": [100, 300], "price_sensitivity": [1, 1]}
    offer = {"product": "Tea", "supplier": "Bo", "unit_price": 10, "capacity": 100}
    data = {"products": [product | {"unit_space": 1}], "suppliers": [{"name": "Bo"}]}
    return Instance.parse(data | {"offers": [offer], "periods": ["Jan", "Feb"]} | changes)


@pytest.mark.parametrize(
    ("limits", "january_sales"),
    [({}, 10), ({"storage_capacity": 40}, 30), ({"initial_budget": 700}, 10)],
)
def test_prices_left_out_are_the_best_within_the_limits(limits, january_sales):
    score = evaluate(shop(**limits), [[70, 50]])
    assert score.feasible
    assert score.prices[0] == pytest.approx([100 - january_sales, 180 + january_sales], abs=1e-3)


def test_the_budget_brings_sales_forward():
    # Without it nothing would sell in January; February's 500 takes 100·d - d² = 475 at d = 5.
    score = evaluate(shop(initial_budget=425), [[40, 50]])
    assert score.feasible
    assert score.prices[0] == pytest.approx([95, 215], abs=1e-4)


def test_prices_that_are_given_stay():
    score = evaluate(shop(), [[70, 50]], [[60, None]])
    assert score.prices[0].tolist() == [60, pytest.approx(220)]
    assert score.feasible


def test_what_no_price_can_mend_is_reported_and_the_rest_is_mended():
    score = evaluate(shop(initial_budget=600, storage_capacity=40), [[70, 50]])
    assert score.violations == (("budget", None, None, "Jan", pytest.approx(100)),)


def test_each_broken_constraint_has_its_place_and_size():
    instance = shop(storage_capacity=5, min_order_share=0.1)
    assert set(evaluate(instance, [[110.5, 2]], [[101, 180]]).violations) == {
        ("shortage", "Tea", None, "Feb", 7.5),
        ("final_stock", "Tea", None, None, 7.5),
        ("storage", None, None, "Jan", 105.5),
        ("price_range", "Tea", None, "Jan", 1),
        ("capacity", "Tea", "Bo", "Jan", 10.5),
        ("whole_units", "Tea", "Bo", "Jan", 0.5),
        ("min_order", "Tea", "Bo", "Feb", 10),
    }


@pytest.mark.parametrize("seed", range(15))
def test_no_general_solver_finds_better_prices(seed):
    """Limits are drawn so tight that known prices only just meet them."""
    rng = np.random.default_rng(seed)
    free = random_instance(seed, products=2, suppliers=2, periods=4).model_dump()
    free |= {"storage_capacity": None, "initial_budget": 0}
    free["min_order_share"] /= 20
    for product in free["products"]:
        product["final_stock"] = 0
    problem = tabulate(Instance.parse(free))
    base, slope = problem.markets["base_demand"], problem.markets["price_sensitivity"]
    orders = rng.integers(5, 15, (len(problem.offers), base.shape[1])).astype(float)
    orders[:, -1] = 0
    supply = draw_up(problem, orders, base / slope).stock
    sold = supply * np.append(np.sort(rng.uniform(0.3, 0.6, base.shape[1] - 1)), 1)
    known = draw_up(problem, orders, (base - np.diff(sold, prepend=0)) / slope)
    problem = problem._replace(
        storage_capacity=known.space.max(), initial_budget=-known.budget.min()
    )

    def plan(prices):
        return draw_up(problem, orders, prices.reshape(base.shape))

    def room(prices):
        excess = plan(prices).excess
        names = ("shortage", "order_limit", "budget", "storage", "price_range", "min_order")
        return -np.concatenate([excess[name].ravel() for name in names])

    rival = minimize(
        lambda prices: -plan(prices).objectives[0] / 1000,
        known.prices.ravel(),
        method="SLSQP",
        options={"maxiter": 40, "ftol": 1e-10},
        constraints=[
            {"type": "ineq", "fun": lambda prices: room(prices) + 1e-8},
            {"type": "eq", "fun": lambda prices: plan(prices).stock[:, -1]},
        ],
    )
    best = max(
        (p for p in (plan(known.prices), plan(rival.x)) if not p.broken),
        key=lambda p: p.objectives[0],
    )
    ours = plan(constrained_prices(problem, orders, np.full(base.shape, np.nan)))
    assert ours.broken == []
    assert ours.objectives[0] >= best.objectives[0] - 1e-3


@pytest.mark.parametrize("seed", range(30))
def test_no_prices_on_a_grid_are_better_where_a_shortage_has_a_cost(seed):
    rng = np.random.default_rng(seed)
    base, top = rng.uniform(80, 200, 3), rng.uniform(50, 300, 3)
    holding, cost, kept = rng.uniform(0, 8), rng.choice([0, 5, 30, 200]), rng.choice([0, 25], 3)
    product = {"name": "Tea", "base_demand": base, "price_sensitivity": [1] * 3, "max_price": top}
    product |= {"holding_cost": holding, "shortage_cost": float(cost)}
    product |= {"safety_stock": kept * 1.0, "final_stock": float(kept[-1])}
    orders = rng.choice([0, 20, 50, 90], 3)
    score = evaluate(shop(products=[product], periods=None, final_stock_rule="at_least"), [orders])
    grid = np.meshgrid(*np.linspace(0, np.minimum(base, top), 40).T)
    prices = np.stack(grid, axis=-1).reshape(-1, 3)
    stock, profit = 0, -10 * orders.sum()
    for price, demand, order, level in zip(prices.T, (base - prices).T, orders, kept, strict=True):
        sold = np.minimum(demand, stock + order)
        stock += order - sold
        profit += price * sold - holding * stock - cost * (demand - sold + (level - stock).clip(0))
    assert score.feasible
    assert score.profit >= profit.max() - 1e-4


@pytest.mark.parametrize(
    ("orders", "prices", "message"),
    [
        ([[1, 2, 3]], None, "1 rows .one per offer. of 2 numbers .periods., not 1 × 3"),
        ([[1, "many"]], None, "orders should be"),
        ([[1, None]], None, "write 0 for no order"),
        ([[1, 2]], [[1, np.inf]], "prices should be finite"),
        ([[1, 2]], 5, "not one number"),
    ],
)
def test_a_plan_of_the_wrong_shape_is_refused(orders, prices, message):
    with pytest.raises(InputError, match=message):
        evaluate(shop(), orders, prices)


def test_the_tables_of_a_plan_add_up():
    plan = published_plans()[0]
    tables = break_down(load_instance(), np.array(plan["orders"]), np.array(plan["prices"]))
    column = {
        (name, title): [row[index] for row in table.without_totals().rows]
        for name, table in tables.items()
        for index, title in enumerate(table.header)
    }
    *parts, profit = column["profit", "value"]
    assert sum(parts) == pytest.approx(profit)
    for item, value in tables["profit"].rows[:-1]:
        for name in (name for name, title in column if title == item):
            assert sum(column[name, item]) == pytest.approx(abs(value))
    in_hand = column["cash", "closing_cash"][-1] + column["cash", "net_takings"][-1]
    assert in_hand == pytest.approx(75_000 + profit)
    assert sum(column["orders", "quantity"]) == np.sum(plan["orders"])
    assert tables["orders"].rows[0][:4] == ("1", "S1", "P1", 150)
    assert column["orders", "unit_price"][0] == pytest.approx(54.23, abs=0.01)  # their Table 6


def test_limits_that_bind_or_are_broken_are_listed():
    instance = shop(initial_budget=1005, storage_capacity=50)
    limits = break_down(instance, np.array([[100, 20]]), np.array([[60.0, 220.0]]))["limits"]
    assert limits.rows == [
        ("budget", None, None, "Jan", "binds", 5),
        ("storage", None, None, "Jan", "broken", -10),
        ("capacity", "Tea", "Bo", "Jan", "binds", 0),
    ]
