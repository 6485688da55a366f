"""Scoring the plans of a file, and printing the scores."""

from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from island_lss.cli.front_printing import genes, print_front, print_plans
from island_lss.cli.output import note, print_csv
from island_lss.cli.table_printing import print_sheet
from island_lss.errors import InputError
from island_lss.files.plan_files import GivenPlan
from island_lss.model.arrays import Floats
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.model.problem import OBJECTIVES
from island_lss.plans.breakdown import break_down
from island_lss.plans.overview import Overview, overview_of
from island_lss.plans.picking import spread
from island_lss.plans.scoring import Score, beating, evaluate, problem_of
from island_lss.plans.violations import Violation
from island_lss.tables.cells import Sheet
from island_lss.text import printable

_BETTER_SHOWN = 5


class Scored(NamedTuple):
    id: int | str
    orders: Floats
    prices_set: int  # how many were left out
    score: Score


def score_plans(instance: Instance, plans: list[GivenPlan], path: Path) -> list[Scored]:
    scored = []
    for name, orders, prices in plans:
        try:
            result = evaluate(instance, orders, prices)
        except InputError as error:
            raise InputError(printable(f"{path}, plan {name}: {error}")) from None
        prices_set = int((result.prices != np.array(prices, dtype=float)).sum())
        scored.append(Scored(name, np.array(orders, dtype=float), prices_set, result))
    return scored


def print_scores(instance: Instance, plans: list[Scored], front: Front | None, form: str) -> None:
    markets = problem_of(instance).markets
    ranges = (markets["most_sales"] > markets["least_sales"]).any(axis=1)
    priced = {product.name for product, free in zip(instance.products, ranges, strict=True) if free}
    if form == "json":
        print_plans(_record(plan, front) | genes(plan.orders, plan.score.prices) for plan in plans)
    elif form == "csv":
        rows = [_flat(plan, _record(plan, front)) for plan in plans]
        print_csv(list(rows[0]), (list(row.values()) for row in rows))
    else:
        _print_tables(instance, plans, priced)
        if front:
            whole = overview_of(instance, front)
            for plan in plans:
                _print_better(plan, whole)
    missed = (miss for plan in plans if not plan.prices_set for miss in plan.score.violations)
    if any(
        miss.constraint in ("shortage", "final_stock") and miss.product in priced for miss in missed
    ):
        note("These prices do not sell what these orders bring. Leave them out to get the best.")


def _record(plan: Scored, front: Front | None) -> dict[str, Any]:
    record = {"id": plan.id} | {name: getattr(plan.score, name) for name in OBJECTIVES}
    record |= {"feasible": plan.score.feasible, "prices_set": plan.prices_set}
    record |= {"violations": [miss.record() for miss in plan.score.violations]}
    return record | ({"beaten_by": front.ids[beating(front, plan.score)].tolist()} if front else {})


def _flat(plan: Scored, record: dict[str, Any]) -> dict[str, Any]:
    def in_words(miss: Violation) -> str:
        place = filter(None, [miss.rule, miss.product, miss.supplier, miss.code, miss.period])
        return f"{miss.constraint} ({', '.join(place)}) by {miss.amount:g}"

    record["violations"] = "; ".join(map(in_words, plan.score.violations))
    if "beaten_by" in record:
        record["beaten_by"] = len(record["beaten_by"])
    return record


def _print_tables(instance: Instance, plans: list[Scored], priced: set[str]) -> None:
    """`priced` names the products whose price has a say in their sales."""
    scores = [
        (
            plan.id,
            *(getattr(plan.score, name) for name in OBJECTIVES),
            "yes" if plan.score.feasible else "no",
        )
        for plan in plans
    ]
    print_sheet("Scores", Sheet(["plan", *OBJECTIVES, "feasible"], scores))
    broken = [
        (plan.id, *miss, miss.code, miss.explanation)
        for plan in plans
        for miss in plan.score.violations
    ]
    header = ["plan", *Violation._fields, "code", "explanation"]
    print_sheet("Broken constraints", Sheet(header, broken))
    if len(plans) == 1:
        tables = break_down(instance, plans[0].orders, plans[0].score.prices)
        rows = [row for row in tables["exceptions"].rows if row[1]]  # the rest are shown above
        if rows:
            print_sheet("Exceptions", tables["exceptions"]._replace(rows=rows))
        if "rules" in tables:
            print_sheet("Rules", tables["rules"].without("meaning"))
    prices = [
        (plan.id, product.name, *row)
        for plan in plans
        if plan.prices_set
        for product, row in zip(instance.products, plan.score.prices.tolist(), strict=True)
        if product.name in priced
    ]
    if prices:
        header = ["plan", "product", *instance.period_names]
        print_sheet(
            "Selling prices by period, the best where none was given", Sheet(header, prices)
        )


def _print_better(plan: Scored, whole: Overview) -> None:
    front = whole.front
    better = front.take(beating(front, plan.score))
    count = f"{len(better):,}" if better else "none"
    caveat = "" if plan.score.feasible else " is not feasible. As scored, it"
    verdict = f"Your plan {plan.id}{caveat} is beaten by {count} of the run's {len(front):,} plans"
    click.secho(printable(f"\n{verdict}{', such as' * (len(better) > _BETTER_SHOWN)}"), bold=True)
    if better:
        print_front(spread(better, _BETTER_SHOWN), "table", whole)
