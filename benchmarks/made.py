"""Instances of shapes that the generator does not make, each built to strain the search."""

import numpy as np

from island_lss import Instance

_ONE_LOT = {"base_demand": [0.5], "price_sensitivity": [0], "min_price": 20000, "max_price": 20000}
LOT_REVENUE = 10000


def _lots(sizes, costs, room, bad=None, **top):
    """Each product needs one whole lot, of `sizes[product, supplier]` units."""
    offers = []
    for (product, supplier), size in np.ndenumerate(sizes):
        offer = {"product": f"P{product}", "supplier": f"S{supplier}", "pack_size": int(size)}
        offer |= {"capacity": int(size), "unit_price": float(costs[product, supplier] / size)}
        if bad is not None:
            wrong, defective = bad[:, product, supplier] / 1e4
            offer |= {"wrong_rate": wrong, "defect_rate": defective}
        offers.append(offer)
    return Instance(
        relationship="arms_length",
        final_stock_rule="at_least",
        products=[{"name": f"P{index}"} | _ONE_LOT for index in range(len(sizes))],
        suppliers=[{"name": f"S{j}", "total_capacity": int(most)} for j, most in enumerate(room)],
        offers=offers,
        **top,
    )


def generalised_assignment(kind, products, suppliers, seed=1):
    """By the recipes of types D (Chu and Beasley) and E (Laguna et al.): cheap lots are large."""
    rng, shape = np.random.default_rng(seed), (products, suppliers)
    if kind == "D":
        sizes = rng.integers(1, 101, shape)
        costs = 111 - sizes + rng.integers(-10, 11, shape)
    else:
        sizes = (1 - 10 * np.log(1 - rng.random(shape))).astype(int)
        costs = (1000 / sizes - 10 * rng.random(shape)).astype(int).clip(min=1)
    return _lots(sizes, costs, 0.8 * sizes.sum(axis=0) // suppliers)


def assignment(size, seed=1):
    """One product a supplier, under three costs from 1 to 20."""
    costs = np.random.default_rng(seed).integers(1, 21, (3, size, size))
    return _lots(np.ones((size, size), int), costs[0], np.ones(size), bad=costs[1:])


def medians(size, most, seed=1):
    """Capacitated p-median: customers on a square, served from at most so many of their places."""
    rng = np.random.default_rng(seed)
    places, needs = rng.integers(1, 101, (size, 2)), rng.integers(1, 21, size)
    distances = np.linalg.norm(places[:, None] - places, axis=2).astype(int) + 1
    room, rule = (
        np.full(size, needs.sum() / (0.88 * most)),
        {"measure": "suppliers", "at_most": most},
    )
    return _lots(np.tile(needs[:, None], size), distances, room, rules=[rule])


def buyer(products, suppliers, periods, bids=3, seed=1, *, limits=True, rules=0):
    """A forecast to meet from lumpy offers, under tight storage, cash and capacity, or rules."""
    rng = np.random.default_rng(seed)
    usual, price = np.exp(rng.uniform(3, 6, products)), rng.uniform(5, 40, products)
    demand = (usual[:, None] * rng.uniform(0.6, 1.4, (products, periods))).round()
    level, offers = rng.uniform(0.92, 1.08, suppliers), []
    for product in range(products):
        for supplier in rng.choice(suppliers, bids, replace=False):
            cost = round(price[product] * level[supplier] * rng.uniform(0.9, 1.1), 2)
            discount = {"from_quantity": int(3 * usual[product]), "unit_price": 0.95 * cost}
            offers.append(
                {"product": f"P{product}", "supplier": f"S{supplier}", "unit_price": cost}
                | {"pack_size": int(rng.choice([1, 6, 12])), "lead_time": int(periods > 1)}
                | {"min_quantity": int(usual[product] * rng.choice([0, 0.5]))}
                | {"price_breaks": [discount] * (rng.random() < 0.4)}
                | {"late_rate": rng.uniform(0, 0.08), "defect_rate": rng.uniform(0, 0.04)}
            )
    share = {"total_capacity": int(2.2 * usual.sum() / suppliers)} if limits else {}
    return Instance(
        relationship="arms_length",
        final_stock_rule="at_least",
        storage_capacity=1.5 * usual.sum() if limits and periods > 1 else None,
        initial_budget=1.2 * usual @ price if limits and periods > 1 else None,
        products=[
            {"name": f"P{index}", "base_demand": wanted.tolist(), "groups": [f"G{index % 50}"]}
            | {"price_sensitivity": [0] * periods, "min_price": 1.5 * cost, "max_price": 1.5 * cost}
            | {
                "holding_cost": 0.015 * cost,
                "unit_space": 1,
                "initial_stock": wanted[0] * (periods > 1),
            }
            for index, (wanted, cost) in enumerate(zip(demand, price, strict=True))
        ],
        suppliers=[
            {
                "name": f"S{index}",
                "fixed_order_cost": rng.uniform(0.01, 0.04) * usual @ price / suppliers,
            }
            | {"groups": ["local"] * (index % 4 == 0)}
            | share
            for index in range(suppliers)
        ],
        offers=offers,
        rules=_sourcing_rules(suppliers, usual @ price)[:rules],
    )


def _sourcing_rules(suppliers, spend):
    by_spend = {"measure": "spend", "share": True}
    return [
        {"measure": "suppliers", "at_most": int(0.6 * suppliers)},
        by_spend | {"each": ["supplier"], "at_most": 4 / suppliers},
        {
            "measure": "spend",
            "each": ["supplier"],
            "if_used": True,
            "at_least": 0.3 * spend / suppliers,
        },
        {"measure": "units", "products": ["G0"], "each": ["product", "supplier"]}
        | {"share": True, "at_most": 0.7},
        *(
            by_spend | {"products": [f"G{g}"], "suppliers": ["local"], "at_least": 0.3}
            for g in range(48)
        ),
        *(
            by_spend | {"products": [f"G{g}"], "each": ["supplier"], "at_most": 0.1}
            for g in range(48)
        ),
    ]
