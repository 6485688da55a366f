"""Who has what share at each level of profit along the front: suppliers, and islands."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from island_lss.model.arrays import Floats
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.plans.picking import in_parts
from island_lss.report.content import Chart, Section
from island_lss.report.style import AXIS_NAMES, label, panel
from island_lss.statistics.printing.text_tables import Exhibit

LEVELS = 20
MOST_ROWS = 20


def supplier_section(instance: Instance, front: Front) -> Section:
    names = [supplier.name for supplier in instance.suppliers]
    place = {name: column for column, name in enumerate(names)}
    sellers = np.array([place[offer.supplier] for offer in instance.offers])
    by_offer = (plan for part in in_parts(front) for plan in part.orders.sum(axis=2))
    units = np.array([np.bincount(sellers, ordered, len(names)) for ordered in by_offer], float)
    title = "Suppliers along the front"
    if not units.any():
        return Section(title, ["No plan of the front orders anything."])
    figure = share_map(front.objectives[:, 0], units, names, "Share of units ordered")
    caption = "Each column averages the plans at one level of profit. Grey means no orders."
    rows = [
        [
            names[column],
            f"{(units[:, column] > 0).sum():,}",
            f"{units[:, column].sum() / units.sum():.1%}",
            f"{units[0, column]:,.0f}",
        ]
        for column in np.argsort(-units.sum(axis=0), kind="stable")
    ]
    header = ["supplier", "plans that use it", "share of all units", "units in plan 0"]
    table = Exhibit(f"Over all {len(front):,} plans", header, rows, "Plan 0 earns the most.")
    chart = Chart("suppliers", "Who gets the orders", caption, figure)
    return Section(title, [], [chart] if len(front) > 1 else [], [table])


def share_map(profits: Floats, amounts: Floats, names: Sequence[str], measure: str) -> Figure:
    """A heat map of each name's mean share of `amounts` [plan, name], by level of profit."""
    totals = amounts.sum(axis=1, keepdims=True)
    shares, names = _largest(amounts / np.where(totals > 0, totals, 1), names)
    edges = np.histogram_bin_edges(profits, min(LEVELS, len(profits)))
    level = np.searchsorted(edges[1:-1], profits, side="right")
    sums = np.array([np.bincount(level, column, len(edges) - 1) for column in shares.T])
    means = np.ma.divide(sums, sums.sum(axis=0))

    figure, axes = panel(AXIS_NAMES[0], None, height=max(2.6, 1 + 0.2 * len(names)))
    rows = np.arange(len(names) + 1) - 0.5
    cells = axes.pcolormesh(edges, rows, means, cmap="Blues", vmin=0, edgecolors="white", lw=0.4)
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_facecolor("#dcdfe3")
    axes.invert_yaxis()
    axes.grid(False)
    bar = figure.colorbar(cells, label=measure, format=PercentFormatter(1, decimals=0), pad=0.02)
    bar.ax.spines["outline"].set_visible(False)
    return figure


def _largest(shares: Floats, names: Sequence[str]) -> tuple[Floats, list[str]]:
    """At most `MOST_ROWS` columns, the smallest being added up in the last."""
    if len(names) <= MOST_ROWS:
        return shares, list(names)
    ranking = np.argsort(-shares.sum(axis=0), kind="stable")
    kept, rest = np.sort(ranking[: MOST_ROWS - 1]), ranking[MOST_ROWS - 1 :]
    columns = np.column_stack([shares[:, kept], shares[:, rest].sum(axis=1)])
    return columns, [*(names[column] for column in kept), f"{len(rest)} others"]
