"""The report on a campaign, or on any comparison."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from island_lss.report.campaign.instance_charts import (
    MOST_CONFIGURATIONS,
    file_name,
    instance_charts,
)
from island_lss.report.campaign.rank_diagram import difference_diagram
from island_lss.report.content import Chart, Report, Section, in_effect, record_section
from island_lss.statistics.compare import compare_study
from island_lss.statistics.comparison import Comparison, Pair
from island_lss.statistics.indicators import Indicator
from island_lss.statistics.printing.digits import number
from island_lss.statistics.printing.text_tables import (
    ACROSS,
    FEW_INSTANCES,
    TESTED,
    Exhibit,
    exhibits,
    verdict_cell,
)
from island_lss.statistics.printing.verdicts import findings
from island_lss.statistics.sources.gathering import Study, gather
from island_lss.store.backends import Location
from island_lss.text import counted

MOST_INSTANCES = 20  # with figures


def campaign_report(store: Location) -> Report:
    study = gather([store], curves=True)
    return comparison_report(study, compare_study(study), "Campaign")


def comparison_report(study: Study, comparison: Comparison, kind: str = "Comparison") -> Report:
    instances = comparison.instances
    subject = instances[0] if len(instances) == 1 else f"{len(instances)} instances"
    counts = {
        "finished run": len({run[1:4] for run in comparison.runs}),
        "configuration": len(comparison.configurations),
        "instance": len(instances),
        "replication": max(row.runs for row in comparison.summary),
    }
    parts = [_instance(study, comparison, instance) for instance in instances[:MOST_INSTANCES]]
    versions = {name: ", ".join(seen) for name, seen in study.software.items()}
    return Report(
        title=f"{kind} on {subject}",
        subtitle=_subtitle(study, comparison),
        headlines=[_headline(count, noun) for noun, count in counts.items()],
        notes=comparison.notes,
        sections=[
            _verdicts(comparison),
            *_across_instances(comparison),
            Section("The runs", list(_runs_text(comparison)), parts=parts),
            _tests(comparison),
            *[record_section(_settings(study), versions)] * bool(study.cells),
        ],
    )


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


def _settings(study: Study) -> dict[str, str]:
    """Every value that each setting takes."""
    values: dict[str, dict[str, None]] = defaultdict(dict)
    for cell in study.cells:
        for key, value in {"instances": cell.subject.label, **in_effect(cell.settings)}.items():
            values[key][value] = None
    return {key: ", ".join(taken) for key, taken in values.items()}


def _instance(study: Study, comparison: Comparison, instance: str) -> Section:
    outcomes = [run for run in study.outcomes if run.instance == instance]
    if outcomes and instance not in comparison.references:
        return Section(instance, ["No run found a feasible plan, so there is nothing to draw."])
    return Section(instance, charts=instance_charts(comparison, instance, outcomes, study.grid))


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
    if len(comparison.configurations) > MOST_CONFIGURATIONS:
        yield f"Box plots show the best {MOST_CONFIGURATIONS} configurations; the tests use all."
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
        sentences += [f"{len(shown)} of {len(ranks)} configurations."] * (len(shown) < len(ranks))
        name, figure = f"ranks-{file_name(comparison, indicator)}", difference_diagram(shown, pairs)
        chart = Chart(name, "Critical-difference diagram", " ".join(sentences), figure)
        yield Section(indicator.title, charts=[chart], tables=[_pair_table(pairs)])


def _pair_table(pairs: Sequence[Pair]) -> Exhibit:
    rows = [
        [pair.first, pair.second, number(pair.p_holm, 3), verdict_cell(pair.verdict)]
        for pair in pairs
    ]
    return Exhibit("Signed-rank tests", ["first", "second", "p (Holm)", "verdict"], rows)


def _tests(comparison: Comparison) -> Section:
    _, *tables = (exhibit.starred() for exhibit in exhibits(comparison))  # verdicts open the page
    text = "`island-lss compare` with `--table pairs` gives every pair, also as CSV or LaTeX."
    if comparison.baseline is None:
        text = f"A12 is the chance that a run of this one beats a run of the leader. {text}"
    return Section("Tests", [text], tables=tables[:1], folded=tables[1:])
