"""One front of each configuration, side by side on the same axes."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from island_lss.model.arrays import Floats
from island_lss.report.campaign.labels import line_counts, wrapped
from island_lss.report.style import AXIS_NAMES, GREY, WIDTH, number_axis

_MOST_DOTS = 2000
_PALE = "#d5d9de"


def front_panels(fronts: Mapping[str, Floats], reference: Floats) -> Figure:
    """Profit against one objective, coloured by the other, over the reference front in grey."""
    columns = min(2, len(fronts))
    rows = math.ceil(len(fronts) / columns)
    titles = [wrapped(name, 48 // columns) for name in fronts]
    height = 1.3 + rows * (2.6 / columns + 0.15 * (1 + max(line_counts(titles))))
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    plans = np.concatenate([reference, *fronts.values()])
    across, shade = (1, 2) if plans[:, 1].any() else (2, 1)
    scale = ScalarMappable(Normalize(plans[:, shade].min(), plans[:, shade].max()), "viridis")
    if plans[:, shade].any():
        bar = figure.colorbar(scale, ax=list(grid), location="top", aspect=40, pad=0.02)
        bar.ax.spines["outline"].set_visible(False)
        number_axis(bar.ax.xaxis, AXIS_NAMES[shade])
    size = 14 if max(map(len, fronts.values())) < 100 else 5
    for axes, title, front in zip(grid, titles, fronts.values(), strict=False):
        dots = front[:: 1 + len(front) // _MOST_DOTS]
        colours = scale.to_rgba(dots[:, shade])
        axes.scatter(reference[:, across], reference[:, 0], 6, _PALE, linewidths=0, rasterized=True)
        axes.scatter(dots[:, across], dots[:, 0], size, colours, linewidths=0, rasterized=True)
        if not len(front):
            axes.text(0.5, 0.5, "no feasible plan", transform=axes.transAxes, ha="center", c=GREY)
        axes.set_title(title, size=8.5)
        axes.tick_params(labelsize=8)
        axes.grid(True)
        for axis in (axes.xaxis, axes.yaxis):
            number_axis(axis, "", ticks=4)
    if len(grid) > len(fronts):
        grid[-1].set_visible(False)
        grid[-1 - columns].tick_params(labelbottom=True)
    figure.supxlabel(AXIS_NAMES[across], size=9.5)
    figure.supylabel(AXIS_NAMES[0], size=9.5)
    return figure
