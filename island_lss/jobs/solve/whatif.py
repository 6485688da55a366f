"""`whatif`: an instance solved as it is and under each scenario, side by side."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from island_lss.config.scenario_table import ScenarioSource, read_scenarios
from island_lss.config.scenarios import BASE
from island_lss.config.settings import Settings, kernels_of
from island_lss.errors import InputError
from island_lss.files.instance_files import load_instance
from island_lss.jobs.preload import SOLVE
from island_lss.jobs.run.lifecycle import prepare_workers
from island_lss.jobs.solve.bracket import MENDING, Bracket, mended
from island_lss.jobs.solve.goal import Goal
from island_lss.jobs.solve.lifecycle import TINY_CELLS, Genes, Solving, concluded, search_settings
from island_lss.jobs.solve.solution import NoPlanError, Solution
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.rules import rule_names
from island_lss.plans.buying.against import Change, changed_lines
from island_lss.workers.opening import cores, open_pool
from island_lss.workers.pool import InProcess, Job, Pool

if TYPE_CHECKING:
    from distributed import Client

OnProgress = Callable[[int, int], object]  # the scenarios solved, and how many there are
Result = Solution | NoPlanError


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario's. It has the attributes of a `Solution`, which are None if there is no plan."""

    name: str
    result: Result
    difference: float | None = None  # in profit, from the base's plan
    difference_range: tuple[float, float] | None = None  # proven for the two best plans there are
    lines: tuple[Change, ...] = ()  # that differ from the base's plan

    def __getattr__(self, key: str) -> Any:
        if key not in (*Solution.__dataclass_fields__, "proven", "conflict", "least"):
            raise AttributeError(key)
        if isinstance(self.result, NoPlanError) and key in Solution.__dataclass_fields__:
            return "infeasible" if key == "status" else None
        return getattr(self.result, key, None)

    def to_dict(self) -> dict[str, Any]:
        keys = {"name": self.name} | dict.fromkeys(Solution.__dataclass_fields__)
        ends = self.difference_range
        return (keys | self.result.to_dict()) | {
            "difference": self.difference,
            "difference_range": ends and [end if math.isfinite(end) else None for end in ends],
            "lines": [line._asdict() for line in self.lines],
        }


@dataclass(frozen=True)
class WhatIf:
    """What `whatif` finds. The first of the `scenarios` is the instance as it is, named "base"."""

    instance: Instance
    scenarios: tuple[Outcome, ...]

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        return {"scenarios": [outcome.to_dict() for outcome in self.scenarios]}


def whatif(
    instance: Instance | str | os.PathLike[str] | None = None,
    scenarios: ScenarioSource | None = None,
    settings: Settings | None = None,
    *,
    price_rules: bool = False,
    max_inconsistency: float | str | None = None,
    max_deficiency: float | str | None = None,
    gap: float | str = "0.1%",
    time_limit: float | None = None,
    workers: int | None = None,
    client: "Client | None" = None,
    progress: OnProgress | None = None,
) -> WhatIf:
    """`solve` an instance as it is, under each of a table's scenarios, and without each rule.

    `scenarios` is the table's path, or its rows as dictionaries. `time_limit` is for each. A
    scenario without a plan has the status "infeasible", and does not stop the others.
    """
    goal = Goal.of(settings, (max_inconsistency, max_deficiency), gap, time_limit)
    if not isinstance(instance, Instance):
        instance = load_instance(None if instance is None else Path(instance))
    cases = cases_of(instance, scenarios, price_rules=price_rules)
    if workers is None and client is None:
        workers = workers_for_scenarios(instance)
    with open_pool(workers, client, preload=SOLVE) as pool:
        return whatif_on(pool, cases, goal, progress)


def workers_for_scenarios(instance: Instance) -> int:
    """By default."""
    is_tiny = len(instance.offers) * len(instance.period_names) <= TINY_CELLS
    return 0 if cores() == 1 or is_tiny else cores()


def cases_of(
    instance: Instance, scenarios: ScenarioSource | None, *, price_rules: bool
) -> dict[str, Instance]:
    if price_rules and not instance.rules and scenarios is None:
        raise InputError(f"{instance.title} has no rules to price; add some, or give scenarios")
    if scenarios is None and not price_rules:
        raise InputError("there is nothing to ask; give a table of scenarios, or --price-rules")
    cases = {BASE: instance}
    for scenario in [] if scenarios is None else read_scenarios(scenarios):
        cases[scenario.name] = scenario.on(instance)
    names = rule_names(instance.rules)
    named = [
        rule.model_copy(update={"name": n}) for n, rule in zip(names, instance.rules, strict=True)
    ]
    for name in names if price_rules else ():
        if f"without {name}" in cases:
            raise InputError(f"the scenario 'without {name}' is one that is added; rename yours")
        others = tuple(rule for rule in named if rule.name != name)
        cases[f"without {name}"] = instance.model_copy(update={"rules": others})
    return cases


def whatif_on(
    pool: Pool, cases: dict[str, Instance], goal: Goal, progress: OnProgress | None = None
) -> WhatIf:
    """The base goes first, so that the others can start from its plan."""
    instances, announce = list(cases.values()), progress or (lambda *_: None)
    settings = search_settings(instances[0], goal, 1)
    prepare_workers(pool, len(cases) - 1, kernels_of(settings), MENDING)
    announce(0, len(cases))
    results = pool.results([pool.submit(_solved, instances[0], goal, None)])
    alone = isinstance(pool, InProcess)
    jobs = [pool.submit(_solved, one, goal, _genes(results[0]), not alone) for one in instances[1:]]
    done: dict[Job[Result], Result] = {}
    while waiting := [job for job in jobs if job not in done]:
        announce(1 + len(done), len(cases))
        done |= dict(zip(ended := pool.finished(waiting), pool.results(ended), strict=True))
    results += [done[job] for job in jobs]
    for mends in (True, False):  # the second time only to pass on what the first has made
        plans, base = [*filter(None, map(_genes, results))], _genes(results[0])
        calls = zip(instances, results, [None, *[base] * len(jobs)], strict=True)
        results = pool.results([pool.submit(_best_of, goal, plans, mends, *call) for call in calls])
    announce(len(cases), len(cases))
    outcomes = map(partial(_outcome, instances[0], results[0]), cases, results)
    return WhatIf(instances[0], tuple(outcomes))


def _solved(instance: Instance, goal: Goal, start: Genes | None, one_core: bool = False) -> Result:
    here = partial(open_pool, 0)
    try:
        solution, _ = Solving(instance, goal, here, 0, against=start, one_core=one_core).solve()
    except NoPlanError as error:
        return error
    if solution.status == "interrupted":  # which is meant for all of them
        raise KeyboardInterrupt
    return replace(solution, against=None)


def _best_of(
    goal: Goal, plans: list[Genes], mends: bool, instance: Instance, own: Result, base: Genes | None
) -> Result:
    """Its own plan or another scenario's, so that a looser one is never worse than a tighter."""
    if isinstance(own, NoPlanError) and own.proven:
        return own
    bracket = Bracket(tabulate(instance, goal.caps), goal.gap)
    if isinstance(own, Solution):
        bracket.offer(own.orders, own.prices)
    before, bracket.ceiling = bracket.best, own.bound
    for orders, prices in plans:
        if not bracket.offer(orders, prices) and mends:
            bracket.offer(*mended(instance, orders, prices))
    if bracket.best is before:
        return own
    if mends and base:
        bracket.keep_lines(instance, base[0], goal.caps)
    status, seconds = (
        (own.status, own.seconds) if isinstance(own, Solution) else ("stalled", goal.seconds)
    )
    return concluded(instance, bracket, None, status, seconds)[0]


def _genes(result: Result) -> Genes | None:
    return (
        (result.orders.astype(np.float64), result.prices) if isinstance(result, Solution) else None
    )


def _outcome(instance: Instance, base: Result, name: str, own: Result) -> Outcome:
    if own is base or not (isinstance(own, Solution) and isinstance(base, Solution)):
        return Outcome(name, own)
    proven = own.profit - base.bound, own.bound - base.profit
    lines = tuple(changed_lines(instance, base.orders, own.orders))
    return Outcome(name, own, own.profit - base.profit, proven, lines)
