"""`island-lss compare`."""

from typing import TYPE_CHECKING

import click

from island_lss.cli.output import format_option, note, print_csv, print_json, print_table
from island_lss.text import printable

if TYPE_CHECKING:
    from island_lss.statistics.comparison import Comparison


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="STORE...|TABLE.csv")
@click.option("--maximize", is_flag=True, help="In TABLE.csv, higher values are better.")
@click.option(
    "--indicator",
    "indicators",
    multiple=True,
    metavar="NAME",
    help="Only this one of hypervolume, igd_plus, epsilon, best_profit, spacing, set_coverage, "
    "paired_coverage and time. May be repeated.",
)
@click.option("--time", is_flag=True, help="Compare running times too. They never repeat exactly.")
@click.option(
    "--table",
    type=click.Choice(["runs", "summary", "pairs", "omnibus", "ranks", "effects", "verdicts"]),
    help="Print only this table, with all its columns. CSV gives summary by default.",
)
@format_option("latex")
def compare(
    sources: tuple[str, ...],
    maximize: bool,
    indicators: tuple[str, ...],
    time: bool,
    table: str | None,
    form: str,
) -> None:
    """Test which configuration is better.

    Takes a campaign, several finished runs, or a table of any tool's results with the columns
    instance, configuration, value and optionally replication.
    """
    from island_lss.statistics.compare import compare

    comparison = compare(*sources, indicators=indicators or None, time=time, maximize=maximize)
    for text in comparison.notes:
        note(f"Note: {text}")
    if form == "json":
        document = comparison.to_dict()
        print_json({table: document[table]} if table else document)
    elif form == "csv":
        print_csv(*comparison.tidy(table or "summary"))
    else:
        _print_exhibits(comparison, table, form)


def _print_exhibits(comparison: "Comparison", table: str | None, form: str) -> None:
    from island_lss.statistics.printing.latex import latex
    from island_lss.statistics.printing.text_tables import TEXT_COLUMNS, exhibits, whole_table

    if form == "latex":
        click.echo(r"% Needs \usepackage{booktabs,graphicx}.")
        for text in comparison.notes:
            click.echo(f"% {' '.join(printable(text).split())}")
    for exhibit in [whole_table(comparison, table)] if table else exhibits(comparison):
        if form == "latex":
            click.echo(latex(exhibit))
        else:
            click.secho(printable(exhibit.title), bold=True)
            print_table(exhibit.header, exhibit.rows, left=TEXT_COLUMNS)
            if exhibit.footnote:
                click.echo(exhibit.footnote)
        click.echo()
