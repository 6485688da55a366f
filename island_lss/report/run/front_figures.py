"""Figures of the front: in three dimensions and in pairs, with bounds and published plans."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d import proj3d

from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import OBJECTIVES
from island_lss.report.content import Chart
from island_lss.report.gaps import Gap
from island_lss.report.style import (
    AXIS_NAMES,
    COLOURS,
    HEIGHT,
    INK,
    WIDTH,
    legend,
    number_axis,
    panel,
    settle,
)

_PUBLISHED: dict[str, Any] = {"marker": "D", "mfc": COLOURS[1], "mec": "white", "ms": 6, "mew": 0.6}
_BOUND: dict[str, Any] = {"marker": "v", "mfc": INK, "mec": "white", "ms": 7, "mew": 0.6}
_COMPROMISE: dict[str, Any] = {"marker": "*", "mfc": COLOURS[3], "mec": INK, "ms": 12, "mew": 0.6}
_MOST_DRAWN = 20_000


class Scene(NamedTuple):
    """What the figures show."""

    objectives: Floats  # [plan, objective]
    clickable: Indices  # rows of `objectives`
    gaps: Sequence[Gap]
    published: Floats  # [plan, objective]; no rows but on the paper's example
    compromise: int | None = None  # a row of `objectives`

    @property
    def drawn(self) -> Floats:
        """The plans in the order they are drawn, the most profitable on top."""
        step = 1 + len(self.objectives) // _MOST_DRAWN
        rows = np.union1d(np.arange(0, len(self.objectives), step), self.clickable)
        return self.objectives[rows[::-1]]

    @property
    def ceilings(self) -> Floats:
        """Each bound, straight above the best plan within its caps."""
        points = [
            [gap.bound.bound, *self.objectives[gap.plan, 1:]]
            for gap in self.gaps
            if gap.plan is not None
        ]
        return np.reshape(points, (-1, 3))

    @property
    def dot_size(self) -> float:
        return float(np.clip(400 / np.sqrt(len(self.objectives)), 5, 36))


def front_charts(scene: Scene) -> list[Chart]:
    """An objective that is 0 in every plan gets no axis."""
    late, defective = (values.any() for values in scene.objectives.T[1:])
    if late and defective:
        return [_pair(scene, 1, 0), _space(scene), _pair(scene, 2, 0), _pair(scene, 1, 2)]
    return [_pair(scene, 1 if late else 2, 0)] if late or defective else []


def _pair(scene: Scene, x: int, y: int) -> Chart:
    figure, axes = panel(AXIS_NAMES[x], AXIS_NAMES[y])
    shade, plans = 3 - x - y, scene.drawn
    dots = axes.scatter(
        plans[:, x],
        plans[:, y],
        c=plans[:, shade],
        s=scene.dot_size,
        cmap="viridis",
        linewidths=0,
        rasterized=True,
    )
    if np.ptp(plans[:, shade]) == 0:  # the middle of the scale, as in the legend
        dots.set_clim(plans[0, shade] - 1, plans[0, shade] + 1)
    else:
        bar = figure.colorbar(dots, aspect=30, pad=0.02)
        bar.ax.spines["outline"].set_visible(False)
        number_axis(bar.ax.yaxis, AXIS_NAMES[shade])
    entries = _overlay(axes, scene, [x, y])
    for gap in scene.gaps:
        if y == 0 and not gap.bound.capped:
            axes.axhline(gap.bound.bound, color=INK, linewidth=0.8, linestyle="--")
    legend(figure, entries, columns=4)
    settle(figure)
    spots = _spots(figure, axes, scene.objectives[scene.clickable][:, [x, y]])
    title = f"{OBJECTIVES[y].capitalize()} against {OBJECTIVES[x]}"
    return Chart(f"front-{OBJECTIVES[y]}-{OBJECTIVES[x]}", title, "", figure, spots)


def _space(scene: Scene) -> Chart:
    figure = Figure(figsize=(WIDTH, HEIGHT))
    axes: Any = figure.add_axes((-0.03, 0.09, 1.0, 0.95), projection="3d", computed_zorder=False)
    axes.view_init(elev=20, azim=-62)
    axes.set_box_aspect((1.25, 1.25, 1), zoom=0.98)
    order, plans = [1, 2, 0], scene.drawn
    # The plans' shadow on the floor is what lets the eye judge depth.
    floor = np.full(len(plans), plans[:, 0].min())
    shadow = {"color": "#cfd4da", "linewidths": 0, "depthshade": False, "rasterized": True}
    axes.scatter(plans[:, 1], plans[:, 2], floor, s=scene.dot_size, **shadow)
    axes.scatter(
        *plans.T[order],
        c=plans[:, 0],
        s=scene.dot_size,
        cmap="viridis",
        linewidths=0,
        depthshade=False,
        rasterized=True,
    )
    for axis, objective in zip((axes.xaxis, axes.yaxis, axes.zaxis), order, strict=True):
        name = AXIS_NAMES[objective]
        number_axis(axis, name.replace(" (", "\n(") if objective else name, ticks=4)
        axis.set_pane_color("#f7f8fa")
        axis.set_tick_params(pad=0)
    axes.zaxis.set_tick_params(pad=4)
    axes.yaxis.labelpad = axes.zaxis.labelpad = 10
    legend(figure, _overlay(axes, scene, order), columns=4)
    axes.apply_aspect()
    x, y, _ = proj3d.proj_transform(*scene.objectives[scene.clickable].T[order], axes.get_proj())
    spots = _spots(figure, axes, np.column_stack([x, y]))
    return Chart("front-3d", "All three objectives", "", figure, spots)


def _overlay(axes: Any, scene: Scene, order: list[int]) -> list[tuple[Artist, str]]:
    """Draw the published plans, the bounds and the compromise, and return the legend's entries."""
    entries: list[tuple[Artist, str]] = []
    layers = [(scene.published, _PUBLISHED, "Published")]
    if 0 in order:
        layers.append((scene.ceilings, _BOUND, "Bound"))
    if scene.compromise is not None:
        layers.append((scene.objectives[[scene.compromise]], _COMPROMISE, "Compromise"))
    for points, look, name in layers:
        if len(points):
            entries.append((axes.plot(*points.T[order], ls="", zorder=5, **look)[0], name))
    everything = np.vstack([scene.objectives, *(points for points, _, _ in layers)])
    for name, values in zip("xyz", everything.T[order], strict=False):
        if np.ptp(values) == 0:  # or the axis would make up a range, even below zero
            getattr(axes, f"set_{name}ticks")([float(f"{values[0]:.6g}")])
    front = Line2D([], [], ls="", marker="o", color="#21918c")
    return [(front, "Front"), *entries] if entries else []


def _spots(figure: Figure, axes: Any, points: Floats) -> list[list[float]]:
    """Where points are in the picture, from its top left corner."""
    shares = figure.transFigure.inverted().transform(axes.transData.transform(points))
    spots: list[list[float]] = np.column_stack([shares[:, 0], 1 - shares[:, 1]]).round(4).tolist()
    return spots
