"""The report on a campaign."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from island_lss.report.campaign.rank_diagram import difference_diagram
from island_lss.report.campaign.sample_figures import (
    Curve,
    Samples,
    box_plot,
    convergence_plot,
    heat_map,
)
from island_lss.report.content import Chart, Report, Section, in_effect, record_section
from island_lss.statistics.compare import compare
from island_lss.statistics.comparison import Comparison, Pair
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.printing.text_tables import ACROSS, Exhibit, exhibits, number
from island_lss.store.backends import Location
from island_lss.store.campaign import CampaignStore, open_campaign
from island_lss.text import counted

MOST_CONFIGURATIONS = 20  # in one figure
MOST_CURVES = 6
MOST_HEAT_MAPS = 3  # of one instance
MOST_INSTANCES = 20  # with figures
FEW_INSTANCES = 4  # with more, each has box plots of the first indicator only


class Traces(NamedTuple):
    """What only the runs' own stores know."""

    curves: dict[str, dict[str, list[Curve]]]  # by instance and configuration
    versions: dict[str, str]


def campaign_report(store: Location) -> Report:
    campaign, comparison = open_campaign(store), compare(store)
    instances, main = comparison.instances, comparison.indicators[0]
    leaders = {instance: _leaders(comparison, instance) for instance in instances[:MOST_INSTANCES]}
    traces = _traces(campaign, leaders)
    parts = [
        Section(instance, charts=list(_charts(comparison, instance, traces.curves[instance])))
        if instance in comparison.references
        else Section(instance, ["No run found a feasible plan, so there is nothing to draw."])
        for instance in leaders
    ]
    subject = instances[0] if len(instances) == 1 else f"{len(instances)} instances"
    swept = list(campaign.config.grid)
    counts = {
        "finished run": sum(score.indicator == main.name for score in comparison.runs),
        "configuration": len(comparison.configurations),
        "instance": len(instances),
        "replication": campaign.config.replications,
    }
    return Report(
        title=f"Campaign on {subject}",
        subtitle=f"A sweep of {', '.join(swept)}" if swept else "Replications of one configuration",
        headlines=[_headline(count, noun) for noun, count in counts.items()],
        notes=comparison.notes,
        sections=[
            _verdicts(comparison),
            *_across_instances(comparison),
            Section("The runs", list(_runs_text(comparison)), parts=parts),
            _tests(comparison),
            record_section(_settings(campaign), traces.versions),
        ],
    )


def _headline(count: int, noun: str) -> tuple[str, str]:
    figure, _, words = counted(count, noun).partition(" ")
    return figure, words


def _settings(campaign: CampaignStore) -> dict[str, str]:
    """Every value that each setting takes."""
    values: dict[str, dict[str, None]] = defaultdict(dict)
    for cell in campaign.cells():
        for key, value in {"instances": cell.subject.label, **in_effect(cell.settings)}.items():
            values[key][value] = None
    return {key: ", ".join(taken) for key, taken in values.items()}


def _leaders(comparison: Comparison, instance: str) -> list[str]:
    """The best few, in the sweep's order, so that colours do not swap between instances."""
    best = list(_samples(comparison, comparison.indicators[0], instance))[:MOST_CURVES]
    return [name for name in comparison.configurations if name in best]


def _traces(campaign: CampaignStore, wanted: dict[str, list[str]]) -> Traces:
    curves: dict[str, dict[str, list[Curve]]] = {
        instance: {name: [] for name in names} for instance, names in wanted.items()
    }
    versions = defaultdict(set)
    for trial, state, run, _ in campaign.standings():
        if run is None or state != "finished":
            continue
        for name, version in run.versions.items():
            versions[name].add(version)
        runs = curves.get(trial.cell.subject.label, {}).get(trial.cell.configuration)
        if runs is not None:
            progress = run.progress()
            runs.append(
                (progress["evaluations"].values[:, 0], progress["hypervolume"].values[:, 0])
            )
    return Traces(curves, {name: ", ".join(sorted(seen)) for name, seen in versions.items()})


def _verdicts(comparison: Comparison) -> Section:
    titles = {indicator.name: indicator.title for indicator in comparison.indicators}
    places: dict[str | None, list[tuple[str, str]]] = {None: []}
    for row in comparison.verdicts:
        places.setdefault(row.instance, []).append((titles[row.indicator], row.text))
    tables = [
        Exhibit(f"On {instance or ACROSS}", ["indicator", "verdict"], rows)
        for instance, rows in places.items()
        if rows
    ]
    text = (
        "Two-sided rank tests at the 5% level, with Holm's adjustment within each row. Hypervolume "
        "is the best single measure of a front. “No significant difference” does not mean equal."
    )
    shown = len(tables) if len(comparison.instances) <= FEW_INSTANCES else 1
    return Section("Verdicts", [text], tables=tables[:shown], folded=tables[shown:])


def _runs_text(comparison: Comparison) -> Iterator[str]:
    yield (
        "In a box plot each dot is a run. The box holds the middle half of them, the thick line is "
        "the median, and the configuration with the best mean rank is on top."
    )
    if len(comparison.configurations) > MOST_CONFIGURATIONS:
        yield f"Box plots show the best {MOST_CONFIGURATIONS} configurations; the tests use all."
    if len(comparison.instances) > MOST_INSTANCES:
        yield f"Only the first {MOST_INSTANCES} instances have figures; the tests use all."


def _samples(comparison: Comparison, indicator: Indicator, instance: str) -> Samples:
    """Best first."""
    place = (indicator.name, instance)
    values: dict[str, list[float]] = {
        row.configuration: [] for row in comparison.summary if row[:2] == place
    }
    for score in comparison.runs:
        if score[:2] == place:
            values[score.configuration].append(score.value)
    return {name: np.array(sample) for name, sample in values.items()}


def _charts(
    comparison: Comparison, instance: str, curves: dict[str, list[Curve]]
) -> Iterator[Chart]:
    prefix = f"instance-{comparison.instances.index(instance) + 1}"
    main, configurations = comparison.indicators[0], comparison.configurations
    for indicator in comparison.indicators[
        : 1 if len(comparison.instances) > FEW_INSTANCES else None
    ]:
        best = dict(islice(_samples(comparison, indicator, instance).items(), MOST_CONFIGURATIONS))
        name = f"{prefix}-box-{indicator.name.replace('_', '-')}"
        yield Chart(name, indicator.title, "", box_plot(indicator, best))

    swept = list(next(iter(configurations.values())))
    caption = "Yellow is best." + " A cell pools the other settings' values." * (len(swept) > 2)
    for count, keys in enumerate(islice(combinations(swept, 2), MOST_HEAT_MAPS), start=1):
        figure = heat_map(main, _samples(comparison, main, instance), configurations, keys)
        title = f"Median {main.title.lower()} by {' and '.join(keys)}"
        yield Chart(f"{prefix}-heat-map-{count}", title, caption, figure)

    which = f" of the best {len(curves)} configurations" * (len(curves) < len(configurations))
    caption = (
        f"Medians and quartile bands{which}, epoch by epoch. This hypervolume is the one each run "
        "tracks for itself, the mean best profit over a range of limits; the tests scale theirs."
    )
    if any(all(len(spent) == 1 for spent, _ in runs) for runs in curves.values()):
        caption += " Runs of one epoch have one point; a lower migration.interval gives more."
    yield Chart(f"{prefix}-convergence", "Convergence", caption, convergence_plot(curves))


def _across_instances(comparison: Comparison) -> Iterator[Section]:
    parts = []
    for indicator in comparison.indicators:
        ranks = [row for row in comparison.ranks if row.indicator == indicator.name]
        if not ranks:
            continue
        place = (indicator.name, None)
        shown = ranks[:MOST_CONFIGURATIONS]
        names = {row.configuration for row in shown}
        pairs = [row for row in comparison.pairs if row[:2] == place and {*row[2:4]} <= names]
        (test,) = (row for row in comparison.omnibus if row[:2] == place)
        caption = f"Friedman's test over {ranks[0].instances} instances: p = {number(test.p, 3)}."
        caption += f" The best {len(shown)} configurations." * (len(shown) < len(ranks))
        name = f"ranks-{indicator.name.replace('_', '-')}"
        chart = Chart(
            name, "Critical-difference diagram", caption, difference_diagram(shown, pairs)
        )
        parts.append(Section(indicator.title, charts=[chart], tables=[_pair_table(pairs)]))
    text = (
        "Configurations are ranked on each instance by their median run. Two have a dot on one "
        "bar exactly if the table has them with an adjusted p above 0.05."
    )
    if parts:
        yield Section("Across instances", [text], parts=parts)


def _pair_table(pairs: Sequence[Pair], title: str = "Signed-rank tests") -> Exhibit:
    rows = [[pair.first, pair.second, number(pair.p_holm, 3), pair.verdict] for pair in pairs]
    return Exhibit(title, ["first", "second", "p (Holm)", "verdict"], rows)


def _tests(comparison: Comparison) -> Section:
    _, first, *others = exhibits(comparison)  # the verdicts open the page
    text = (
        "A12 is the chance that a run of this configuration beats a run of the leader. "
        "`island-lss compare STORE --table pairs` gives every pair, also as CSV or LaTeX."
    )
    return Section("Tests", [text], tables=[first], folded=others)
