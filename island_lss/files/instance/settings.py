"""An instance's settings, listed down a table or across it."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from island_lss.files.instance import columns
from island_lss.tables.cells import Cell, Grid, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import Column, fold, nearly, spellings, split_unit
from island_lss.tables.locating import find_header
from island_lss.tables.numbers import decimal, parse_number
from island_lss.tables.records import Table
from island_lss.tables.unit_columns import check_remark, holds_units, titled_unit
from island_lss.tables.units.currencies import Exchange, currency
from island_lss.validation import suggestion

SETTINGS = (*columns.SETTINGS, columns.PERIOD_DAYS)

_KEY = Column("setting", "text", aliases=("key", "name", "parameter", "field"))
_VALUE = Column("value", "text")
_KNOWN = spellings(SETTINGS)
_CHOICES = {fold(word): word for word in ("partnership", "arms_length", "exact", "at_least")}
_CHOICES |= {"free": "free", "paid": "paid"}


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


def read_exchange(settings: list[Table], rates: Table | None, exchange: Exchange) -> None:
    """Learn our currency and the others' rates, before any amount is read."""
    exchange.advice = ", or add the row {},RATE to the table exchange_rates (currency,rate)"
    exchange.advice += ", where your own currency has the rate 1"
    for table in (table for table in settings if table.rows):
        if own := currency(table.text(table.rows[0], "currency")):
            exchange.own, exchange.rates[own] = own, Decimal(1)
    for table in [rates] if rates else ():
        for row in table.rows:
            code, rate = currency(table.text(row, "currency")), table.number(row, "rate")
            if rate is None or not 0 < rate < 1e12:
                table.findings.add(table.place(row, "rate"), "should be above 0, such as 0.92")
            elif (first := exchange.rates.setdefault(code, decimal(rate))) != decimal(rate):
                fix = "it is your own currency" if code == exchange.own else "keep one row"
                table.findings.add(table.place(row, "rate"), f"{code} has the rate {first}; {fix}")
            elif rate == 1:
                exchange.own = exchange.own or code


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
            if text and name in ("relationship", "final_stock_rule", "late_goods"):
                yield name, _CHOICES.get(fold(text), text), table.place(row, name)
            elif text and name == "currency":
                yield name, currency(text), table.place(row, name)
            elif text and column.kind == "text":
                yield name, text, table.place(row, name)
            elif text and fold(text) not in columns.NO_LIMIT:
                value, unit = table.measured(row, name)
                if table.unit_columns and unit.scale != 1 and not unit.share:
                    warn(table.place(row, name), f"taking {text} in {unit} as {value:,.15g}")
                yield name, value, table.place(row, name)


def _listed(grid: Grid, header: int, findings: Findings) -> Iterator[Table]:
    titles = [cell_text(cell) for cell in grid.rows.get(header, [])]
    folded = [split_unit(title, ["value"])[0] for title in titles]
    started, ignored, usual = bool(header), dict[str, None](), ""
    for row, cells in grid.rows.items():
        key_at = next(index for index, cell in enumerate(cells) if cell != "")
        value_at = key_at + 1
        if header:
            key_at = next(index for index, name in enumerate(folded) if name in spellings([_KEY]))
            value_at = folded.index("value")
        padded = [*cells, *[""] * (max(key_at, value_at) + 2)]
        key, value = cell_text(padded[key_at]), padded[value_at]
        place = f"{grid.source}, row {row}"
        if row > header and split_unit(key, _KNOWN)[0] in _KNOWN:
            started = True
            pair = f"{cell_text(value)},{cell_text(padded[value_at + 1])}"
            scale = titled_unit("".join(titles[value_at + 1 :][:1]), {}) and pair.endswith(",1000")
            if (
                grid.delimiter == ","
                and not scale
                and re.fullmatch(r"\D{0,4}\d+,\d[\d.]*[^\d,]{0,4}", pair)
            ):
                findings.add(place, f"is the value {pair}? Put it in quotation marks")
                continue
            beside = {at: cell for at, cell in enumerate(cells) if at not in (key_at, value_at)}
            if not (units := _units(beside, titles, ignored)):
                sign = check_remark(grid._replace(rows={row: [*beside.values()]}), row, findings)
                units = [("ccy", sign or usual)] if sign or usual else []
            if header and (unit := titles[value_at][len("value") :].strip(" _()[]")):
                units.append(("unit", unit))
            rows: dict[int, list[Cell]] = {
                row - 1: [key, *(t for t, _ in units)],
                row: [value, *(c for _, c in units)],
            }
            yield Table(grid._replace(rows=rows), SETTINGS, findings)
        elif row == header or key.startswith("#"):
            continue
        elif row > header and (
            nearly(key, _KNOWN)
            or (started and value != "")
            or parse_number(cell_text(value)).readings
        ):
            hint = suggestion(key, [setting.name for setting in SETTINGS])
            findings.add(place, f"unknown setting {key!r}; {hint}")
        else:
            usual = check_remark(grid, row, findings) or usual
    if ignored:
        warn(grid.source, f"ignoring the columns {', '.join(ignored)}")


def _units(
    beside: dict[int, Cell], titles: list[str], ignored: dict[str, None]
) -> list[tuple[str, Cell]]:
    """Those of a setting's other cells that give its unit, each under a title that says so."""
    units = []
    for at, cell in beside.items():
        title = "".join(titles[at : at + 1])
        if cell == "" or title.startswith("#") or title == "meaning":
            continue
        if titled_unit(title, {}):
            units.append(("ccy" if fold(title) == "currency" else title, cell))  # not the setting
        elif holds_units([cell]):
            units.append(("unit", cell))
        else:
            ignored[repr(title) if title else f"{at + 1} (no title)"] = None
    return units
