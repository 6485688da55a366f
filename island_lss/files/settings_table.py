"""An instance's settings, listed down a table or across it."""

import re
from collections.abc import Iterator
from typing import Any

from island_lss.files.instance_columns import SETTINGS
from island_lss.tables.cells import Grid, cell_text
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import Column, fold, nearly, spellings, split_unit
from island_lss.tables.locating import find_header
from island_lss.tables.numbers import parse_number
from island_lss.tables.records import Table
from island_lss.validation import suggestion

_KEY = Column("setting", "text", aliases=("key", "name", "parameter", "field"))
_VALUE = Column("value", "text")
_KNOWN = spellings(SETTINGS)
_NO_LIMIT = ("unlimited", "nolimit", "none", "inf", "infinity")
_RELATIONSHIPS = {"partnership": "partnership", "armslength": "arms_length"}


def open_settings(grid: Grid, findings: Findings) -> list[Table]:
    """Tables of one row each, in which a setting is a column."""
    header, named = find_header(grid, [_KEY, _VALUE])
    if named < 2 and find_header(grid, SETTINGS)[1] > 1:
        table = Table(grid, SETTINGS, findings)
        for row in table.rows[1:]:
            findings.add(table.place(row), "is a second row of settings; keep one")
        return [table]
    header, problems = header if named == 2 else 0, len(findings.problems)
    tables = list(_listed(grid, header, findings))
    if not tables and not header and len(findings.problems) == problems:
        findings.add(grid.source, "names no setting; give it the columns setting and value")
    return tables


def read_settings(tables: list[Table]) -> Iterator[tuple[str, Any, str]]:
    """Each setting that has a value: its name, the value and its place."""
    seen = set()
    for table in (table for table in tables if table.rows):
        row = table.rows[0]
        for name, column in table.columns.items():
            if name in seen:
                table.findings.add(table.place(row, name), "is given twice; keep one")
            seen.add(name)
            text = table.text(row, name)
            if text and name == "relationship":
                yield name, _RELATIONSHIPS.get(fold(text), text), table.place(row, name)
            elif text and column.kind == "text":
                yield name, text, table.place(row, name)
            elif text and fold(text) not in _NO_LIMIT:
                yield name, table.number(row, name), table.place(row, name)


def _listed(grid: Grid, header: int, findings: Findings) -> Iterator[Table]:
    titles = [fold(cell_text(cell)) for cell in grid.rows.get(header, [])]
    started = bool(header)
    for row, cells in (item for item in grid.rows.items() if item[0] > header):
        key_at = next(index for index, cell in enumerate(cells) if cell != "")
        value_at = key_at + 1
        if header:
            key_at = next(index for index, name in enumerate(titles) if name in spellings([_KEY]))
            value_at = titles.index("value")
        padded = [*cells, *[""] * (max(key_at, value_at) + 1)]
        key, value = cell_text(padded[key_at]), padded[value_at]
        place = f"{grid.source}, row {row}"
        if split_unit(key)[0] in _KNOWN:
            started = True
            rest = cell_text(padded[value_at + 1])
            if grid.delimiter == "," and re.match(r"\d+\b", rest) and len(cells) > len(titles):
                findings.add(place, f"is the value {value},{rest}? Put it in quotation marks")
            yield Table(grid._replace(rows={row - 1: [key], row: [value]}), SETTINGS, findings)
        elif not key.startswith("#") and (
            nearly(key, _KNOWN)
            or (started and value != "")
            or parse_number(cell_text(value)).readings
        ):
            hint = suggestion(key, [setting.name for setting in SETTINGS])
            findings.add(place, f"unknown setting {key!r}; {hint}")
