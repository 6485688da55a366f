"""`island-lss compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import format_option, note, print_csv, print_json, print_table
from island_lss.text import printable

if TYPE_CHECKING:
    from island_lss.statistics.comparison import Comparison
    from island_lss.statistics.printing.exhibit import Exhibit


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
@click.option("--time", is_flag=True, help="Compare running times too. They never repeat exactly.")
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
    type=click.Choice(["runs", "summary", "pairs", "omnibus", "ranks", "effects", "verdicts"]),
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
    from island_lss.statistics.compare import compare_study
    from island_lss.statistics.sources.gathering import gather

    drawn = [str(place) for place in (report, figures) if place]
    study = gather(sources, curves=bool(drawn))
    comparison = compare_study(study, **options)
    if drawn:
        from island_lss.report.campaign.sections import comparison_report
        from island_lss.report.writing import save_report

        save_report(lambda: comparison_report(study, comparison), report, figures)
    if table is None and form in ("table", "latex"):
        _print_findings(comparison, form)
    else:
        _print_data(comparison, table, form)
        _print_notes(comparison.notes)
    if drawn:
        note(f"Wrote {' and '.join(drawn)}.")


def _print_findings(comparison: "Comparison", form: str) -> None:
    from island_lss.statistics.printing.text_tables import exhibits
    from island_lss.statistics.printing.verdicts import shortfall

    verdicts, *tables = exhibits(comparison)
    if form == "latex":
        for_paper = [table for table in tables if table.footer]
        _print_latex(for_paper or [verdicts, *tables], comparison.notes)
        _print_notes(comparison.notes)
        return
    _print_text(verdicts)
    if notes := [text for text in comparison.notes if text != shortfall(comparison)]:
        _print_notes(notes)
        note("")
    for table in tables:
        _print_text(table)


def _print_data(comparison: "Comparison", table: str | None, form: str) -> None:
    from island_lss.statistics.printing.text_tables import whole_table

    if form == "json":
        document = comparison.to_dict()
        print_json({table: document[table]} if table else document)
    elif form == "csv" or table is None:
        print_csv(*comparison.tidy(table or "summary"))
    elif form == "latex":
        _print_latex([whole_table(comparison, table)], comparison.notes)
    else:
        _print_text(whole_table(comparison, table))


def _print_notes(notes: Sequence[str]) -> None:
    for text in notes:
        note(f"Note: {text}")


def _print_text(exhibit: "Exhibit") -> None:
    from island_lss.statistics.printing.text_tables import TEXT_COLUMNS

    title, header, rows, footnote, *_ = exhibit.starred()
    click.secho(printable(title), bold=True)
    print_table(header, rows, left=header if exhibit.footer else TEXT_COLUMNS)
    click.echo(f"{printable(footnote)}\n" if footnote else "")


def _print_latex(tables: Sequence["Exhibit"], notes: Sequence[str]) -> None:
    from island_lss.statistics.printing.latex import latex

    click.echo(r"% Needs \usepackage{booktabs,graphicx}.")
    for text in notes:
        click.echo(f"% {' '.join(printable(text).split())}")
    for table in tables:
        click.echo(f"{latex(table)}\n")
