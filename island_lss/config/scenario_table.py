"""Reading a table of scenarios, with a row for each change."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from island_lss.config.scenarios import BASE, HOMES, Change, Scenario
from island_lss.errors import InputError
from island_lss.paths import expanded
from island_lss.tables.cells import Cell, Grid, Shown, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.decoding import read_json
from island_lss.tables.headers import Column, fold
from island_lss.tables.records import Table
from island_lss.tables.table_sets import open_book
from island_lss.tables.units.parsing import PLAIN

ScenarioSource = str | os.PathLike[str] | Sequence[Mapping[str, Any]]

_SCOPES = ("products", "suppliers", "rules")
_COLUMNS = (
    Column("scenario", "text", required=True),
    Column("field", "text", required=True),
    *(Column(name, "text", aliases=(name[:-1],)) for name in (*_SCOPES, "periods")),
    Column("change", required=True),
)
_FIELDS = {fold(name): name for name in HOMES}
_SHARES = ("_rate", "_discount", "_share", "_error", "at_least", "at_most")
_NO_LIMIT = ("none", "unlimited")


def read_scenarios(source: ScenarioSource) -> list[Scenario]:
    """From CSV, a workbook, JSON, or rows as dictionaries. In the order of their first rows."""
    findings, found = Findings(), dict[str, Scenario]()
    table = Table(_grid(source), _COLUMNS, findings)
    for row in table.rows:
        name, field = table.text(row, "scenario"), table.text(row, "field")
        scenario = found.setdefault(name.casefold(), Scenario(name, []))
        if name.casefold() == BASE:
            findings.add(table.place(row, "scenario"), "names the instance as it is; rename it")
        elif scenario.name != name:
            message = f"{name!r} is spelt {scenario.name!r} above; spell them alike, or rename one"
            findings.add(table.place(row, "scenario"), message)
        field = _FIELDS.get(fold(field), field)
        scope = {key: text for key in _SCOPES if (text := table.text(row, key))}
        cells = {column.name: table.place(row, column.name) for column in _COLUMNS}
        change = Change(
            field, *_amount(table, row, field), scope, table.text(row, "periods"), cells
        )
        found[name.casefold()] = scenario._replace(changes=[*scenario.changes, change])
    findings.raise_any()
    if not found:
        raise InputError(f"{table.grid.source} has no scenarios; add a row for each change")
    return list(found.values())


def _amount(table: Table, row: int, field: str) -> tuple[float | None, bool]:
    """The new value, or the share by which the old one changes."""
    cell, place = table.cell(row, "change"), table.place(row, "change")
    if (text := cell_text(cell)).casefold() in _NO_LIMIT:
        return None, False
    value, unit = table.measured(row, "change")
    if value is None or math.isnan(value):
        return math.nan, False
    signed, is_share = value < 0 or text.startswith(("+", "-")), field.endswith(_SHARES)
    if unit._replace(scale=PLAIN.scale, share="", currency="") != PLAIN:
        table.findings.add(place, f"{text!r} has a unit; give the number in the instance's own")
    elif signed and not unit.share:
        fix = "write the new value, or a percentage such as +10% or -10%"
        table.findings.add(place, f"{text!r} has a sign but no %; {fix}")
    elif unit.share and not signed and isinstance(cell, Shown):  # a sheet drops the + of +10%
        meant, other = ("the new value", "a rise") if is_share else ("a rise", "")
        more = f"; for {other}, type '+{value * 100:g}% with the apostrophe" if other else ""
        warn(place, f"taking {value * 100:g}% as {meant}{more}")
        return value, not is_share
    elif unit.share and not signed and not is_share:
        table.findings.add(place, f"{text!r} needs a sign; write +{text} or -{text}")
    return value, signed


def _grid(source: ScenarioSource) -> Grid:
    if not isinstance(source, str | os.PathLike):
        return _listed("scenarios", source)
    if (path := expanded(os.fspath(source))).suffix.lower() == ".json":
        rows = read_json(path)
        return _listed(str(path), rows.get("scenarios") if isinstance(rows, dict) else rows)
    book = open_book(path)
    named = [entry for entry in book if fold(entry[1]) in ("scenarios", "scenario")]
    if not named and (len(book) != 1 or path.is_dir()):
        raise InputError(f"{path}: has no table called scenarios; add one, or name a CSV file")
    return (named or book)[0][2]()


def _listed(source: str, rows: Any) -> Grid:
    """Row 1 is the first of them."""
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"{source}: should be a file, or a list of rows with keys such as field")

    def cell(value: Any) -> Cell:
        if isinstance(value, list | tuple):
            return ";".join(map(str, value))
        return value if type(value) is float else "" if value is None else str(value)

    titles = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[cell(row.get(title)) for title in titles] for row in rows]
    return Grid(source, dict(enumerate([[*map(str, titles)], *cells])))
