"""Which figures each instance of a comparison gets, with their names and captions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations, count, islice

import numpy as np

from island_lss.model.problem import OBJECTIVES
from island_lss.report.campaign.curve_figures import attainment_plot, convergence_plot
from island_lss.report.campaign.front_panels import front_panels
from island_lss.report.campaign.sample_figures import Samples, box_plot, heat_map
from island_lss.report.content import Chart
from island_lss.statistics.comparison import Comparison
from island_lss.statistics.indicators import INDICATORS, TO_TARGET, TRACKED, Indicator
from island_lss.statistics.printing.text_tables import FEW_INSTANCES
from island_lss.statistics.records.outcome import Outcome
from island_lss.statistics.setting_effects import worded
from island_lss.statistics.sources.selection import apart_from

MOST_CONFIGURATIONS = 20  # in one figure
MOST_CURVES = 6
MOST_HEAT_MAPS = 12

Runs = Mapping[str, Sequence[Outcome]]  # by configuration


def instance_charts(comparison: Comparison, instance: str, swept: Sequence[str]) -> list[Chart]:
    """`swept` are the settings that span a grid."""
    few = len(comparison.instances) <= FEW_INSTANCES
    charts = [] if comparison.of_scenarios_alone else list(_box_plots(comparison, instance, few))
    if outcomes := [run for run in comparison.outcomes if run.instance == instance]:
        runs = _leaders(comparison, instance, outcomes)
        fronts = _fronts(comparison, instance, runs, few) if comparison.references else ()
        among = len({run.configuration for run in outcomes})
        charts = [of_best(one, len(runs), among) for one in (*fronts, *_convergence(runs))] + charts
    charts += islice(_heat_maps(comparison, instance, swept), MOST_HEAT_MAPS if few else 3)
    prefix = f"instance-{comparison.instances.index(instance) + 1}"
    return [chart._replace(name=f"{prefix}-{chart.name}") for chart in charts]


def of_best(chart: Chart, shown: int, among: int) -> Chart:
    """Says so, if it leaves configurations out."""
    which = [f"Of {among} configurations the best {shown} are shown."] * (shown < among)
    return chart._replace(caption=" ".join([chart.caption, *which]).strip(), warnings=which)


def file_name(comparison: Comparison, indicator: Indicator) -> str:
    """A table's indicator may be called anything, so it goes by its number."""
    number = list(comparison.indicators).index(indicator) + 1
    return (
        indicator.name.replace("_", "-")
        if indicator.name in {*INDICATORS, TRACKED.name, TO_TARGET.name}
        else f"indicator-{number}"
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
    if (reference := comparison.references[instance]).worst[1:].any():
        yield Chart("fronts", "Fronts side by side", caption, front_panels(middle, reference.front))
    if comparison.of_scenarios_alone or not any(
        len(front) for own in fronts.values() for front in own
    ):
        return
    for objective in (
        at for at in (1, 2) if any(run.front[:, at].any() for run in chain(*runs.values()))
    ):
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
        name: [(run.curve[:, 1], run.curve[:, 2]) for run in own if run.curve is not None]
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
            chart = Chart(name, indicator.title, "", box_plot(indicator, best))
            yield of_best(chart, len(best), len(samples))


def _heat_maps(comparison: Comparison, instance: str, swept: Sequence[str]) -> Iterator[Chart]:
    """For each pair of settings, one at each combination of the others."""
    main, numbers = comparison.indicators[0], count(1)
    samples, words = _samples(comparison, main, instance), worded(comparison.configurations)
    words = {name: own for name, own in words.items() if name in samples}
    varied = [key for key in swept if len({own[key] for own in words.values() if key in own}) > 1]
    for keys in combinations(varied, 2):
        layers = defaultdict[str, list[str]](list)
        for name in (name for name, own in words.items() if own.keys() & set(keys)):
            layers[apart_from(keys[0], apart_from(keys[1], name))].append(name)
        for others, names in layers.items():
            grid = {name: words[name] for name in names}
            if len(grid) > 1 and all(any(key in own for own in grid.values()) for key in keys):
                figure = heat_map(main, {name: samples[name] for name in grid}, grid, keys, others)
                title = f"Median {main.title.lower()} by {' and '.join(keys)}"
                caption = "Yellow is best." + " Each map has its own scale." * (len(layers) > 1)
                yield Chart(f"heat-map-{next(numbers)}", title, caption, figure)
