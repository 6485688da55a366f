"""What each shipment costs, as a linear form in whether it is made, its load and its value."""

from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.limits import KINDS
from island_lss.model.problem import TOLERANCE, VEHICLE_SLACK, Problem


class Tariff(NamedTuple):
    """[supplier, period]"""

    made: Floats  # and [whether it shipped in the period before]
    load: Floats
    value: Floats

    def of(self, made: Floats, load: Floats, value: Floats) -> Floats:
        return np.asarray((self.made * made).sum(axis=2) + self.load * load + self.value * value)


class Fees:
    """Transport costs at least one vehicle, and at least its load in fractions of one.

    Under free freight, an order cost is at least 0, and at least the straight line that falls from
    the least value of an order to where it is free. Any mix of two such floors is a floor.
    """

    def __init__(self, problem: Problem) -> None:
        suppliers, rows = problem.suppliers[:, None], problem.limits.rows
        least = np.zeros((len(suppliers), problem.markets.shape[1]))
        rows = rows[rows["kind"] == list(KINDS).index("min_order_value")]
        least[rows["supplier"], rows["period"]] = rows["limit"] * problem.arms_length
        free_from = suppliers["free_order_from"]
        span = np.where(free_from > least + 2 * TOLERANCE, free_from - least, np.inf)
        self.may_be_free = np.isfinite(free_from)
        rebate = suppliers["fixed_order_cost"] / span
        opening = rebate * (np.nan_to_num(free_from, posinf=0) - TOLERANCE)
        opening = np.where(self.may_be_free, opening, suppliers["fixed_order_cost"])
        self.ordering = Tariff(opening[..., None] * [1, problem.arms_length], 0 * least, -rebate)
        cost = suppliers["vehicle_cost"] + 0 * least
        self.by_load = cost / suppliers["vehicle_capacity"]
        self.one_vehicle = Tariff(cost[..., None] * [1, 1], -self.by_load, 0 * least)

    def tariff(self, one_vehicle: Floats, freight: Floats) -> Tariff:
        """At these shares of the floor of one vehicle, and of the falling line."""
        charged = np.where(self.may_be_free, freight, 1)
        made = self.ordering.made * charged[..., None]
        made += self.one_vehicle.made * (one_vehicle - VEHICLE_SLACK)[..., None]
        return Tariff(made, self.by_load * (1 - one_vehicle), self.ordering.value * charged)
