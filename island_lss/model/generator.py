"""Seeded instances of any size, with figures in the range of the paper's example."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from island_lss.model.arrays import Floats
from island_lss.model.generated_terms import Terms, add_terms
from island_lss.model.instance import Instance, size_faults
from island_lss.validation import Fault, Number, Record, Whole

Count = Annotated[Whole, Field(ge=1)]
Share = Annotated[Number, Field(ge=0, le=1)]
Row = dict[str, Any]


class _Recipe(Record):
    products: Count
    suppliers: Count
    periods: Count
    seed: Annotated[Whole, Field(ge=0)]
    sparsity: Share
    offers_per_product: Annotated[Number, Field(ge=1)] | None = None
    budget_tightness: Share
    storage_tightness: Share
    initial_stock: Share
    terms: tuple[Terms, ...]

    @property
    def offers(self) -> int:
        """Never so few that a product or a supplier has none."""
        wanted = round((1 - self.sparsity) * self.products * self.suppliers)
        if self.offers_per_product:
            wanted = round(min(self.offers_per_product, self.suppliers) * self.products)
        return max(wanted, self.products, self.suppliers)

    def _conflicts(self) -> Iterator[Fault]:
        yield from size_faults(self.periods, offers=self.offers)


def generate_instance(
    *,
    products: int,
    suppliers: int,
    periods: int,
    seed: int = 1,
    sparsity: float = 0.3,
    offers_per_product: float | None = None,
    budget_tightness: float = 0.1,
    storage_tightness: float = 0.1,
    initial_stock: float = 0.0,
    relationship: Literal["partnership", "arms_length"] = "partnership",
    terms: Terms | Iterable[Terms] = (),
) -> Instance:
    """A random instance with seasonal demand, in which cheaper suppliers tend to be less reliable.

    `sparsity` is the share of (product, supplier) pairs without an offer; `offers_per_product`, an
    average, takes its place. A tightness is the share taken away from the cash or space that a
    buyer without limits would use; 0 sets no limit.
    `initial_stock` is a share of the first period's likely sales. These last three, and
    `relationship`, leave the rest of a seed's instance as it is.

    `terms` adds purchasing terms: any of "quantities", "calendar", "price_ranges" and
    "fixed_prices", or "all" of these; and "shortages", "freight" and "rules".

    There is always a feasible plan. Where terms oblige the buyer to sell, stocks, capacities and
    limits are raised as far as one known plan needs.
    """
    recipe = _Recipe(
        products=products,
        suppliers=suppliers,
        periods=periods,
        seed=seed,
        sparsity=sparsity,
        offers_per_product=offers_per_product,
        budget_tightness=budget_tightness,
        storage_tightness=storage_tightness,
        initial_stock=initial_stock,
        terms=(terms,) if isinstance(terms, str) else tuple(terms),
    )
    rng = np.random.default_rng(recipe.seed)
    supplier_rows = [_supplier(rng, f"S{number + 1}") for number in range(recipe.suppliers)]
    cheapness = rng.random(recipe.suppliers)
    product_rows, offer_rows = [], []
    cash, space = 0.0, np.zeros(recipe.periods)
    for number, sellers in enumerate(_sellers(rng, recipe)):
        cost = rng.uniform(20, 90)
        product, sales = _product(rng, f"P{number + 1}", cost, recipe)
        # All its suppliers together may fall short of a product's peak.
        capacity = sales * min(1, rng.uniform(1, 2.5) / len(sellers))
        offers = [
            {"product": product["name"], "supplier": supplier_rows[seller]["name"]}
            | _terms(rng, cost, capacity, cheapness[seller])
            for seller in sellers
        ]
        outlay, stock = _needs(product, offers)
        cash, space = cash + outlay, space + product["unit_space"] * stock
        product_rows.append(product)
        offer_rows += offers
    data = {
        "name": f"generated-{products}x{suppliers}x{periods}-seed-{seed}",
        "storage_capacity": _limit(space.max(), recipe.storage_tightness),
        "initial_budget": _limit(cash, recipe.budget_tightness),
        "min_order_share": 0.1,
        "relationship": relationship,
        "products": product_rows,
        "suppliers": supplier_rows,
        "offers": offer_rows,
    }
    if recipe.terms:
        add_terms(rng, data, recipe.terms)
    return Instance.parse(data)


def _sellers(rng: np.random.Generator, recipe: _Recipe) -> list[list[int]]:
    """Each product's suppliers: first enough pairs to use every one of both, then random ones."""
    products, suppliers = rng.permutation(recipe.products), rng.permutation(recipe.suppliers)
    steps = np.arange(max(len(products), len(suppliers)))
    cover = products[steps % len(products)] * len(suppliers) + suppliers[steps % len(suppliers)]
    drawn = rng.choice(len(products) * len(suppliers), recipe.offers, replace=False)
    extra = drawn[~np.isin(drawn, cover)][: recipe.offers - len(cover)]
    sellers: list[list[int]] = [[] for _ in products]
    for pair in sorted([*cover.tolist(), *extra.tolist()]):
        sellers[pair // len(suppliers)].append(pair % len(suppliers))
    return sellers


def _supplier(rng: np.random.Generator, name: str) -> Row:
    vehicle = int(rng.choice([22, 44, 76]))
    return {
        "name": name,
        "fixed_order_cost": round(rng.uniform(900, 1500), -1),
        "variable_order_cost": round(rng.uniform(0.05, 0.7), 2),
        "order_cost_discount": round(rng.uniform(0.001, 0.003), 4),
        "vehicle_capacity": vehicle,
        "vehicle_cost": round(vehicle * rng.uniform(4.5, 5.2)),
    }


def _product(
    rng: np.random.Generator, name: str, cost: float, recipe: _Recipe
) -> tuple[Row, float]:
    """A product that costs about `cost`, and its likely sales in an average period."""
    periods = recipe.periods
    # The peak comes after the first period, so that there is something to stock up for.
    cycle, peak = min(periods, 12), rng.uniform(0.3, 0.8)
    season = 1 + rng.uniform(0.25, 0.65) * np.cos(2 * np.pi * (np.arange(periods) / cycle - peak))
    base_demand = (rng.uniform(200, 800) * season * rng.uniform(0.9, 1.1, periods)).round()
    top_price = cost * rng.uniform(2, 3.2) * (0.85 + 0.15 * season)
    sales = base_demand * (1 - cost / top_price) / 2
    product = {
        "name": name,
        "base_demand": base_demand.tolist(),
        "price_sensitivity": (base_demand / top_price).round(3).tolist(),
        "holding_cost": round(cost * rng.uniform(0.015, 0.08), 1),
        "unit_space": round(rng.uniform(0.1, 0.25), 2),
        "initial_stock": round(recipe.initial_stock * rng.uniform(0.6, 1) * sales[0]),
    }
    return product, float(sales.mean())


def _terms(rng: np.random.Generator, cost: float, capacity: float, cheapness: float) -> Row:
    cheapness = float(cheapness + rng.random()) / 2

    def rate(worst: float) -> float:
        return round(worst * (0.15 + 0.85 * cheapness) * rng.uniform(0.4, 1), 4)

    return {
        "unit_price": round(cost * (1.15 - 0.3 * cheapness), 1),
        "capacity": max(1, round(capacity * rng.uniform(0.5, 1.5))),
        "quantity_discount": round(rng.uniform(0.005, 0.03), 3),
        "late_rate": rate(0.05),
        "wrong_rate": rate(0.08),
        "delivery_learning": round(rng.uniform(0.05, 0.15), 2),
        "defect_rate": rate(0.04),
        "quality_learning": round(rng.uniform(0.01, 0.11), 2),
    }


def _needs(product: Row, offers: list[Row]) -> tuple[float, Floats]:
    """The first period's outlay and each period's stock, with no limits and only linear costs.

    Given what a unit is worth, a period sells until marginal revenue falls to that, and buys from
    every cheaper offer. Stock settles where what the earlier periods can spare at that worth
    meets what the later ones lack.
    """
    demand, sensitivity = np.array([product["base_demand"], product["price_sensitivity"]])
    prices, capacities = np.array(sorted((row["unit_price"], row["capacity"]) for row in offers)).T
    held = product["holding_cost"] * np.arange(len(demand))
    worth = np.linspace(-held[-1], (demand / sensitivity).max(), 400)[:, None] + held
    sales = ((demand - sensitivity * worth) / 2).clip(0, demand)  # [worth, period]
    supply = np.append(0, capacities.cumsum())[prices.searchsorted(worth)]

    def built_up(flow: Floats) -> Floats:
        """A running total that never falls below zero."""
        total = flow.cumsum(axis=1)
        return np.asarray(total - np.minimum.accumulate(total, axis=1).clip(max=0))

    surplus = supply - sales
    surplus[:, 0] += product["initial_stock"]
    spare, lacking = built_up(surplus), built_up(-surplus[:, ::-1])[:, ::-1]
    stock = np.append(np.minimum(spare[:, :-1], lacking[:, 1:]).max(axis=0), 0)
    wanted = sales[:, 0] + stock[0] - product["initial_stock"]
    return float(np.minimum(supply[:, 0], wanted).max(initial=0) * prices[0]), stock


def _limit(need: float, tightness: float) -> float | None:
    return round(float(need) * (1 - tightness), 1) if tightness else None
