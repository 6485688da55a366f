"""The report on one run."""

import json
from collections.abc import Iterator, Sequence
from importlib import resources

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance, paper_example
from island_lss.model.problem import OBJECTIVES, as_costs
from island_lss.plans.compromise import SALES_KEPT
from island_lss.plans.overview import Overview, overview_of
from island_lss.report.content import Report, Section, in_effect, record_section
from island_lss.report.gaps import Gap, gap_table, gaps_of
from island_lss.report.run.front_figures import Scene, front_charts
from island_lss.report.run.plan_viewer import plan_data
from island_lss.report.run.search_figures import (
    convergence_section,
    effort_sections,
    migration_section,
)
from island_lss.report.run.share_figures import supplier_section
from island_lss.report.style import name_currency
from island_lss.store.run.reader import Run, makers_of
from island_lss.text import counted, money


def run_report(run: Run) -> Report:
    instance, front, progress = run.instance, run.front(), run.progress()
    gaps = gaps_of(run.bounds(), front.objectives, front)
    whole = overview_of(instance, front)
    plans = plan_data(instance, whole, gaps)
    clickable = np.array([plan["id"] for plan in plans["plans"]])
    scene = Scene(front.objectives, clickable, gaps, _published(instance), whole.compromise)
    sizes = {
        "product": len(instance.products),
        "supplier": len(instance.suppliers),
        "period": len(instance.period_names),
    }
    unfinished = f"The run is unfinished: this is how it stood at generation {run.generation:,}."
    versions = run.versions | {"island_lss": ", ".join(makers_of(run))}
    report = Report(
        title="Plans" if instance.title == "instance" else instance.title,
        subtitle="Pricing and ordering plans for "
        + ", ".join(counted(count, noun) for noun, count in sizes.items()),
        headlines=list(_headlines(run, scene, whole)),
        notes=[] if run.finished else [unfinished],
        sections=[
            Section("The front", list(_front_text(scene, whole)), front_charts(scene)),
            _bounds_section(gaps),
            supplier_section(instance, front),
            convergence_section(run, progress),
            *effort_sections(run),
            migration_section(run, progress, front),
            record_section(in_effect(run.settings), versions),
        ],
        plans=plans,
    )
    for chart in report.charts():
        name_currency(chart.figure, instance.currency)
    return report


def _headlines(run: Run, scene: Scene, whole: Overview) -> Iterator[tuple[str, str]]:
    yield money(scene.objectives[0, 0], run.instance.currency), "best profit"
    for gap in scene.gaps:
        if not gap.bound.capped:
            yield f"≤ {gap.margin}", "from the optimum, by proof"
    if (share := whole.share_of_forecast(0)) is not None:
        yield f"{share:.1%}", "of the forecast sold, at that profit"
    count = len(scene.objectives)
    yield f"{count:,}", f"plan{'s' * (count != 1)} on the front"
    yield f"{run.evaluations:,}", f"evaluations on {counted(run.settings.islands, 'island')}"


def _published(instance: Instance) -> Floats:
    """The paper's ten plans with their printed objectives, if this is its example."""
    labels = {"name", "periods"}
    if instance.model_dump(exclude=labels) != paper_example().model_dump(exclude=labels):
        return np.empty((0, 3))
    text = resources.files("island_lss").joinpath("data/paper-published-plans.json").read_bytes()
    return np.array([[plan[name] for name in OBJECTIVES] for plan in json.loads(text)["plans"]])


def _front_text(scene: Scene, whole: Overview) -> Iterator[str]:
    if not scene.objectives[:, 1:].any():
        yield "No unit is late, wrong or defective, so one plan is best: the most profitable."
        return
    caution = " Plans with few faulty units may have few because they sell little."
    yield (
        "Each dot is a feasible plan that no other one here beats on profit, inconsistency (late "
        "or wrong units) and deficiency (defective units) at once. Click one to see it."
        + (caution if whole.sales.min() < SALES_KEPT * whole.sales[0] else "")
    )
    if len(scene.ceilings):
        yield (
            "A triangle is a proven ceiling on profit within one pair of limits, and sits "
            "above the best plan found within them. The dashed line is the ceiling without limits."
        )
    if len(scene.published):
        costs = as_costs(scene.objectives)
        beaten = sum((costs < plan).all(axis=1).any() for plan in as_costs(scene.published))
        yield (
            f"The front beats {beaten} of the {len(scene.published)} plans published by Rezaei and "
            "Davoodi, as printed in their Table 7, on all three objectives."
        )
    if len(scene.clickable) < len(scene.objectives):
        yield (
            f"To stay small, this page has the details of {len(scene.clickable):,} well-spread "
            f"plans of the {len(scene.objectives):,}, and a click picks the nearest of those. "
            "`island-lss plan STORE ID` shows any plan."
        )


def _bounds_section(gaps: Sequence[Gap]) -> Section:
    title = "How far from optimal"
    if not gaps:
        text = (
            "Not known yet. `island-lss bound STORE` proves how much any plan could earn at points "
            "along this front; the next report will show it."
        )
        return Section(title, [text])
    text = (
        "Each row is a proof that no plan within its two limits can earn more than the bound. The "
        "gap is how far that lies above the front's best plan within them. Part of it is slack in "
        "the proof, so the plans may be closer to optimal than this, but never further."
    )
    return Section(title, [text], tables=[gap_table(gaps)])
