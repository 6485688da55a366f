"""The critical-difference diagram (Demšar, 2006), with bars taken from the pairwise tests."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from island_lss.report.campaign.labels import line_counts, wrapped
from island_lss.report.style import COLOURS, GREY, WARNING, number_axis, panel
from island_lss.statistics.comparison import ALPHA, Pair, Rank
from island_lss.statistics.printing.verdicts import UNDECIDABLE

_BAR_SPACING = 0.45  # in rows of labels


def bars(names: Sequence[str], pairs: Sequence[Pair]) -> list[list[str]]:
    """Groups such that two names share one exactly if their test found no difference.

    That relation need not follow the order of ranks, so a group may skip a name.
    """
    alike = {frozenset((pair.first, pair.second)) for pair in pairs if pair.p_holm > ALPHA}
    uncovered, groups = set(alike), []
    widest_first = sorted(combinations(range(len(names)), 2), key=lambda ends: ends[0] - ends[1])
    for ends in widest_first:
        group = [names[end] for end in ends]
        if frozenset(group) in uncovered:
            for name in names:
                if all(frozenset((name, member)) in alike for member in group):
                    group.append(name)
            uncovered -= set(map(frozenset, combinations(group, 2)))
            groups.append(sorted(group, key=names.index))
    return sorted(groups, key=lambda group: names.index(group[0]))


def difference_diagram(ranks: Sequence[Rank], pairs: Sequence[Pair]) -> Figure:
    """`ranks` come best first."""
    names, means = [row.configuration for row in ranks], [row.mean_rank for row in ranks]
    # Bars would pass for "no difference".
    undecided = all(pair.verdict in UNDECIDABLE or np.isinf(pair.p_holm) for pair in pairs)
    groups, last = [] if undecided else bars(names, pairs), max(len(names), int(np.ceil(means[-1])))
    top = _BAR_SPACING * (len(groups) + 1.5)
    texts = [f"{wrapped(name)}  ({mean:.2f})" for name, mean in zip(names, means, strict=True)]
    pitch = max(0.36, 0.15 * max(line_counts(texts)) + 0.06)
    figure, axes = panel(None, None, height=0.9 + pitch * (top + len(names)))
    # Equal ranks are drawn a little apart, so that each dot of a bar has one owner.
    nudges = 0.025 * last * np.arange(len(means))
    tied = np.array([means.index(mean) for mean in means])
    places = np.array(means) + nudges - nudges[tied]
    places = np.maximum.accumulate(places - nudges / 2) + nudges / 2
    left = 1 - 0.06 * last
    for row, place in enumerate(places):
        axes.plot([place, place, left], [0, top + row, top + row], color=GREY, linewidth=0.9)
    for level, group in enumerate(groups, start=1):
        members = [places[names.index(name)] for name in group]
        axes.plot(
            members, [_BAR_SPACING * level] * len(group), "o-", color=COLOURS[0], lw=2.5, ms=7
        )
    if undecided:
        few = any(pair.verdict in UNDECIDABLE for pair in pairs)
        reason = "too few instances for a test" if few else "no pair is tested"
        figure.supxlabel(f"Ranks only: {reason}.", size=9, color=WARNING)
    axes.set_yticks(top + np.arange(len(names)), texts, size=8.5)
    axes.set(xlim=(left, max(last, places[-1]) + 0.04 * last), ylim=(top + len(names) - 0.5, 0))
    number_axis(axes.xaxis, "Mean rank (1 is best)", whole=True, ticks=8)
    axes.xaxis.set_ticks_position("top")
    axes.xaxis.set_label_position("top")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    return figure
