"""Which figures each instance of a comparison gets, with their names and captions."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice

import numpy as np

from island_lss.model.problem import OBJECTIVES
from island_lss.report.campaign.curve_figures import attainment_plot, convergence_plot
from island_lss.report.campaign.front_panels import front_panels
from island_lss.report.campaign.sample_figures import Samples, box_plot, heat_map
from island_lss.report.content import Chart
from island_lss.statistics.comparison import Comparison
from island_lss.statistics.indicators import INDICATORS, Indicator
from island_lss.statistics.printing.text_tables import FEW_INSTANCES
from island_lss.statistics.run_scores import Outcome

MOST_CONFIGURATIONS = 20  # in one figure
MOST_CURVES = 6
MOST_HEAT_MAPS = 3

Runs = Mapping[str, Sequence[Outcome]]  # by configuration


def instance_charts(
    comparison: Comparison, instance: str, outcomes: Sequence[Outcome], swept: Sequence[str]
) -> list[Chart]:
    """`outcomes` are the instance's runs, and `swept` the settings that span a grid."""
    few = len(comparison.instances) <= FEW_INSTANCES
    charts = list(_box_plots(comparison, instance, few))
    if outcomes:
        runs = _leaders(comparison, instance, outcomes)
        among = len({run.configuration for run in outcomes})
        which = f" Of {among} configurations the best {len(runs)} are shown." * (len(runs) < among)
        drawn = [*_fronts(comparison, instance, runs, few), *_convergence(runs)]
        charts = [chart._replace(caption=chart.caption + which) for chart in drawn] + charts
    charts += _heat_maps(comparison, instance, swept)
    prefix = f"instance-{comparison.instances.index(instance) + 1}"
    return [chart._replace(name=f"{prefix}-{chart.name}") for chart in charts]


def file_name(comparison: Comparison, indicator: Indicator) -> str:
    """A table's indicator may be called anything, so it goes by its number."""
    number = list(comparison.indicators).index(indicator) + 1
    return (
        indicator.name.replace("_", "-") if indicator.name in INDICATORS else f"indicator-{number}"
    )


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


def _leaders(comparison: Comparison, instance: str, outcomes: Sequence[Outcome]) -> Runs:
    """The baseline and the best few, in the sweep's order, so that colours seldom swap."""
    ranked = _samples(comparison, comparison.indicators[0], instance)
    best = sorted(ranked, key=lambda name: name != comparison.baseline)[:MOST_CURVES]
    return {
        name: [run for run in outcomes if run.configuration == name]
        for name in comparison.configurations
        if name in best
    }


def _fronts(comparison: Comparison, instance: str, runs: Runs, few: bool) -> Iterator[Chart]:
    main, fronts = comparison.indicators[0], {k: [run.front for run in runs[k]] for k in runs}
    samples = _samples(comparison, main, instance)
    middle = {
        name: own[np.argsort(main.sign * samples[name], kind="stable")[(len(own) - 1) // 2]]
        for name, own in fronts.items()
    }
    caption = f"Each one's median run by {main.title}, over the reference front in grey."
    figure = front_panels(middle, comparison.references[instance].front)
    yield Chart("fronts", "Fronts side by side", caption, figure)
    if not any(len(front) for own in fronts.values() for front in own):
        return
    for objective in (1, 2):
        name = OBJECTIVES[objective]
        caption = (
            f"The profit that half of the runs reach within each limit on {name}. The band runs "
            "from what three quarters of them reach to what a quarter do."
        )
        figure = attainment_plot(fronts, objective)
        yield Chart(f"attainment-{name}", f"Median attainment: {name}", caption, figure)
        if few:
            caption = (
                "The same lines, as their distance below the best of these runs, which shows "
                "small differences. Higher is better; the largest shortfalls run off the edge."
            )
            figure = attainment_plot(fronts, objective, shortfall=True)
            yield Chart(f"shortfall-{name}", f"Shortfall in attainment: {name}", caption, figure)


def _convergence(runs: Runs) -> Iterator[Chart]:
    curves = {
        name: [(run.curve[:, 0], run.curve[:, 1]) for run in own if run.curve is not None]
        for name, own in runs.items()
    }
    caption = (
        "Medians and quartile bands. This hypervolume is the one each run tracks for itself, the "
        "mean best profit over a range of limits; the tests scale theirs."
    )
    if any(0 < volumes[-1] < 1 for own in curves.values() for _, volumes in own):
        caption += " Below 1 it is no money but a stand-in, for runs with no profit in that range."
    caption += " A table of fronts has no record of convergence." * (not all(curves.values()))
    if any(curves.values()):
        yield Chart("convergence", "Convergence", caption, convergence_plot(curves))


def _box_plots(comparison: Comparison, instance: str, few: bool) -> Iterator[Chart]:
    for indicator in comparison.indicators[: None if few else 1]:
        samples = _samples(comparison, indicator, instance)
        best = {
            label + " (dropped by the race)" * (label in comparison.dropped): values
            for label, values in islice(samples.items(), MOST_CONFIGURATIONS)
        }
        if best:
            name = f"box-{file_name(comparison, indicator)}"
            yield Chart(name, indicator.title, "", box_plot(indicator, best))


def _heat_maps(comparison: Comparison, instance: str, swept: Sequence[str]) -> Iterator[Chart]:
    main, configurations = comparison.indicators[0], comparison.configurations
    samples = _samples(comparison, main, instance)
    for count, keys in enumerate(islice(combinations(swept, 2), MOST_HEAT_MAPS), start=1):
        grid = {name: own for name, own in configurations.items() if own.keys() & set(keys)}
        drawn = {name: values for name, values in samples.items() if name in grid}
        if drawn and all(any(key in own for own in grid.values()) for key in keys):
            pools = any(own.keys() - set(keys) for own in grid.values())
            caption = "Yellow is best." + " A cell pools the other settings' values." * pools
            title = f"Median {main.title.lower()} by {' and '.join(keys)}"
            yield Chart(f"heat-map-{count}", title, caption, heat_map(main, drawn, grid, keys))
