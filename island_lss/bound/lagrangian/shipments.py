"""Compiled: the periods in which each supplier had best ship, given what each shipment gains.

A dynamic programme over periods, whose state is how many orders the supplier has learnt from and
whether it shipped in the period before.
"""

import math

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Indices, Table

FREE, BARRED, FORCED = 0, 1, 2  # what has been decided about a shipment


@kernel
def schedule(
    suppliers: Table,
    gains: Floats,
    fees: Floats,
    decided: Indices,
    softness: float,
    scratch: Floats,
    chances: Floats,
) -> float:
    """The sum of each supplier's soft maximum over its schedules, never below the true one.

    `gains` is [supplier, period, step], and `fees` [supplier, period, shipped before]. `chances` is
    [supplier, period, step, shipped before], and gets each shipment's weight in that maximum.
    `scratch` is [2, period + 1, step, 2].
    """
    ahead, reach, total = scratch[0], scratch[1], 0.0
    periods = gains.shape[1]
    for index in range(len(suppliers)):
        supplier = suppliers[index]
        temperature, steps = softness * supplier.stake, supplier.steps
        scratch[:] = 0.0
        for period in range(periods - 1, -1, -1):
            for learnt in range(min(steps, period + 1)):
                wait = ahead[period + 1, learnt, 0]
                after = ahead[period + 1, min(learnt + 1, steps - 1), 1]
                for before in range(2):
                    ship = gains[index, period, learnt] - fees[index, period, before] + after
                    ahead[period, learnt, before], chances[index, period, learnt, before] = _decide(
                        ship, wait, decided[index, period], temperature
                    )
        total += ahead[0, 0, 0]

        reach[0, 0, 0] = 1.0
        for period in range(periods):
            for learnt in range(min(steps, period + 1)):
                for before in range(2):
                    here = reach[period, learnt, before]
                    ships = here * chances[index, period, learnt, before]
                    chances[index, period, learnt, before] = ships
                    reach[period + 1, min(learnt + 1, steps - 1), 1] += ships
                    reach[period + 1, learnt, 0] += here - ships
    return total


@step
def _decide(ship: float, wait: float, decided: int, temperature: float) -> tuple[float, float]:
    """What the choice is worth, and the chance that it is to ship."""
    if decided != FREE:
        return (ship, 1.0) if decided == FORCED else (wait, 0.0)
    odds = math.exp(-abs(ship - wait) / temperature)
    chance = (1.0 if ship > wait else odds) / (1 + odds)
    return max(ship, wait) + temperature * math.log1p(odds), chance
