"""Where a command's plan goes: to the screen, or with --out to a file."""

import functools
import os
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import note, print_csv
from island_lss.errors import InputError
from island_lss.text import counted, listed, printable

if TYPE_CHECKING:
    from island_lss.plans.buying.proposal import Proposal

_MOST_ROWS = 30  # of a table on the screen; but all that is to be ordered now is shown


@dataclass(frozen=True)
class Destination:
    outs: tuple[Path, ...] = ()
    system: str | None = None  # that the last of them is for
    force: bool = False

    def check(self) -> None:
        """Refuse now what `write` would, rather than after a search."""
        from island_lss.files.plan_files import check_plan_place, is_folder
        from island_lss.files.saving import check_replaceable

        for out in self.outs:
            if not _is_page(out):
                check_plan_place(out)
            check_replaceable(out / "orders.csv" if is_folder(out) else out, overwrite=self.force)

    def write(self, proposal: "Proposal", what: str = "the plan") -> None:
        from island_lss.files.plan_files import draft_file, plan_files
        from island_lss.files.saving import save_files
        from island_lss.plans.buying.drafts import draft_orders

        files: dict[Path, bytes | None] = {}
        plans = self.outs[:-1] if self.system else self.outs
        written = [f"{what} to {listed([*map(str, plans)])}"] if plans else []
        for out in plans:
            if _is_page(out):
                from island_lss.report.signing import signing_page  # slow to import

                files[out] = signing_page(proposal)
            else:
                files |= plan_files(proposal.tables, out)
        if self.system:
            drafts = draft_orders(proposal.instance, proposal.today, self.system)
            files[self.outs[-1]] = draft_file(drafts, self.outs[-1])
            lines = counted(len(drafts.rows), "line")
            written.append(f"the first period's {lines} for {self.system} to {self.outs[-1]}")
        if files:
            save_files(files, overwrite=self.force)
            note(f"Wrote {', and '.join(written)}.")


def _is_page(out: Path) -> bool:
    return out.suffix.lower() in (".html", ".htm") and not out.is_dir()


def destination_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --out, --for and --force, which reach the command as `destination: Destination`."""

    @click.option(
        "--out",
        type=PATH,
        multiple=True,
        help="Write the plan in full to NAME.xlsx, NAME.csv or a folder of CSV files, or as "
        "NAME.html, one page for the person who signs. Repeatable.",
    )
    @click.option(
        "--for",
        "system",
        type=click.Choice(["odoo", "erpnext"], case_sensitive=False),
        help="Make the last --out the first period's orders, as drafts to import there.",
    )
    @click.option("--force", is_flag=True, help="Let --out replace what is there.")
    @functools.wraps(command)
    def with_destination(
        out: tuple[Path, ...], system: str | None, force: bool, **options: Any
    ) -> Any:
        if system and (not out or out[-1].suffix.lower() not in (".csv", ".xlsx")):
            raise InputError(
                "--for writes one file to import; end with --out NAME.xlsx or NAME.csv"
            )
        if len({os.path.realpath(path) for path in out}) < len(out):
            raise InputError("--out names one file twice; give each output its own name")
        return command(destination=Destination(out, system, force), **options)

    return with_destination


def print_proposal(proposal: "Proposal", form: str, *, tables: str = "none") -> None:
    """As "csv", or as a "table" for a buyer, with "none", the "short" or "all" other `tables`."""
    from island_lss.cli.table_printing import print_sheet
    from island_lss.files.plan_files import stacked
    from island_lss.plans.order_list import at_a_glance

    if form == "csv":
        print_csv(*stacked(proposal.tables))
        return
    rest, longer = dict(proposal.tables), []
    today = at_a_glance(rest.pop("today")).without_totals()
    if today.rows:
        print_sheet(proposal.what_to_do(), today)
    else:
        click.secho(printable(f"\n{proposal.what_to_do()}"), bold=True)
    for name, table in rest.items():
        if name in ("exceptions", "saving", "changes", "rules"):
            shown = table.without("meaning", "remark")
            rows = [row for row in shown.rows if any(cell is not None for cell in row)]
            most = None if tables == "all" else _MOST_ROWS // 2
            print_sheet(name.capitalize(), shown._replace(rows=rows[:most]))
            if most and rows[most:]:
                click.echo(f"and {len(rows) - most:,} more, which --out writes")
        elif tables == "all" or (
            tables == "short" and len(table.without_totals().rows) <= _MOST_ROWS
        ):
            print_sheet(name.capitalize(), table)
        elif tables == "short":
            longer.append(f"{name} ({len(table.without_totals().rows):,} rows)")
    closing = [f"Not shown: {', '.join(longer)}. Add --all, or --out."] if longer else []
    if tables == "none" and (later := len(proposal.lines) - len(today.rows)):
        closing.append(f"Planned for later: {counted(later, 'line')}, which --out writes.")
    if against := proposal.against:
        amount, way = against.outcome
        closing.append(
            f"This plan earns {proposal.money(amount)} {way} than the old plan, and differs in "
            f"{counted(len(against.lines), 'line')}."
        )
        closing += against.remarks
    click.echo()
    for sentence in (*closing, *proposal.verdict()):
        click.echo(textwrap.fill(printable(sentence), 100, subsequent_indent="  "))
