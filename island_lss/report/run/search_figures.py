"""How a run's search went: its convergence, and what migration did."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter
from xarray import Dataset

from island_lss.model.arrays import Floats
from island_lss.model.front import Front
from island_lss.model.problem import tabulate
from island_lss.report.content import Chart, Section
from island_lss.report.run.share_figures import MOST_ROWS, share_map
from island_lss.report.style import (
    COLOURS,
    EVALUATIONS,
    HYPERVOLUME,
    MARKERS,
    legend,
    number_axis,
    panel,
)
from island_lss.search.plan_sets.archive import hypervolume, typical_caps
from island_lss.statistics.printing.text_tables import Exhibit
from island_lss.store.run.reader import Run

SAMPLED_GENERATIONS = 30
_MOST_MARKED = 40  # a line with more points than this shows no markers


def convergence_section(run: Run, progress: Dataset) -> Section:
    inconsistency, deficiency = typical_caps(tabulate(run.instance))
    text = (
        "Hypervolume sums up a front in one number: the best profit within limits on the other two "
        f"objectives, averaged over all limits up to {inconsistency:,.4g} late or wrong units and "
        f"{deficiency:,.4g} defective ones."
    )
    evaluations, volumes = progress["evaluations"].values[:, 0], progress["hypervolume"].values
    halfway = (len(volumes) - 1) // 2
    if len(volumes) > 1 and volumes[halfway, 0] > 0:
        change = volumes[-1, 0] / volumes[halfway, 0] - 1
        text += f" It changed by {change:+.2%} after {evaluations[halfway]:,} evaluations."
    figure, axes = panel(EVALUATIONS, HYPERVOLUME)
    axes.plot(evaluations, volumes[:, 0], **_look(0, len(evaluations)))
    axes.set_xlim(left=0)
    charts = [Chart("hypervolume", "The whole front", "At the end of each epoch.", figure)]
    if run.settings.islands > 1:
        figure, axes = panel("Evaluations of all islands", HYPERVOLUME)
        _island_lines(figure, axes, evaluations, volumes[:, 1:])
        axes.set_xlim(left=0)
        caption = "An island that works on one stretch of the front has less than the whole."
        charts.append(Chart("hypervolume-islands", "By island", caption, figure))
    if run.settings.history.every and run.generation >= run.settings.history.every:
        charts.append(_early_generations(run))
    return Section("Convergence", [text], charts)


def _early_generations(run: Run) -> Chart:
    """An epoch can hold most of the progress, which only the history shows."""
    history, problem = run.history(), tabulate(run.instance)
    steps = np.geomspace(1, history.sizes["generation"], SAMPLED_GENERATIONS)
    sample = history[["objectives", "violation"]].isel(
        generation=np.unique(steps.round()).astype(int) - 1
    )
    objectives, feasible = sample["objectives"].values, sample["violation"].values == 0
    volumes = [
        hypervolume(problem, objectives[:, step][feasible[:, step]])
        for step in range(objectives.shape[1])
    ]
    figure, axes = panel("Generation (logarithmic from 1)", HYPERVOLUME)
    axes.plot(sample["generation"].values, volumes, **_look(0, len(volumes)))
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_xlim(left=-0.2)
    caption = (
        "Only the plans alive in that generation, so less than the front, which keeps the best."
    )
    return Chart("hypervolume-populations", "The populations, from the start", caption, figure)


def _island_lines(figure: Figure, axes: Axes, x: Floats, values: Floats) -> None:
    islands = values.shape[1]
    if islands <= len(COLOURS):
        lines = [axes.plot(x, values[:, n], **_look(n, len(x)))[0] for n in range(islands)]
        legend(figure, [(line, f"Island {n}") for n, line in enumerate(lines)], columns=4)
        return
    scale = ScalarMappable(Normalize(0, islands - 1), colormaps["viridis"])
    for column, colour in zip(values.T, scale.to_rgba(np.arange(islands)), strict=True):
        axes.plot(x, column, color=colour, linewidth=0.8, marker="." if len(x) == 1 else "")
    number_axis(figure.colorbar(scale, ax=axes, aspect=30, pad=0.02).ax.yaxis, "Island", whole=True)


def _look(series: int, points: int) -> dict[str, Any]:
    return {"color": COLOURS[series], "marker": MARKERS[series] if points <= _MOST_MARKED else ""}


def effort_sections(run: Run) -> list[Section]:
    """None unless the search counts its steps."""
    counts = run.effort()
    _, work, offered = (sum(own[at] for own in counts.values()) or 1 for at in range(3))
    rows = [
        [way, f"{plans:,.0f}", f"{cost / work:.1%}", f"{brought / offered:.1%}"]
        for way, (plans, cost, brought) in counts.items()
    ]
    text = (
        "A plan counts for the step that made it, though it builds on its parents. To see what a "
        "step is worth, switch it off in a campaign."
    )
    header = ["method", "plans made", "share of work", "share of plans offered to the front"]
    table = Exhibit("What each step cost and brought", header, rows)
    return [Section("Steps of the search", [text], tables=[table])] if rows else []


def migration_section(run: Run, progress: Dataset, front: Front) -> Section:
    title, islands = "Migration", run.settings.islands
    if islands == 1:
        return Section(title, ["The run had one island, so nothing migrated."])
    names = [f"Island {island}" for island in range(islands)]
    found = np.bincount(front.island, minlength=islands)
    charts = [_origins(front, islands)] if len(front) > 1 else []
    arrived, settled = (progress[name].values.sum(axis=0) for name in ("immigrants", "settled"))
    rows = [
        [name, *(f"{count:,.0f}" for count in counts)]
        for name, *counts in zip(names, found, arrived[1:], settled[1:], strict=True)
    ]
    table = Exhibit("By island", ["island", "plans on the front", "immigrants", "settled"], rows)
    if not arrived[0]:
        text = "No plan migrated: migration was off, or the run has not got past its first epoch."
        return Section(title, [text], charts, folded=[table])
    text = (
        f"Of {arrived[0]:,} immigrants, {settled[0]:,} ({settled[0] / arrived[0]:.0%}) settled: "
        "they were good enough to survive selection on their new island. Whether migration made "
        "the front better takes a campaign that sweeps `migration.topology` with `none` among its "
        "values."
    )
    return Section(title, [text], [_immigrants(progress), *charts], folded=[table])


def _origins(front: Front, islands: int) -> Chart:
    """Neighbouring islands share a row when they are many."""
    size = math.ceil(islands / MOST_ROWS)
    spans = [(first, min(first + size, islands) - 1) for first in range(0, islands, size)]
    names = [f"Island {a}" if a == b else f"Islands {a}–{b}" for a, b in spans]
    finders = np.eye(len(spans))[front.island // size]
    figure = share_map(front.objectives[:, 0], finders, names, "Share of plans found")
    caption = "Each column holds the front's plans at one level of profit."
    return Chart("origins", "Which island found the front", caption, figure)


def _immigrants(progress: Dataset) -> Chart:
    whole = progress.isel(scope=0, epoch=slice(1, None))
    arrival = progress["generation"].values[:-1, 0] + 1
    figure, axes = panel("Generation of arrival", "Plans, on all islands")
    series = {"immigrants": "Arrived", "settled": "Settled", "descendants": "Descendants"}
    entries = [
        (axes.plot(arrival, whole[name], **_look(n, whole.sizes["epoch"]))[0], words)
        for n, (name, words) in enumerate(series.items())
    ]
    axes.set(xlim=(0, None), ylim=(0, 1.08 * axes.get_ylim()[1]))
    legend(figure, entries, columns=3)
    caption = (
        "Descendants are the residents at the end of that epoch whose maternal line goes back to "
        "one of its immigrants."
    )
    return Chart("migration", "Immigrants and their descendants", caption, figure)
