"""What a driver sends with its tasks, as the store only names it: a user's code and known plans."""

import pickle
import zlib
from functools import lru_cache
from pathlib import Path
from typing import cast

import numpy as np

from island_lss.config.outside_references import Source, locate, pin_function, pin_of, pin_plans
from island_lss.config.settings import Settings, functions_of
from island_lss.errors import InputError
from island_lss.files.plan_files import load_plans
from island_lss.model.arrays import Floats, Indices
from island_lss.model.instance import Instance
from island_lss.model.problem import as_costs
from island_lss.search.plan_sets.batch import Plans
from island_lss.store.backends import is_store
from island_lss.store.run.reader import open_run

MOST_CELLS = 2 * 10**7  # orders in all the known plans of a run, which pass through the driver


def code_of(settings: Settings) -> tuple[Source, ...]:
    try:
        return tuple(locate(reference, pin_function) for reference in functions_of(settings))
    except ValueError as error:
        raise InputError(str(error)) from None


def starts_of(instance: Instance, settings: Settings) -> list[bytes]:
    """Hands of known plans, packed, which the islands take in turn; one empty hand if none."""
    if settings.start_from is None:
        return [b""]
    try:  # at least one of the first plans is left to the search
        return _dealt(instance, settings.start_from, settings.islands, settings.population - 1)
    except ValueError as error:
        raise InputError(f"start_from: {error}") from None


def packed(plans: Plans | None) -> bytes:
    return b"" if plans is None else zlib.compress(pickle.dumps(plans), 1)


def unpacked(starts: bytes) -> Plans | None:
    return cast(Plans, pickle.loads(zlib.decompress(starts))) if starts else None


@lru_cache(maxsize=2)
def _dealt(instance: Instance, reference: str, islands: int, room: int) -> list[bytes]:
    """Every island gets the most profitable plan, and as many others as it has room for."""
    place = locate(reference, pin_plans).path
    pin_plans(f"{place}{pin_of(reference)}")  # it may have changed since the config was read
    cells = len(instance.offers) * len(instance.period_names)
    most = min(1 + islands * (room - 1), max(3, MOST_CELLS // cells))
    orders, prices = (
        _of_run(place, instance, most) if is_store(place) else _of_file(place, instance)
    )
    plans = scored(instance, orders, prices)
    plans = plans.take(_spread(plans.objectives, plans.violation, most))
    hands = min(islands, max(1, -(-(plans.size - 1) // max(1, room - 1))))
    rows = [np.append(0, np.arange(1 + hand, plans.size, hands)) for hand in range(hands)]
    return [packed(plans.take(each)) for each in rows]


def _of_run(store: str, instance: Instance, most: int) -> tuple[Floats, Floats]:
    """Its front. Its instance may be an older one: offers and products are matched by name."""
    run = open_run(store)
    theirs, objectives = run.instance, run.objectives()
    if not len(objectives):
        raise InputError(f"{store} holds no feasible plan; choose another store")
    periods = len(instance.period_names)
    offers = {(offer.product, offer.supplier): row for row, offer in enumerate(theirs.offers)}
    sources = np.array([offers.get((one.product, one.supplier), -1) for one in instance.offers])
    if len(theirs.period_names) != periods or (sources < 0).all():
        raise InputError(
            f"{store} is a run of another instance, {theirs.name!r}; give one with "
            f"{periods} periods and some of the same offers"
        )
    front = run.front().take(_spread(objectives, np.zeros(len(objectives)), most))
    products = {product.name: row for row, product in enumerate(theirs.products)}
    priced = np.array([products.get(product.name, -1) for product in instance.products])
    return (
        np.where(sources[:, None] < 0, 0.0, front.orders[:, sources]),
        np.where(priced[:, None] < 0, np.nan, front.prices[:, priced]),
    )


def _of_file(path: str, instance: Instance) -> tuple[Floats, Floats]:
    from island_lss.plans.scoring import checked_plan

    plans = []
    for name, orders, prices in load_plans(Path(path), instance):
        try:
            plans.append(checked_plan(instance, orders, prices))
        except InputError as error:
            raise InputError(f"{path}, plan {name}: {error}") from None
    orders, prices = zip(*plans, strict=True)
    return np.array(orders), np.array(prices)


def scored(instance: Instance, orders: Floats, prices: Floats) -> Plans:
    """Within the offers' terms, and with new prices where their own break a constraint."""
    from island_lss.plans.batches.scores import allowed_orders, evaluate_many

    scores = evaluate_many(instance, allowed_orders(instance, orders), prices)
    if (broken := scores.violation > 0).any():
        scores.prices[broken] = np.nan
        scores = evaluate_many(instance, scores.orders, scores.prices)
    unused = np.empty((len(orders), 0)), np.empty((len(orders), 0), np.int64)
    return Plans(scores.orders, scores.prices, scores.objectives, scores.violation, *unused)


def _spread(objectives: Floats, violation: Floats, most: int) -> Indices:
    """At most so many rows: the front, thinned if need be, by falling profit; then the others."""
    from island_lss.search.dominance import undominated
    from island_lss.search.plan_sets.archive import thin

    costs, feasible = as_costs(objectives), np.flatnonzero(violation == 0)
    front = feasible[undominated(costs[feasible])]
    others = np.setdiff1d(np.arange(len(costs)), front)
    others = others[violation[others].argsort(kind="stable")]
    return np.concatenate([front[thin(costs[front], most)], others])[:most]
