"""A part's shipments and orders, and what they cost."""

from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask, Table
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem
from island_lss.model.statement import Statement
from island_lss.programme.part.sheet import Sheet


class Shipments(NamedTuple):
    """Of the suppliers that have a line, in all periods."""

    suppliers: Indices
    sent: Indices  # [supplier, period]: variables
    fees: Indices  # [supplier, period]: the rows that charge the fixed cost
    held_open: Mask  # by orders that are not free
    of_line: tuple[Indices, Indices]


class Ordered(NamedTuple):
    """Each line's variables."""

    steps: Indices
    placed: Indices  # its own, or else its shipment's


def send_shipments(
    sheet: Sheet, problem: Problem, plan: Statement, free: Mask, lines: Table
) -> Shipments:
    """One that has taught its supplier stays, as the later rates count on it."""
    suppliers, seller = np.unique(lines["supplier"], return_inverse=True)
    sellers, known = problem.offers["supplier"], plan.ordered[suppliers]
    held = np.full(plan.ordered.shape, False)
    np.logical_or.at(held, sellers, (plan.orders > 0) & ~free)
    held = held[suppliers]
    possible = held.copy()
    possible[seller, lines["period"]] = True
    learns = np.isin(suppliers, sellers[problem.rates[:, 0] != problem.rates[:, -1]])
    teaches = learns[:, None] & known & (known[:, ::-1].cumsum(axis=1)[:, ::-1] > 1)
    sent = sheet.around(known, held | (teaches & possible), possible, whole=True)

    charged = sheet.around(plan.fixed_order_cost[suppliers] > 0, 0, 1)
    sheet.pay(charged, problem.suppliers["fixed_order_cost"][suppliers, None], _next(plan))
    fees = sheet.hold(0, (sent, 1), (charged, -1))
    if not problem.arms_length:
        sheet.add(fees[:, 1:], sent[:, :-1], -1)
    return Shipments(suppliers, sent, fees, held, (seller, lines["period"]))


def place_orders(sheet: Sheet, problem: Problem, lines: Table, shipments: Shipments) -> Ordered:
    """A line has a variable for being placed only if it has a minimum, a rival tier or a curve."""
    offers, sellers = problem.offers[lines["offer"]], problem.suppliers[lines["supplier"]]
    step, known, sent = lines["step"], lines["known"], shipments.sent[shipments.of_line]
    steps = sheet.around(known / step, 0, lines["high"] / step, lines["whole"])
    cell = lines["offer"] * shipments.sent.shape[1] + lines["period"]
    _, first, order, tiers = np.unique(cell, True, True, True)
    curved = offers["quantity_discount"] > 0
    curved |= sellers["order_cost_discount"] * sellers["variable_order_cost"] > 0
    single = lines["low"] == lines["high"]
    stepped = ((lines["low"] > step) | (tiers[order] > 1) | curved) & ~single
    placed, own = np.where(single, steps, sent), stepped | single
    placed[stepped] = sheet.around(known[stepped] > 0, 0, 1, whole=True)

    sheet.hold(0, (steps[~single], step[~single]), (placed[~single], -lines["high"][~single]))
    sheet.hold(0, (steps[stepped], -step[stepped]), (placed[stepped], lines["low"][stepped]))
    sheet.add(sheet.hold(0, (sent[first], -1))[order[own]], placed[own])
    not_empty = sheet.hold(shipments.held_open, (shipments.sent, 1))
    sheet.add(not_empty[shipments.of_line], np.where(own, placed, steps), -1)

    last, due = shipments.sent.shape[1] - 1, lines["due"]
    late = lines["late"] * (problem.late_is_paid | (due < last))
    good, discount = lines["on_time"] + late, offers["quantity_discount"]
    for price, power, each, when in (
        (lines["price"] * lines["on_time"] / good, discount, good, due),
        (lines["price"] * late / good, discount, good, (due + 1).clip(max=last)),
        (sellers["variable_order_cost"], sellers["order_cost_discount"], 1, lines["period"] + 1),
    ):
        cost = price * (each * lines["usual"]) ** (1 - power)
        sheet.pay(steps, (1 - power) * cost / lines["usual"] * step, when)
        sheet.pay(placed[curved], (power * cost)[curved], when[curved])
    return Ordered(steps, placed)


def hire_vehicles(
    sheet: Sheet, problem: Problem, plan: Statement, lines: Table, ships: Shipments, steps: Indices
) -> None:
    size, cost = problem.suppliers["vehicle_capacity"], problem.suppliers["vehicle_cost"]
    if (some := cost[ships.suppliers] > 0).any():
        fills, known = lines["load"] / size[lines["supplier"]], plan.vehicles[ships.suppliers]
        most = known.copy()
        np.add.at(most, ships.of_line, fills * lines["high"])
        vehicles = sheet.around(known[some], 0, np.ceil(most[some]), whole=True)
        sheet.pay(vehicles, cost[ships.suppliers[some], None], _next(plan))
        loads = plan.load / size[:, None] - VEHICLE_SLACK / 2
        sheet.add(_add_up(sheet, lines, ships, steps, some, loads, fills), vehicles, -1)
        if problem.products["unit_space"].min() > 0:  # implied, but it spares much branching
            sheet.hold(0, (ships.sent[some], 1), (vehicles, -1))


def waive_freight(
    sheet: Sheet, problem: Problem, plan: Statement, lines: Table, ships: Shipments, steps: Indices
) -> None:
    least = problem.suppliers["free_order_from"][ships.suppliers] - TOLERANCE / 2
    if (some := np.isfinite(least)).any():
        value, least = plan.order_value, least[some, None]
        is_free = sheet.around(value[ships.suppliers[some]] >= least, 0, 1, whole=True)
        sheet.add(
            _add_up(sheet, lines, ships, steps, some, -value, -lines["price"]), is_free, least
        )
        sheet.add(ships.fees[some], is_free, -1)


def _add_up(
    sheet: Sheet,
    lines: Table,
    ships: Shipments,
    steps: Indices,
    some: Mask,
    now: Floats,
    each: Floats,
) -> Indices:
    """Rows that keep a sum over each of some suppliers' shipments at or below 0.

    It is `now` in the known plan, and a unit of each line adds `each`.
    """
    held, (seller, period) = now[ships.suppliers], ships.of_line
    np.subtract.at(held, ships.of_line, each * lines["known"])
    rows, ours = sheet.at_most(-held[some]), some[seller]
    sheet.add(
        rows[(some.cumsum() - 1)[seller[ours]], period[ours]],
        steps[ours],
        (each * lines["step"])[ours],
    )
    return rows


def _next(plan: Statement) -> Indices:
    """Costs other than purchases leave the cash a period later."""
    return 1 + np.arange(plan.orders.shape[1])
