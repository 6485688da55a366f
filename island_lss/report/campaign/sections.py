"""The report on a campaign, or on any comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from island_lss.report.campaign.appendix import appendix
from island_lss.report.campaign.instance_charts import (
    MOST_CONFIGURATIONS,
    MOST_CURVES,
    file_name,
    instance_charts,
    of_best,
)
from island_lss.report.campaign.rank_diagram import difference_diagram
from island_lss.report.campaign.scenario_figure import scenario_plot
from island_lss.report.content import Chart, Report, Section
from island_lss.report.style import name_currency
from island_lss.statistics.compare import Question, compare_study
from island_lss.statistics.comparison import Comparison, Pair
from island_lss.statistics.fairness.notes import clock_notes
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.printing.design_tables import SCENARIO_NOTE, scenario_tables
from island_lss.statistics.printing.digits import number
from island_lss.statistics.printing.text_tables import (
    ACROSS,
    FEW_INSTANCES,
    TESTED,
    Exhibit,
    tests,
)
from island_lss.statistics.printing.verdicts import findings, verdict_cell
from island_lss.statistics.sources.gathering import Study, gather
from island_lss.store.backends import Location
from island_lss.text import counted

MOST_INSTANCES = 20  # with figures


def campaign_report(store: Location) -> Report:
    study = gather([store], curves=True)
    return comparison_report(study, compare_study(study, Question()), Question(), "Campaign")


def comparison_report(
    study: Study, comparison: Comparison, question: Question, kind: str = "Comparison"
) -> Report:
    instances = comparison.instances
    subject = instances[0] if len(instances) == 1 else f"{len(instances)} instances"
    if subject == "instance":  # as data without a name are called
        subject = Path(
            next((run.cell.subject.path for run in study.outcomes if run.cell), "") or subject
        ).stem
    counts = {
        "finished run": len({run[1:4] for run in comparison.runs}),
        "configuration": len(comparison.configurations),
        "instance": len(instances),
        "replication": max(row.runs for row in comparison.summary),
    }
    clock = [] if comparison.timed or question.at else list(clock_notes(comparison.outcomes))
    sections = [
        _marked(section, replace(part, notes=[*part.notes, *clock]), at)
        for at, part in enumerate(comparison.parts or [comparison], 1)
        for section in _sections(part, study.grid)
    ]
    currency = study.currency()
    for chart in (chart for section in sections for chart in section.all_charts()):
        name_currency(chart.figure, currency)
    return Report(
        title=f"{kind} on {subject}",
        subtitle=_subtitle(study, comparison),
        headlines=[_headline(count, noun) for noun, count in counts.items()],
        notes=[*comparison.notes, *clock],
        sections=[*sections, appendix(study, comparison, question)],
    )


def _sections(part: Comparison, swept: Sequence[str]) -> Iterator[Section]:
    runs = [_instance(part, instance, swept) for instance in part.instances[:MOST_INSTANCES]]
    if part.of_scenarios_alone:
        yield from (*_scenarios(part), Section("The runs", parts=runs))
        return
    yield _verdicts(part)
    yield from _scenarios(part)
    yield from _across_instances(part)
    yield Section("The runs", list(_runs_text(part)), parts=runs)
    yield _tests(part)


def _marked(section: Section, part: Comparison, at: int, *, top: bool = True) -> Section:
    """With the comparison's caveats on each figure, and the part of it that all belongs to."""
    prefix, charts = f"part-{at}-" * bool(part.within), []
    for chart in section.charts:
        texts = [part.within, *chart.warnings, *part.caveats(tests=chart.name.startswith("ranks"))]
        charts.append(chart._replace(name=prefix + chart.name, warnings=[*filter(None, texts)]))
    inner = [_marked(one, part, at, top=False) for one in section.parts]
    title = f"{section.title}, {part.within}" if top and part.within else section.title
    return replace(section, title=title, charts=charts, parts=inner)


def _subtitle(study: Study, comparison: Comparison) -> str:
    if comparison.baseline is not None:
        return f"Against the baseline {comparison.baseline}"
    if study.grid:
        return f"A sweep of {', '.join(study.grid)}"
    if len(comparison.configurations) == 1:
        return "Replications of one configuration"
    return "Every configuration against every other"


def _headline(count: int, noun: str) -> tuple[str, str]:
    figure, _, words = counted(count, noun).partition(" ")
    return figure, words


def _instance(comparison: Comparison, instance: str, swept: Sequence[str]) -> Section:
    if not any(run.feasible for run in comparison.runs if run.instance == instance):
        return Section(instance, ["No run found a feasible plan, so there is nothing to draw."])
    return Section(instance, charts=instance_charts(comparison, instance, swept))


def _scenarios(comparison: Comparison) -> Iterator[Section]:
    ranked = [row.configuration for row in comparison.ranks]
    labels = list(dict.fromkeys([*ranked, *comparison.configurations]))
    caption = f"{SCENARIO_NOTE} A hollow mark means that some runs found no plan."
    instances, charts = dict.fromkeys(row.instance for row in comparison.scenarios), []
    for at, instance in enumerate(list(instances)[:MOST_INSTANCES], 1):
        rows = [row for row in comparison.scenarios if row.instance == instance]
        figure = scenario_plot([row for row in rows if row.configuration in labels[:MOST_CURVES]])
        chart = Chart(f"scenarios-{at}", instance, caption, figure)
        charts.append(of_best(chart, MOST_CURVES, len(labels)))
    if charts:
        yield Section("Scenarios", charts=charts, tables=list(scenario_tables(comparison)))


def _verdicts(comparison: Comparison) -> Section:
    titles = {indicator.name: indicator.title for indicator in comparison.indicators}
    places: dict[str | None, list[tuple[str, str]]] = {None: []}
    for names, instance, text in findings(comparison):
        places.setdefault(instance, []).append((", ".join(titles[name] for name in names), text))
    tables = [
        Exhibit(f"On {instance or ACROSS}", ["indicator", "verdict"], rows)
        for instance, rows in places.items()
        if rows
    ]
    advice = " Hypervolume is the best single measure of a front." * ("hypervolume" in titles)
    text = f"{TESTED}{advice} “No significant difference” does not mean equal."
    shown = len(tables) if len(comparison.instances) <= FEW_INSTANCES else 1
    return Section("Verdicts", [text], tables=tables[:shown], folded=tables[shown:])


def _runs_text(comparison: Comparison) -> Iterator[str]:
    yield (
        "In a box plot each dot is a run. The box holds the middle half of them, the thick line is "
        "the median, and the configuration with the best mean rank is on top."
    )
    if len(comparison.instances) > MOST_INSTANCES:
        yield f"Only the first {MOST_INSTANCES} instances have figures; the tests use all."


def _across_instances(comparison: Comparison) -> Iterator[Section]:
    parts = [part for one in comparison.indicators for part in _ranked(comparison, one)]
    text = "Configurations are ranked on each instance by their median run."
    if any(part.charts for part in parts):
        text += " Two have a dot on one bar exactly if the table has their adjusted p above 0.05."
    if parts:
        yield Section("Across instances", [text], parts=parts)


def _ranked(comparison: Comparison, indicator: Indicator) -> Iterator[Section]:
    place = (indicator.name, None)
    ranks = [row for row in comparison.ranks if row.indicator == indicator.name]
    shown = [row for row in ranks if row.configuration not in comparison.dropped]
    shown = shown[:MOST_CONFIGURATIONS]
    pairs = [row for row in comparison.pairs if row[:2] == place]
    if comparison.baseline is not None:  # the diagram needs every pair tested
        yield from [Section(indicator.title, tables=[_pair_table(pairs)])] * bool(pairs)
    elif len(shown) > 1:
        pairs = [row for row in pairs if {*row[2:4]} <= {rank.configuration for rank in shown}]
        sentences = [
            f"Friedman's test over {ranks[0].instances} instances: p = {number(row.p, 3)}."
            for row in comparison.omnibus
            if row[:2] == place
        ]
        name, figure = f"ranks-{file_name(comparison, indicator)}", difference_diagram(shown, pairs)
        chart = Chart(name, "Critical-difference diagram", " ".join(sentences), figure)
        yield Section(
            indicator.title,
            charts=[of_best(chart, len(shown), len(ranks))],
            tables=[_pair_table(pairs)],
        )


def _pair_table(pairs: Sequence[Pair]) -> Exhibit:
    rows = [
        [pair.first, pair.second, number(pair.p_holm, 3), verdict_cell(pair.verdict)]
        for pair in pairs
    ]
    return Exhibit("Signed-rank tests", ["first", "second", "p (Holm)", "verdict"], rows)


def _tests(comparison: Comparison) -> Section:
    tables = [exhibit.starred() for exhibit in tests(comparison)]
    text = "`island-lss compare` with `--table pairs` gives every pair, also as CSV or LaTeX."
    if comparison.baseline is None:
        text = f"A12 is the chance that a run of this one beats a run of the leader. {text}"
    return Section("Tests", [text], tables=tables[:1], folded=tables[1:])
