"""Figures of a campaign's runs on one instance: box plots and heat maps."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from island_lss.model.arrays import Floats
from island_lss.report.campaign.labels import line_counts, wrapped
from island_lss.report.style import (
    COLOURS,
    INK,
    number_axis,
    panel,
)
from island_lss.statistics import rank_tests
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.setting_effects import worded

Samples = Mapping[str, Floats]  # by configuration, a value a run; infinite where it has none

_UNITS = {
    **dict.fromkeys(("hypervolume", "igd_plus", "epsilon", "spacing"), " (scaled, no unit)"),
    **dict.fromkeys(("best_profit", "tracked_hypervolume"), " (currency units)"),
    "set_coverage": " (share of rivals' plans)",
}
_MOST_DOTS = 200
_MOST_LABELS = 12


def axis_name(indicator: Indicator) -> str:
    return f"{indicator.title}{_UNITS.get(indicator.name, '')}\n{indicator.direction}"


def box_plot(indicator: Indicator, samples: Samples) -> Figure:
    """Runs without a value count as the worst, so that the boxes agree with the tables."""
    names = [wrapped(name) for name in samples]
    pitch = max(0.37, 0.15 * max(line_counts(names)) + 0.07)
    figure, axes = panel(axis_name(indicator), None, height=max(2.3, 1 + pitch * len(samples)))
    number_axis(axes.xaxis, axis_name(indicator), ticks=4)
    quartiles = []
    for row, values in enumerate(samples.values()):
        finite = np.sort(values[np.isfinite(values)])
        dots = finite[:: 1 + len(finite) // _MOST_DOTS]
        jitter = np.random.default_rng(row).uniform(-0.2, 0.2, len(dots))
        axes.plot(dots, row + jitter, "o", color=COLOURS[0], alpha=0.55, ms=3, mew=0)
        if len(finite):
            axes.hlines(row, finite[0], finite[-1], color=INK, linewidth=0.7, zorder=0.8)
        if lost := len(values) - len(finite):
            side, align = (0.01, "left") if indicator.maximize else (0.99, "right")
            place = {"transform": axes.get_yaxis_transform(), "ha": align, "va": "center"}
            axes.text(side, row + 0.4, f"{lost} without a value", place, size=7, color=COLOURS[1])
        quartiles.append([rank_tests.quantile(values, share) for share in (0.25, 0.5, 0.75)])
    left, right = axes.get_xlim()
    beyond = (2 * left - right, 2 * right - left)  # where an infinite quartile goes
    for row, (low, median, high) in enumerate(np.clip(quartiles, *beyond)):
        axes.barh(row, high - low, 0.56, low, color="#d6e8f4", edgecolor=INK, linewidth=0.7)
        axes.vlines(median, row - 0.28, row + 0.28, color=INK, linewidth=2, zorder=3)
    axes.set_yticks(range(len(samples)), names, size=8.5)
    axes.set(xlim=(left, right), ylim=(len(samples) - 0.4, -0.6))
    return figure


def heat_map(
    indicator: Indicator,
    samples: Samples,
    configurations: Mapping[str, Mapping[str, Any]],
    keys: tuple[str, str],
    title: str = "",
) -> Figure:
    """The median run at each pair of values. Where a setting does not apply, it fills the line.

    The configurations differ in these two settings alone, so a cell never pools two.
    """
    words = worded(configurations)
    down, across = (
        list(dict.fromkeys(own[key] for own in words.values() if key in own)) for key in keys
    )
    medians = np.full((len(down), len(across)), np.nan)
    for name, values in samples.items():
        cell = tuple(
            names.index(words[name][key]) if key in words[name] else slice(None)
            for key, names in zip(keys, (down, across), strict=True)
        )
        medians[cell] = rank_tests.quantile(values, 0.5)

    figure, axes = panel(None, None)
    axes.set_title(wrapped(title, 48), size=9)
    image = axes.pcolormesh(
        np.ma.masked_invalid(medians),
        cmap="viridis" if indicator.maximize else "viridis_r",
        edgecolors="white",
        linewidth=0.5,
    )
    bar = figure.colorbar(image, pad=0.02)
    bar.ax.spines["outline"].set_visible(False)
    number_axis(bar.ax.yaxis, axis_name(indicator))
    for axis, key, names in zip((axes.yaxis, axes.xaxis), keys, (down, across), strict=True):
        shown = range(0, len(names), math.ceil(len(names) / _MOST_LABELS))
        axis.set_major_locator(FixedLocator([at + 0.5 for at in shown]))
        axis.set_ticklabels([wrapped(names[at], 14) for at in shown])
        axis.set_label_text(key)
    if len(across) * max(map(len, across)) > 30:
        axes.tick_params(axis="x", labelrotation=90)
    axes.set_facecolor("#dcdfe3")
    if len(across) <= 6 and len(down) <= _MOST_LABELS:
        decimals = _decimals(medians, most=6 if len(across) <= 4 else 5)
        for (row, column), median in np.ndenumerate(medians):
            known = math.isfinite(median)
            dark = known and sum(image.to_rgba(median)[:2]) < 0.85
            look = {"color": "white" if dark else INK, "ha": "center", "va": "center", "size": 8}
            axes.text(column + 0.5, row + 0.5, f"{median:.{decimals}f}" if known else "none", look)
    return figure


def _decimals(values: Floats, most: int) -> int:
    """Enough that cells of clearly different colours do not show the same number."""
    finite = values[np.isfinite(values)]
    spread = np.ptp(finite) if finite.size else 0
    if finite.size and abs(finite).min() >= 100:
        return int(np.clip(1 - math.floor(math.log10(spread or 100)), 0, 2))
    return int(np.clip(1 - math.floor(math.log10(spread)), 4, most)) if spread else 4
