"""What several test modules need."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from island_lss.cli import main
from island_lss.model.instance import Instance
from island_lss.search.own.unrefined import NoRefiner
from island_lss.search.plan_sets.batch import blank

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "island_lss"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}


def cli(*arguments, status=0, cwd=None, env=None):
    """Run the real command in a process of its own."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=ENVIRONMENT | (env or {}),
        check=False,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def invoke(*arguments, status=0):
    """Run a command in this process, which is much quicker."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def benchmark_instance(name):
    return Instance.parse(json.loads((ROOT / f"benchmarks/instances/{name}.json").read_text()))


def published_plans():
    return json.loads((ROOT / "island_lss/data/paper-published-plans.json").read_text())["plans"]


def random_instance(seed, *, products=None, suppliers=None, periods=None, capacity=120):
    """A small instance that uses every field, each left out now and then."""
    rng = np.random.default_rng(seed)
    products = products or int(rng.integers(1, 5))
    suppliers = suppliers or int(rng.integers(1, 5))
    periods = periods or int(rng.integers(1, 6))

    def maybe(low, high, chance=0.75):
        return float(rng.uniform(low, high)) if rng.random() < chance else None

    pairs = [(i, j) for i in range(products) for j in range(suppliers) if rng.random() < 0.75]
    return Instance(
        name=f"random-{seed}",
        storage_capacity=maybe(0.05 * capacity * products, 0.2 * capacity * products, 0.6),
        initial_budget=maybe(4 * capacity * products, 40 * capacity * products, 0.6),
        min_order_share=maybe(0, 0.3),
        relationship=str(rng.choice(["partnership", "arms_length"])),
        products=[
            {
                "name": f"P{i}",
                "base_demand": (rng.uniform(1, 5, periods) * capacity).tolist(),
                "price_sensitivity": (rng.uniform(0.015, 0.04, periods) * capacity).tolist(),
                "holding_cost": maybe(0, 10),
                "unit_space": maybe(0.05, 0.3),
                "initial_stock": maybe(0, 0.6 * capacity, 0.4),
                "final_stock": maybe(0, 0.15 * capacity, 0.3),
            }
            for i in range(products)
        ],
        suppliers=[
            {
                "name": f"S{j}",
                "fixed_order_cost": maybe(0, 8 * capacity),
                "variable_order_cost": maybe(0, 1),
                "order_cost_discount": maybe(0, 0.1),
                "vehicle_capacity": maybe(0.1 * capacity, 0.5 * capacity),
                "vehicle_cost": maybe(0, 2 * capacity),
            }
            for j in range(suppliers)
        ],
        offers=[
            {
                "product": f"P{i}",
                "supplier": f"S{j}",
                "unit_price": float(rng.uniform(15, 45)),
                "capacity": int(rng.integers(capacity // 3, capacity + 1)),
                "quantity_discount": maybe(0, 0.08),
                "late_rate": maybe(0, 0.1),
                "wrong_rate": maybe(0, 0.1),
                "delivery_learning": maybe(0, 0.3),
                "defect_rate": maybe(0, 0.05),
                "quality_learning": maybe(0, 0.3),
            }
            for i, j in pairs or [(0, 0)]
        ],
    )


def with_terms(instance, seed):
    """The instance under purchasing terms of every kind, each left out now and then."""
    rng, data = np.random.default_rng([seed, 1]), instance.model_dump()
    periods = len(instance.period_names)

    def sometimes(chance=0.5):
        return rng.random() < chance

    def series(low, high):
        return rng.uniform(low, high, periods).tolist() if sometimes() else rng.uniform(low, high)

    data["final_stock_rule"] = "at_least" if sometimes(0.75) else "exact"
    size = max(offer.capacity for offer in instance.offers)
    for product in data["products"]:
        demand = np.array(product["base_demand"])
        choke = demand / product["price_sensitivity"]
        if sometimes(0.3):
            product["price_sensitivity"], demand = [0] * periods, demand / 12
            product["max_price"] = series(50, 90)
        elif sometimes():
            product["max_price"] = (choke * rng.uniform(0.85, 1.05, periods)).tolist()
            if sometimes():
                share = rng.choice([0.8, 1], periods)
                product["min_price"] = (share * product["max_price"]).tolist()
        product["base_demand"] = (demand * (rng.random(periods) > 0.15)).tolist()
        product["safety_stock"] = rng.uniform(0, size / 10) * sometimes(0.3)
        product["incoming"] = series(0, size / 5) if sometimes(0.3) else 0
        product["initial_stock"] += rng.uniform(0, size) * sometimes()
    for supplier in data["suppliers"]:
        supplier["total_capacity"] = series(size, 2 * size) if sometimes(0.4) else None
    for offer in data["offers"]:
        price = offer["unit_price"]
        offer["unit_price"] = series(0.9 * price, 1.1 * price)
        if sometimes(0.3):
            offer["capacity"] = (offer["capacity"] * (rng.random(periods) > 0.25)).tolist()
        elif sometimes(0.2):
            offer["capacity"] = None
        steps = rng.choice(np.arange(1, size + 1), min(int(size), rng.integers(3)), replace=False)
        offer["price_breaks"] = [
            {"from_quantity": quantity, "unit_price": price * (0.9 - 0.2 * quantity / size)}
            for quantity in steps.tolist()
        ]
        offer["min_quantity"] = rng.uniform(0, size / 2) * sometimes(0.4)
        offer["pack_size"] = int(rng.integers(1, size // 6 + 3)) if sometimes(0.4) else 1
        offer["lead_time"] = int(rng.integers(3)) * sometimes(0.4)
    return Instance.parse(data)


def with_rules(instance, seed, rules=3):
    """The instance with shortages, freight terms, coded offers, firm orders and random rules."""
    rng, data = np.random.default_rng([seed, 2]), instance.model_dump()
    periods = len(instance.period_names)
    size = max(1.0, float(np.mean([np.mean(offer.capacity or 1) for offer in instance.offers])))
    value = size * float(np.mean([np.mean(offer.unit_price) for offer in instance.offers]))

    def sometimes(chance=0.5):
        return bool(rng.random() < chance)

    def some(names):
        return [name for name in names if sometimes()] or None if sometimes(0.35) else None

    data["late_goods"], data["offers"] = "paid" if sometimes() else "free", list(data["offers"])
    for product in data["products"]:
        product["shortage_cost"] = rng.uniform(0, 30) * sometimes(0.8) if sometimes() else None
        if sometimes(0.3):
            product["safety_stock"] = rng.uniform(0, size / 8, periods).tolist()
    for supplier in data["suppliers"]:
        supplier["free_order_from"] = rng.uniform(0, 1.5 * value) if sometimes(0.4) else None
        supplier["min_order_value"] = rng.uniform(0, 0.8 * value) * sometimes(0.3)
    for offer in data["offers"]:
        offer["measures"] = {"carbon": rng.uniform(0, 2)} if sometimes(0.8) else {}
    first = data["offers"][0]
    first["measures"] = {"carbon": 1.0}
    if sometimes(0.25):
        first["code"] = "loose"
        data["offers"].append(first | {"code": "boxed", "pack_size": 2, "price_breaks": []})
    if sometimes(0.25):
        packs = -(-first["min_quantity"] // first["pack_size"]) + rng.integers(2)
        order = {key: first[key] for key in ("product", "supplier", "code")}
        data["firm_orders"] = [order | {"period": 1, "quantity": int(packs * first["pack_size"])}]
    data["rules"] = []
    for _ in range(rng.integers(rules + 1)):
        measure = str(rng.choice(["units", "spend", "suppliers", "orders", "carbon"]))
        offers = some(data["offers"])
        rule = {
            "measure": measure,
            "products": [offer["product"] for offer in offers] if offers and sometimes() else None,
            "suppliers": [offer["supplier"] for offer in offers] if offers else None,
            "periods": some(range(1, periods + 1)),
            "each": [axis for axis in ("product", "supplier", "period") if sometimes(0.3)],
            "share": sometimes(0.3),
            "if_used": sometimes(0.4),
        }
        usual = {"spend": value, "suppliers": 1.5, "orders": 2}.get(measure, size)
        low, high = (0.3, 0.7) if rule["share"] else (0.5 * usual, 1.5 * usual)
        rule["at_least"] = low * rng.uniform(0.3, 1.4) if sometimes() else None
        if rule["at_least"] is None or sometimes(0.3):
            rule["at_most"] = high * rng.uniform(0.7, 1.4)
        data["rules"].append(rule)
    return Instance.parse(data)


def random_orders(problem, rng):
    """Whole orders up to each offer's largest, about half of them zero."""
    shape = len(problem.offers), problem.markets.shape[1]
    orders = rng.integers(0, problem.offers["max_order"][:, None] + 1, shape)
    return (orders * (rng.random(shape) < 0.55)).astype(np.int32)


def score_orders(problem, orders):
    """Plans with these orders [plan, offer, period], at their best prices, and not repaired."""
    plans = blank(problem, len(orders), 0)
    plans.orders[:] = orders
    NoRefiner(problem).refine(None, plans, np.arange(len(orders)))
    return plans
