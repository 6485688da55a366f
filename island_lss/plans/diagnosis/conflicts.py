"""A few rules that cannot hold together, and how far one of them would have to move.

Rules are dropped, many at a time and then singly, for as long as the bound's programme still proves
that the rest leave no plan. What it cannot decide in time counts as possible.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from island_lss.bound.linear.relaxation import Relaxation, first_curves
from island_lss.bound.linear.rounds import SOLVER_SIZE, is_tiny, programme_size
from island_lss.bound.quantity_ranges import find_ranges
from island_lss.bound.solve import reservation
from island_lss.model.caps import NO_CAPS, Cap, Caps
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.rules import rule_names
from island_lss.text import some_of

_MOVES_TOLD = 3


class Conflict(NamedTuple):
    names: list[str]  # of rules; or of caps, "min_order_value" and "firm_orders"
    message: str


class _Demand(NamedTuple):
    """One side of a rule, a cap, or all that the instance says under one name."""

    name: str
    field: str
    rule: int = -1
    limit: float = math.nan
    is_share: bool = False
    is_count: bool = False


def conflict(instance: Instance, caps: Caps = NO_CAPS, seconds: float = 10) -> Conflict | None:
    """None unless it is proven that no plan is feasible, and not so without the rules and caps."""
    kept, deadline = _demands(instance, caps), time.monotonic() + seconds

    def clash(demands: list[_Demand], patience: float = 0.25) -> bool:
        return _is_impossible(instance, demands, patience * (deadline - time.monotonic()))

    if not kept or programme_size(tabulate(instance)) > SOLVER_SIZE or not clash(kept, 0.6):
        return None
    batch = len(kept)
    while batch and kept:
        for start in reversed(range(0, len(kept), batch)):
            if clash(rest := kept[:start] + kept[start + batch :]):
                kept = rest
        batch = (batch + 1) // 2 if batch > 1 else 0
    if not kept:
        return None
    names = list(dict.fromkeys(demand.name for demand in kept))
    what = some_of(list(dict.fromkeys(map(_called, kept))))
    together = " together" * (len(names) > 1)
    message = f"{what} cannot hold{together} while demand and all other terms are met"
    message += reservation(tabulate(*_restricted(instance, kept)))
    movable = [demand for demand in kept if not math.isnan(demand.limit)][:_MOVES_TOLD]
    moves = [_move(demand, kept, clash) for demand in movable]
    moves = moves if time.monotonic() < deadline else []
    return Conflict(names, f"{message}; {', or '.join(moves)}" if moves else message)


def _demands(instance: Instance, caps: Caps) -> list[_Demand]:
    demands = [
        _Demand(name, side, index, limit, rule.share, rule.measure in ("suppliers", "orders"))
        for index, (name, rule) in enumerate(
            zip(rule_names(instance.rules), instance.rules, strict=True)
        )
        for side in ("at_least", "at_most")
        if (limit := getattr(rule, side)) is not None
    ]
    demands += [
        _Demand(f"max_{name}", name, limit=cap.limit, is_share=cap.is_rate)
        for name, cap in caps._asdict().items()
        if cap.limit < math.inf
    ]
    minimums = any(supplier.min_order_value for supplier in instance.suppliers)
    given = {"min_order_value": minimums, "firm_orders": instance.firm_orders}
    return demands + [_Demand(name, name) for name, stated in given.items() if stated]


def _restricted(instance: Instance, demands: list[_Demand]) -> tuple[Instance, Caps]:
    given, free = {demand.field: demand for demand in demands}, {"at_least": None, "at_most": None}
    changes: dict[str, object] = {
        "rules": tuple(
            instance.rules[demand.rule].model_copy(update=free | {demand.field: demand.limit})
            for demand in demands
            if demand.rule >= 0
        ),
        "firm_orders": instance.firm_orders * ("firm_orders" in given),
    }
    if "min_order_value" not in given:
        none = {"min_order_value": 0}
        changes["suppliers"] = tuple(row.model_copy(update=none) for row in instance.suppliers)
    caps = {
        name: Cap(given[name].limit, given[name].is_share) for name in given.keys() & Caps._fields
    }
    return instance.model_copy(update=changes), Caps(**caps)


def _is_impossible(instance: Instance, demands: list[_Demand], seconds: float) -> bool:
    if seconds <= 0:
        return False
    problem = tabulate(*_restricted(instance, demands))
    ranges = find_ranges(problem)
    if (problem.quotes["firm"] > ranges.orders).any():
        return True
    relaxation = Relaxation(
        problem, ranges, first_curves(problem, ranges), is_tiny(problem, ranges)
    )
    outcome = relaxation.programme.solve(seconds=seconds, options={"mip_max_improving_sols": 1})
    return outcome.status == "infeasible"


def _move(demand: _Demand, kept: list[_Demand], clash: Callable[[list[_Demand]], bool]) -> str:
    """Bisect for the nearest limit at which the clash is no longer proven."""
    others, is_whole = (
        [other for other in kept if other != demand],
        demand.is_count > demand.is_share,
    )

    def clashes_at(limit: float) -> bool:
        return clash([*others, demand._replace(limit=limit)])

    bad, falls = demand.limit, demand.field == "at_least"
    good = 0.0 if falls else 1.0 if demand.is_share else math.floor(2 * bad + 1)
    while not falls and not demand.is_share and good < 1e15 and clashes_at(good):
        bad, good = good, 4 * good
    while min(bad, good) < (middle := _rounded((bad + good) / 2, is_whole)) < max(bad, good):
        bad, good = (middle, good) if clashes_at(middle) else (bad, middle)
    limits = [f"{100 * at:g}%" if demand.is_share else f"{at:,.12g}" for at in (demand.limit, good)]
    way, near = "fall" if falls else "rise", "" if is_whole else "about "
    return f"{_called(demand)} would have to {way} from {limits[0]} to {near}{limits[1]}"


def _rounded(value: float, is_whole: bool) -> float:
    return float(round(value) if is_whole else f"{round(value, 9):.3g}")


def _called(demand: _Demand) -> str:
    return f"the rule {demand.name!r}" if demand.rule >= 0 else demand.name
