"""The numbers that tables give about products, whether long or wide."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from island_lss.files.instance import columns
from island_lss.files.instance.meanings import kind_of
from island_lss.tables.cells import Cell, Grid, cell_text
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import WIDE, Column, Kind, fold, nearly, spellings, without_unit
from island_lss.tables.lists import names_in
from island_lss.tables.locating import TOTALS, find_header
from island_lss.tables.numbers import parse_number
from island_lss.tables.periods.labels import ends, named_unit, read_label, shape
from island_lss.tables.periods.matching import match_periods
from island_lss.tables.records import Given, Table
from island_lss.validation import suggestion

FIELDS = (*columns.LINE, *columns.POINT, columns.SELLING_PRICE, *columns.PRODUCT_TERMS)
CONSTANTS = columns.PRODUCTS[1:]
UNNAMED = "values"  # a wide table's numbers, when nothing says which field they are

# In a forecast these words are clear, as they are not in a table of products.
_LOOSE = {"selling_price": ("price", "unit price"), "reference_demand": ("quantity", "qty")}
_COLUMNS = [
    field._replace(aliases=(*field.aliases, *_LOOSE.get(field.name, ())))
    for field in (*FIELDS, *CONSTANTS)
]
_FIELD_NAMES = spellings(_COLUMNS)
_KINDS = {column.name: column.kind for column in _COLUMNS}
WORDS = (columns.GROUPS, columns.DESCRIPTION, columns.SHOWN_UNIT)
_NAMING = ("name", "productname", "itemname", "partname", "desc", "longdescription")
_FIELD = Column("field", "text", aliases=("measure", "parameter", "variable", "metric"))
_PERIOD = columns.PERIOD._replace(
    aliases=(*columns.PERIOD.aliases, "due", "due date", "week ending", "week commencing")
)
_MARKS = {"month": "", "week": "W", "quarter": "Q"}
_ANY_FIELD = "|".join(
    re.sub("[ _]", r"[\\W_]*", name)
    for name in sorted((n for c in _COLUMNS for n in (c.name, *c.aliases)), key=len, reverse=True)
)
_COMPOUND = re.compile(rf"({_ANY_FIELD})[\W_]*(.+?)[)\]]?|(.+?)[\W_]+({_ANY_FIELD})", re.IGNORECASE)


class Entry(NamedTuple):
    product: str
    period: str  # "" stands for every period
    field: str
    given: Given


class DemandTable:
    """A table with a column of periods or, failing that, a column for each period."""

    def __init__(self, table: Table, periods: list[str], field: str = "") -> None:
        """`field` is what the table is named after."""
        self.table, self.field, self._listed = table, field, set(periods)
        wide = (name for name in table.columns if name.startswith(WIDE))
        self._wide = {name: _split(name[1:], periods) for name in wide}
        labels = {period for _, period in self._wide.values()}
        labels |= {self._label(row) for row in table.rows} - {""}
        self._spelled = match_periods(labels, periods) if periods else {}

    def periods(self) -> Iterator[tuple[str, list[str]]]:
        """Each row's product, and the periods that it has a cell for, filled or not."""
        wide = [period for _, period in self._wide.values()]
        for row in self.table.rows:
            period = self._label(row)
            yield self.table.text(row, "product"), [period] if period else wide

    def words(self) -> Iterator[tuple[str, str, str | list[str], str]]:
        """What it says of products in words: a product, a field, its value and its place."""
        table = self.table
        named = [index for index, title in table.unread.items() if fold(title) in _NAMING][:1]
        for index in named if "description" not in table.columns else ():
            table.columns["description"], table.positions["description"] = (
                columns.DESCRIPTION,
                index,
            )
            del table.unread[index]
        for row in (
            table.rows
            if table.unit_columns or any(at.name in table.columns for at in WORDS)
            else ()
        ):
            values: dict[str, str | list[str]] = {
                "groups": names_in(table.text(row, "groups")),
                "description": table.text(row, "description")[:1000],
                "unit": table.text(row, "shown_unit") or table.unit_of_measure(row),
            }
            for field in (field for field in values if values[field]):
                yield table.text(row, "product"), field, values[field], table.place(row, field)

    def entries(self) -> Iterator[Entry]:
        table = self.table
        meanings = {name: (name, "") for name in table.columns if name in _KINDS} | self._wide
        meanings |= {"value": ("", "")} if "value" in table.columns else {}
        if self.field == "incoming" and "reference_demand" in meanings:
            meanings["reference_demand"] = "incoming", ""  # a column "quantity"
        for row in table.rows:
            product, period = (
                table.text(row, "product"),
                table.text(row, "period") and self._label(row),
            )
            row_field = self._row_field(row) or self.field or UNNAMED
            for name, (own_field, own_period) in meanings.items() if product else ():
                field, label = own_field or row_field, own_period or period
                table.meanings[name] = (
                    "demand" if field == UNNAMED else field
                ) + " by period" * bool(own_period)
                if given := table.given(row, name, _kind(table, row, name, field)):
                    yield Entry(product, self._spelled.get(label, label), field, given)

    def _label(self, row: int) -> str:
        """A row's period, with its year if that stands in a column of its own."""
        period, year = (cell_text(self.table.cell(row, name)) for name in ("period", "year"))
        if period and "period" in self.table.columns and ends(self.table.heading("period")):
            return period if ends(period) or period in self._listed else f"W/E {period}"
        if not year or len(read_label(period).parts) != 1 or period in self._listed:
            return period
        if not period.isdecimal() or len(period) > 2:
            return f"{period} {year}"
        unit = named_unit(self.table.title("period"))
        return f"{year}-{_MARKS.get(unit, 'P')}{int(period):0{1 if unit == 'quarter' else 2}}"

    def _row_field(self, row: int) -> str:
        name = self.table.text(row, "field")
        if name and fold(name) in _FIELD_NAMES:
            return _FIELD_NAMES[fold(name)].name
        if name:
            hint = suggestion(name, [field.name for field in FIELDS])
            self.table.findings.add(
                self.table.place(row, "field"), f"unknown field {name!r}; {hint}"
            )
        return name


def open_demand(grid: Grid, findings: Findings, periods: list[str], field: str) -> DemandTable:
    long = [columns.PRODUCT, _PERIOD, Column("year", "text"), *_COLUMNS, *WORDS]
    header, _ = find_header(grid, long)
    titles = [cell_text(cell) for cell in grid.rows.get(header, [])]
    if any(fold(title) in spellings([_PERIOD]) for title in titles):
        if field or find_header(grid, [_FIELD])[1]:
            long += [_FIELD, Column("value", "amount")]
        return DemandTable(Table(grid, long, findings), periods, field)

    def spare(cells: Mapping[str, list[Cell]]) -> dict[str, Column]:
        labels = {title: _split(title, periods)[1] for title in cells}
        known = match_periods(labels.values(), periods) if periods else {}
        found = [
            title
            for title, label in labels.items()
            if (label in known if periods else _heads_period(title, cells[title]))
        ]
        # Periods are named alike, unless they name a field too. Others are asked about later.
        plain = [title for title in found if not kind_of(labels[title])] or found
        shapes = Counter(shape(labels[title]) for title in plain if shape(labels[title]))
        usual = max(shapes, key=shapes.__getitem__, default="")
        if not periods:
            found = [
                title
                for title in (found if usual else plain)
                if shape(labels[title]) == usual or _split(title, [])[0]
            ]
        # Any other column among the periods is one of them, whatever its name.
        inner = (
            list(cells)[list(cells).index(found[0]) : list(cells).index(found[-1])] if found else []
        )
        found += [
            title
            for title in inner
            if not (periods or kind_of(title) or title in found)
            and (not cells[title] or _heads_period(title, cells[title]))
        ]
        return {title: Column(f"{WIDE}{title}", "amount") for title in found}

    table = Table(grid, [columns.PRODUCT, _FIELD, *_COLUMNS, *WORDS], findings, spare)
    return DemandTable(table, periods, field)


def _kind(table: Table, row: int, name: str, field: str) -> Kind:
    """A holding cost may be a share of the price, and a safety stock a length of time."""
    if field == "holding_cost" and table.stated(row, name, "share"):
        return "rate"
    if field == "safety_stock" and table.stated(row, name, "time"):
        return "duration"
    return _KINDS.get(field, "amount")


def _heads_period(title: str, below: list[Cell]) -> bool:
    field, period = _split(title, [])
    words = re.split(r"[\W_]+", period.casefold())
    if fold(period) in TOTALS or set(words) & set(TOTALS):
        return False
    if not (field or shape(period)) and nearly(title, _FIELD_NAMES):
        return False
    return bool(shape(period)) or any(parse_number(cell_text(cell)).readings for cell in below)


def _split(title: str, periods: list[str]) -> tuple[str, str]:
    """The field, if any, and the period in a title such as "Jan" or "base_demand Jan"."""
    title = title if title in periods else without_unit(title)[0]
    if title in periods or not (match := _COMPOUND.fullmatch(title)):
        return "", title
    field, period = (match[1], match[2]) if match[1] else (match[4], match[3])
    known = _FIELD_NAMES.get(fold(field))
    return (known.name, period) if known and (periods or shape(period)) else ("", title)
