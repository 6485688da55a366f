"""What a column means: as the table `columns` says, or else whether it is safe not to know."""

import calendar
import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from importlib import resources
from itertools import islice
from pathlib import Path

from island_lss.files.instance.table_names import TABLES
from island_lss.tables.cells import Cell, Grid, Retitled, as_written, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import WIDE, Column, fold, spellings, without_unit
from island_lss.tables.lists import yes_or_no
from island_lss.tables.periods.labels import shape
from island_lss.tables.records import Table
from island_lss.validation import suggestion

IGNORE = "# ignored"
ANSWERS = [Column("table", "text"), *(Column(name, "text", True) for name in ("column", "means"))]
_ALLOWING = ("active", "buying", "enabled", "approved", "orderable", "status")
_BARRING = ("discontinued", "blocked", "obsolete", "inactive", "disabled", "archived", "on hold")
SWITCHES = [
    Column(name, "text", aliases=(f"is {name}",), quiet=True) for name in (*_ALLOWING, *_BARRING)
]
_WORDS = tomllib.loads(
    resources.files("island_lss").joinpath("data/titles.toml").read_text("utf-8")
)
_IN_FORCE, _OUT_OF_FORCE = (re.compile("|".join(_WORDS[at])) for at in ("in_force", "out_of_force"))
_KINDS = [(kind, re.compile(rf"\b(?:{'|'.join(words)})s?\b")) for kind, words in _WORDS["kinds"]]
# What cannot matter in a table. What is bought already is paid for, and a forecast has no terms.
_HARMLESS = {"incoming": ("money",), "stock": ("money",), "demand": ("money", "term", "")}
_HARMLESS["products"] = _HARMLESS["demand"]
_MONTHS = [name.casefold() for name in (*calendar.month_name[1:], *calendar.month_abbr[1:])]


def words_of(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title).casefold())


def kind_of(title: str) -> str:
    """A kind of data/titles.toml, or "" for a title that tells us nothing."""
    words = " ".join(words_of(title))
    return next((kind for kind, pattern in _KINDS if pattern.search(words)), "")


def retitle(title: str, means: str, told_at: str = "") -> Retitled:
    """A unit in the title's brackets stays."""
    unit = "" if "(" in means or means == IGNORE else title[len(without_unit(title)[0]) :]
    new = Retitled(means + unit)
    new.written, new.told_at = as_written(title), told_at
    return new


def answered(grids: Mapping[str, Grid], findings: Findings) -> dict[str, Grid]:
    """The tables, under the titles that the table `columns` gives them."""
    grids = {name: grid._replace(name=name) for name, grid in grids.items()}
    if "columns" not in grids:
        return grids
    table = Table(grids.pop("columns")._replace(name=""), ANSWERS, findings)
    for row in table.rows:
        where, column, means = (table.text(row, key.name) for key in ANSWERS)
        place, used = table.place(row, "means"), False
        means = IGNORE if fold(means) == "ignore" else means
        for name, grid in grids.items():
            if means and _is_called(grid, where) and (header := _row_with(grid, column)):
                cells = [
                    retitle(cell_text(cell), means, place) if _is(cell, column) else cell
                    for cell in grid.rows[header]
                ]
                grids[name], used = grid._replace(rows=grid.rows | {header: cells}), True
        if column and means and not used:
            warn(table.place(row), f"settles nothing, as {where or 'no table'} has no {column!r}")
    return grids


def _is_called(grid: Grid, name: str) -> bool:
    own = grid.source.rpartition(", sheet ")[2]
    meant = spellings(TABLES).get(fold(name), Column(name)).name
    return (
        not name or meant == grid.name or fold(name) in map(fold, (Path(own).stem, Path(own).name))
    )


def _is(cell: Cell, title: str) -> bool:
    return as_written(cell_text(cell)).casefold().split() == title.casefold().split()


def _row_with(grid: Grid, title: str) -> int:
    rows = (row for row in islice(grid.rows, 50) if any(_is(at, title) for at in grid.rows[row]))
    return max(rows, key=lambda row: len(grid.rows[row]), default=0) if title else 0


def ask(table: Table, title: str, why: str, means: str = "ignore") -> None:
    place = f"{table.place()}, column {as_written(title)}"
    table.findings.add(place, f"{why}; {table.settle(title, means)}")


def is_off(table: Table, row: int) -> bool:
    """Whether a column such as `active` or `status` rules a row out, which a warning then says."""
    for name in (name for name in (*_ALLOWING, *_BARRING) if name in table.columns):
        text, title = table.text(row, name), table.title(name)
        said, state = yes_or_no(text), fold(text)
        if name == "status" and text[:1].isdecimal():
            said = None  # each system numbers them in its own way
        if _OUT_OF_FORCE.fullmatch(state) or said == (name in _BARRING):
            table.findings.remark(table.grid.source, f"ignoring rows for their {title!r}", str(row))
            return True
        if state and said is None and not _IN_FORCE.fullmatch(state):
            ask(
                table, title, f"does {text!r:.40} rule out row {row}? Write yes or no, or ignore it"
            )
    return False


def says_something(cells: Iterable[Cell]) -> bool:
    """Exports fill what nobody has set with zeros."""
    return any(re.sub(r"^False$|[-–0.,:%\s]", "", cell_text(cell)) for cell in cells)


def ask_about_the_unread(table: Table) -> None:
    ignored = {}
    for index, title in table.unread.items():
        texts = set(map(cell_text, table.cells_under(index)))
        barring = [text for text in texts if _OUT_OF_FORCE.fullmatch(fold(text))]
        if told_at := getattr(title, "told_at", ""):
            hint = suggestion(title, dict.fromkeys(at.name for at in table.known.values()))
            table.findings.add(told_at, f"{table.grid.name} has no field {str(title)!r}; {hint}")
        elif title and kind_of(title) != "label" and "status" in table.known and barring:
            ask(table, title, f"says {min(barring)!r}, and so may mean status, or ignore", "status")
        elif title and _could_matter(table, title, texts):
            why = "is not understood, but could change the plan. It may mean a field, or ignore"
            ask(table, title, why)
        else:
            ignored[index] = title
    if ignored:
        table.warn_of(ignored)


def _could_matter(table: Table, title: str, texts: set[str]) -> bool:
    kind = kind_of(title)
    if table.grid.name == "rules":  # where anything may narrow a scope
        return bool(texts) and not re.search("(?i)note|comment|remark|descr|reason|owner", title)
    if kind in ("label", "remark") or not says_something(texts):
        return False
    if kind in _HARMLESS.get(table.grid.name, ()):  # unless it is a period, oddly named
        slip = difflib.get_close_matches(title.casefold(), _MONTHS, cutoff=0.6 + len(title) / 40)
        return not kind and bool(shape(title) or slip) and table.grid.name == "demand"
    if kind:
        return not all(_IN_FORCE.fullmatch(fold(text)) for text in texts)
    codes = all(re.fullmatch(r"\d{8,}|0\d+", text) for text in texts)
    counts = [re.match(r"\W{0,3}\d", text) or yes_or_no(text) is not None for text in texts]
    return not codes and 2 * sum(map(bool, counts)) > len(texts)


def account(table: Table) -> list[list[str]]:
    """For each column its title, what it was read as, and a value before and after conversion."""
    names = {index: name for name, index in table.positions.items()}
    lines: dict[object, list[str]] = {}
    for index, title in enumerate(table.titles):
        name, cells = names.get(index, ""), table.cells_under(index)
        if not cells:
            continue
        before, after = cell_text(cells[0]), ""
        means = table.meanings.get(name, name)
        if unit := table.unit_columns.get(index):
            means = "currency" if unit.holds_currencies else f"unit of {unit.owner or 'the row'}"
        elif not name or table.columns[name].kind == "ignored":
            means = table.meanings.get(title, "ignored")
        elif table.columns[name].kind != "text":
            rows = (row for row in table.rows if re.search(r"\d", cell_text(table.cell(row, name))))
            if given := table.converted.get(name) or table.given(next(rows, table.rows[0]), name):
                before = cell_text(table.cell(given.row, name))
                after = f"{given.value:.10g}" if given.value == given.value else ""
        key = means if name.startswith(WIDE) and means.endswith("by period") else index
        line = lines.setdefault(key, ["", means, before, after])
        line[0] = " ... ".join(filter(None, (line[0].partition(" ... ")[0], as_written(title))))
    return list(lines.values())
