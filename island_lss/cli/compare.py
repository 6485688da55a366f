"""`island-lss compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import format_option, note, print_csv, print_json, print_table
from island_lss.errors import InputError
from island_lss.text import printable

if TYPE_CHECKING:
    from island_lss.statistics.comparison import Comparison
    from island_lss.statistics.printing.exhibit import Exhibit

TABLES = "runs summary pairs omnibus ranks effects interactions scenarios verdicts fronts curves"


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@click.option(
    "--baseline",
    metavar="NAME",
    help="Test each configuration against this one alone, in a table of signs.",
)
@click.option(
    "--indicator",
    "indicators",
    multiple=True,
    metavar="NAME",
    help="Only this one of hypervolume, igd_plus, epsilon, best_profit, spacing, set_coverage, "
    "paired_coverage and time, or of a table's own. May be repeated.",
)
@click.option(
    "--where",
    multiple=True,
    metavar="KEY=VALUE",
    help="Only the runs with this setting, instance, scenario or configuration. May be repeated.",
)
@click.option("--by", metavar="KEY", help="Compare within each value of this setting.")
@click.option(
    "--at",
    multiple=True,
    metavar="SHARE",
    help="Compare the tracked hypervolume at this share of the budget, as in 25%. May be repeated.",
)
@click.option(
    "--target",
    metavar="SHARE",
    help="Also compare the evaluations to this share of the best tracked hypervolume, as in 99%.",
)
@click.option("--time", is_flag=True, help="Compare CPU times too. They never repeat exactly.")
@click.option(
    "--save-reference",
    metavar="FILE",
    type=PATH,
    help="Write each instance's scaling and reference front to this JSON file.",
)
@click.option("--force", "overwrite", is_flag=True, help="Let that replace a different file.")
@click.option(
    "--reference",
    metavar="FILE",
    type=PATH,
    help="Measure by a saved reference, so that added runs move no other run's values.",
)
@click.option("--maximize", is_flag=True, help="In a table of one indicator, higher is better.")
@click.option(
    "--directions",
    metavar="FILE",
    type=PATH,
    help="For a table of several: a table with the columns indicator and maximize.",
)
@click.option(
    "--table",
    type=click.Choice(TABLES.split()),
    help="Print only this table, with all its columns. CSV gives summary by default.",
)
@format_option("latex")
@click.option("--report", metavar="FILE.html", type=PATH, help="Also write a page with figures.")
@click.option("--figures", metavar="DIR", type=PATH, help="Also write figures, as PDF and PNG.")
def compare(
    sources: tuple[str, ...],
    table: str | None,
    form: str,
    report: Path | None,
    figures: Path | None,
    **options: Any,
) -> None:
    """Test which configuration is better.

    Takes any mix of campaigns, finished runs, and tables of other tools' fronts with the columns
    instance, configuration, replication, profit, inconsistency and deficiency. Or it takes tables
    of values, with the columns instance, configuration, value and optionally replication and
    indicator.
    """
    from island_lss.statistics.compare import Question, compare_study
    from island_lss.statistics.fairness.notes import clock_notes
    from island_lss.statistics.sources.gathering import gather

    drawn, question = [str(place) for place in (report, figures) if place], Question(**options)
    study = gather(
        sources, curves=bool(drawn or question.at or question.target or table == "curves")
    )
    comparison = compare_study(study, question)
    if table == "scenarios" and not comparison.scenarios:
        raise InputError("--table scenarios: no run compared is under a scenario, or --at is given")
    if drawn:
        from island_lss.report.campaign.sections import comparison_report
        from island_lss.report.writing import save_report

        save_report(lambda: comparison_report(study, comparison, question), report, figures)
    if table is None and form == "table":
        _print_findings(comparison)
    else:
        _print_data(comparison, table, form)
        _print_notes(comparison.notes)
    if not comparison.timed and not question.at:
        _print_notes(
            [
                f"{text} `--time` puts this in the tables."
                for text in clock_notes(comparison.outcomes)
            ]
        )
    if drawn:
        note(f"Wrote {' and '.join(drawn)}.")


def _print_findings(comparison: "Comparison") -> None:
    from island_lss.statistics.printing.text_tables import exhibits
    from island_lss.statistics.printing.verdicts import shortfall

    said = set[str]()
    for part in comparison.parts or [comparison]:
        verdicts, *tables = (table.placed(part.within) for table in exhibits(part))
        _print_text(verdicts)
        if notes := [text for text in part.notes if text not in {*said, shortfall(part)}]:
            _print_notes(notes)
            note("")
        said.update(notes)
        for table in tables:
            _print_text(table)


def _print_data(comparison: "Comparison", table: str | None, form: str) -> None:
    from island_lss.statistics.printing.text_tables import for_paper, whole_table

    if form == "latex":
        _print_latex(list(for_paper(comparison, table)))
    elif form == "csv":
        print_csv(*comparison.tidy(table or "summary"))
    elif table is None:
        print_json(comparison.to_dict())
    elif form == "json":
        columns, rows = comparison.tidy(table)
        tidy = (dict(zip(columns, row, strict=True)) for row in rows)
        print_json({table: comparison.to_dict().get(table) or list(tidy)})
    else:
        _print_text(whole_table(comparison, table))


def _print_notes(notes: Sequence[str]) -> None:
    for text in notes:
        note(f"Note: {text}")


def _print_text(exhibit: "Exhibit") -> None:
    from island_lss.statistics.printing.exhibit import TEXT_COLUMNS

    title, header, rows, footnote, *_ = exhibit.starred()
    click.secho(printable(title), bold=True)
    print_table(header, rows, left=header if exhibit.footer or exhibit.bold else TEXT_COLUMNS)
    click.echo(f"{printable(footnote)}\n" if footnote else "")


def _print_latex(tables: Sequence["Exhibit"]) -> None:
    from island_lss.statistics.printing.latex import latex

    text = latex(*tables)
    click.echo(f"% Needs \\usepackage{{booktabs,graphicx}}.\n{text}")
    if r"\Uchar" in text:
        note("Note: pdflatex prints letters that it lacks as [U+...]; lualatex takes your font's.")
