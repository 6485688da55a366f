"""The objectives against the scenario, in their own units."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from island_lss.model.problem import OBJECTIVES
from island_lss.report.campaign.labels import line_counts, wrapped
from island_lss.report.style import AXIS_NAMES, COLOURS, GREY, MARKERS, WIDTH, legend, number_axis
from island_lss.statistics.comparison import Sensitivity
from island_lss.statistics.records.outcome import BASE


def scenario_plot(rows: Sequence[Sensitivity]) -> Figure:
    """A panel for each objective that is not all 0, with dashes at the instance as it is."""
    scenarios = list(dict.fromkeys(row.scenario for row in rows))
    labels = list(dict.fromkeys(row.configuration for row in rows))
    names, keys = [wrapped(name, 18) for name in scenarios], [wrapped(one, 56) for one in labels]
    pitch = 0.12 + max(0.1 * len(labels), 0.15 * max(line_counts(names)))
    height = 1 + pitch * len(names) + 0.2 * sum(line_counts(keys)) * (len(labels) > 1)
    figure = Figure(figsize=(1.3 * WIDTH, height), layout="constrained")
    varying = {row.objective for row in rows if row.median or row.ci_high}
    shown = [name for name in OBJECTIVES if name == "profit" or name in varying]
    grid = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    panels = dict(zip(shown, grid, strict=True))
    marks: dict[str, Artist] = {}
    for row in (row for row in rows if row.objective in panels):
        axes, at = panels[row.objective], labels.index(row.configuration)
        place = scenarios.index(row.scenario) + 0.7 * ((at + 0.5) / len(labels) - 0.5)
        if not np.isfinite(row.median):
            where = axes.get_yaxis_transform()
            axes.text(
                0.5,
                place,
                "no plan",
                transform=where,
                ha="center",
                va="center",
                size=7,
                c=COLOURS[at],
            )
            continue
        if row.ci_low is not None and row.ci_high is not None and row.ci_high - row.ci_low < np.inf:
            axes.hlines(place, row.ci_low, row.ci_high, color=COLOURS[at])
        if row.scenario == BASE:
            axes.axvline(row.median, color=GREY, linestyle="--", linewidth=0.7, zorder=1)
        fill = "white" if row.infeasible else COLOURS[at]
        (mark,) = axes.plot(row.median, place, MARKERS[at], c=COLOURS[at], mfc=fill)
        marks.setdefault(keys[at], mark)
    for objective, axes in panels.items():
        name = AXIS_NAMES[OBJECTIVES.index(objective)]
        number_axis(axes.xaxis, name.replace(" (", "\n("), ticks=3)
        axes.set_yticks(range(len(names)), names, size=8.5)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.margins(x=0.12)
        axes.grid(axis="y")
    legend(figure, [(mark, key) for key, mark in marks.items() if len(labels) > 1], 1)
    return figure
