"""Figures with a median line and a quartile band for each configuration."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from island_lss.model.arrays import Floats
from island_lss.report.campaign.labels import line_counts, wrapped
from island_lss.report.style import (
    AXIS_NAMES,
    COLOURS,
    EVALUATIONS,
    HEIGHT,
    HYPERVOLUME,
    MARKERS,
    Numbers,
    legend,
    panel,
)
from island_lss.statistics.attainment import attained, best_within

Curve = tuple[Floats, Floats]  # one run's evaluations, and its hypervolume by then
Band = tuple[Floats, Floats]  # x, and [lower quartile, median, upper quartile] at each

_MOST_POINTS = 80
_CAPS = 400
_WIDE_RANGE = 20  # a ratio of evaluations beyond which the start needs a logarithmic axis


def convergence_plot(curves: Mapping[str, Sequence[Curve]]) -> Figure:
    """A configuration without curves keeps its colour unused."""
    bands = {name: quartile_band(runs) if runs else None for name, runs in curves.items()}
    figure, axes = _bands(bands, EVALUATIONS, HYPERVOLUME, steps=False)
    first, last = axes.dataLim.intervalx
    if last > _WIDE_RANGE * first > 0:
        axes.set(xscale="log", xlim=(first / 1.2, last * 1.2))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if last < 1000 * first else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(Numbers()))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_xlim(0, 1.05 * last)
    return figure


def quartile_band(runs: Sequence[Curve]) -> Band:
    """Evaluations, and the quartiles of what the runs had reached within them."""
    points = max(len(evaluations) for evaluations, _ in runs)
    # Runs take their n-th measure at different counts. At the largest, all have taken it.
    counts = [np.pad(spent, (0, points - len(spent)), mode="edge") for spent, _ in runs]
    spaced = [space(1, points, _MOST_POINTS // 2) for space in (np.geomspace, np.linspace)]
    kept = np.arange(points) if points <= _MOST_POINTS else np.unique(np.rint(spaced)) - 1
    grid = np.max(counts, axis=0)[kept.astype(int)]
    reached = [volumes[np.searchsorted(spent, grid, side="right") - 1] for spent, volumes in runs]
    return grid, np.quantile(reached, [0.25, 0.5, 0.75], axis=0)


def attainment_plot(
    fronts: Mapping[str, Sequence[Floats]], objective: int, *, shortfall: bool = False
) -> Figure:
    """The profit that half of the runs reach within each cap, or its shortfall from any run's."""
    plans = np.concatenate([front for runs in fronts.values() for front in runs])
    low = plans[:, objective].min()
    high = max(_level_from(runs, objective, plans[:, objective]) for runs in fronts.values())
    caps = np.linspace(low, high + 0.08 * ((high - low) or abs(high) or 1), _CAPS)
    best, bands = best_within(plans, objective, caps), {}
    for name, runs in fronts.items():
        profits = attained(runs, objective, caps, (0.75, 0.5, 0.25))
        profits[np.isinf(profits)] = np.nan
        bands[name] = (caps, best - profits if shortfall else profits)
    name = "Shortfall in profit (currency units)" if shortfall else AXIS_NAMES[0]
    figure, axes = _bands(bands, AXIS_NAMES[objective], name, steps=True)
    if shortfall:
        # Where a front is steep a small step aside is a large shortfall, which would hide the rest.
        medians = [band[1][np.isfinite(band[1])] for _, band in bands.values()]
        top = 1.5 * max((np.quantile(row, 0.9) for row in medians if len(row)), default=0) or 1
        axes.set_ylim(top, -0.03 * top)
    return figure


def _level_from(runs: Sequence[Floats], objective: int, amounts: Floats) -> float:
    """About the cap beyond which the median attainment gains no more."""
    caps = np.linspace(amounts.min(), amounts.max(), _CAPS)
    return float(caps[attained(runs, objective, caps, [0.5])[0].argmax()])


def _bands(bands: Mapping[str, Band | None], x: str, y: str, *, steps: bool) -> tuple[Figure, Axes]:
    labels = {name: wrapped(name, 56) for name, band in bands.items() if band}
    columns = 2 if max(map(len, labels.values())) <= 26 else 1
    lines = sum(line_counts(labels.values())) / columns
    figure, axes = panel(x, y, height=HEIGHT - 0.4 + 0.2 * lines)
    entries: list[tuple[Artist, str]] = []
    for at, (name, band) in enumerate(bands.items()):
        if band is None:
            continue
        places, (low, median, high) = band
        colour, every = COLOURS[at], 1 + len(places) // 10
        shade = {"color": colour, "alpha": 0.18, "linewidth": 0, "step": "post" if steps else None}
        axes.fill_between(places, low, high, **shade)  # type: ignore[arg-type]
        if not steps:
            axes.vlines(places[-1], low[-1], high[-1], color=colour, alpha=0.5)
        (line,) = axes.plot(
            places,
            median,
            color=colour,
            linewidth=1.2,
            drawstyle="steps-post" if steps else "default",
            marker=MARKERS[at],
            markevery=(at * every // len(bands), every),  # staggered, for lines that coincide
        )
        entries.append((line, labels[name]))
    legend(figure, entries, columns)
    return figure, axes
