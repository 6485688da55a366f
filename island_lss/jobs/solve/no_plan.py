"""Saying why there is no plan."""

import math
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from island_lss.config.settings import Settings
from island_lss.errors import NoFeasiblePlanError
from island_lss.jobs.run.lifecycle import run_on, unheard
from island_lss.jobs.solve.bracket import Bracket
from island_lss.jobs.solve.goal import Goal
from island_lss.jobs.solve.solution import NoPlanError
from island_lss.model.caps import NO_CAPS, Caps
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE
from island_lss.plans.diagnosis.obstacles import obstacles
from island_lss.plans.scoring import problem_of
from island_lss.store.memory_backend import Memory
from island_lss.text import figure
from island_lss.workers.pool import InProcess

EXPLAINING = 10.0  # seconds at most for a conflict; a proof comes early, and leaves time
LOOK_SECONDS = 3.0  # the most that is spent on how near to the caps a plan can come


def look_for_obstacles(instance: Instance, bracket: Bracket) -> None:
    if obstacles(instance, problem_of(instance)):
        bracket.lower(-math.inf)


def look_beyond_caps(instance: Instance, goal: Goal, bracket: Bracket) -> dict[str, float]:
    """The least of each capped measure, as its cap is given, on a quick front without caps."""
    if goal.caps == NO_CAPS:
        return {}
    seconds, memory = min(LOOK_SECONDS, goal.seconds / 8), Memory("memory")
    quick = {"islands": 1, "population": 30, "front_size": 50, "history": {"every": 0}}
    settings = Settings.parse(quick | {"generations": 200, "time_limit": seconds})
    try:
        with unheard():
            front = run_on(InProcess(), instance, settings, memory.location).front()
    except NoFeasiblePlanError:
        return {}
    units, least = front.orders.sum(axis=(1, 2)).clip(min=1), {}
    faults = front.objectives[:, 1:].T
    within = [
        bad <= cap.allowed(units) + TOLERANCE for cap, bad in zip(goal.caps, faults, strict=True)
    ]
    for row in np.flatnonzero(np.all(within, axis=0))[:1]:
        bracket.offer(front.orders[row], front.prices[row])
    for name, cap, bad, rows in zip(Caps._fields, goal.caps, faults, within[::-1], strict=True):
        if cap.limit < math.inf:  # within the other cap, if that can be
            least[name] = float(
                (bad / units if cap.is_rate else bad)[rows if rows.any() else ...].min()
            )
    return least


def give_up(
    instance: Instance, goal: Goal, ceiling: float, least: dict[str, float], nearest: str
) -> NoReturn:
    """`nearest` is the islands' word on the plan that came nearest."""
    from island_lss.jobs.bounds import no_plan_error  # slow to import
    from island_lss.plans.diagnosis.conflicts import conflict

    proven, caps = ceiling == -math.inf, goal.caps._asdict()
    within = " within the caps" * (goal.caps != NO_CAPS)
    lines = [f"no plan{within} was found in {goal.seconds:g} s; that none exists is not proven."]
    names: Sequence[str] = ()
    if proven:
        error = no_plan_error(instance, goal.caps, min(EXPLAINING, goal.seconds / 2))
        lines, names = [str(error)], error.conflict
    elif found := conflict(instance, goal.caps, goal.seconds / 10):
        proven, names = True, found.names
        lines = [f"the solver proved that no plan{within} is feasible:", f"  {found.message}"]
    for name, amount in least.items():
        reached = f"{figure(100 * amount)}%" if caps[name].is_rate else figure(amount)
        lines.append(f"The least {name} reached is {reached}; the cap is {caps[name].written}.")
    if not proven:
        broken = [line for line in nearest.splitlines() if line.startswith("  ")]
        lines += ["The nearest plan breaks", *broken] if broken and not least else []
        lines.append(f"{'Raise the caps' if least else 'Relax that'}, or give it more time.")
    raise NoPlanError("\n".join(lines), proven, tuple(names), least, ceiling)
