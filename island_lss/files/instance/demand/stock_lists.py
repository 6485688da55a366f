"""Stock and open orders, as systems list them: a row for each lot, place or order line."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date

from island_lss.files.instance import columns
from island_lss.files.instance.demand.tables import Entry
from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.known_names import Catalogue
from island_lss.files.instance.meanings import SWITCHES, is_off
from island_lss.tables.cells import Grid, cell_text
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import Column, Kind, fold, spellings
from island_lss.tables.locating import find_header
from island_lss.tables.numbers import decimal
from island_lss.tables.periods.matching import match_periods, read_dates
from island_lss.tables.periods.timeline import period_starts
from island_lss.tables.records import Given, Table
from island_lss.tables.units.parsing import pieces, singular


def _ranked(kind: Kind, titles: str) -> list[Column]:
    """Of these, the first that a table has is read. A * stands for qty and for quantity."""
    names = (at.replace("*", word) for at in titles.split(", ") for word in ("quantity", "qty"))
    return [Column(name, kind, quiet=True) for name in dict.fromkeys(names)]


_OPEN = _ranked(
    "amount",
    "incoming, open *, * open, remaining *, * remaining, outstanding *, * outstanding, pending *, "
    "balance *, * due, * to receive, open, remaining, outstanding, pending, balance, on order, "
    "* on order, in transit, scheduled receipts, open orders",
)
_ORDERED = _ranked("amount", "*, order *, ordered *, * ordered, ordered, product *, units, value")
_RECEIVED = _ranked("amount", "received *, * received, received, delivered *, * delivered")
_DUE = _ranked(
    "text",
    "period, eta, confirmed date, confirmed delivery date, promised date, promise date, expected, "
    "expected date, expected arrival, expected delivery, expected delivery date, expected receipt "
    "date, arrival, arrival date, due date, due, due period, delivery date, receipt date, target "
    "date, date planned, planned date, scheduled date, schedule date, required by, month, week, "
    "quarter, date",
)
_PLACED = _ranked("ignored", "order date, po date, date ordered, ordered on, placed, date order")
_ON_HAND = [
    columns.PRODUCTS[3]._replace(quiet=True),
    *_ranked("amount", "* on hand, on hand *, actual *, stock *, balance *, stock, inventory, *"),
]


def open_orders(grid: Grid, findings: Findings) -> Table | None:
    """None unless the table has a row for each order."""
    if not find_header(grid, _DUE)[1] or find_header(grid, [Column("year"), Column("field")])[1]:
        return None
    known = [columns.PRODUCT, *_OPEN, *_ORDERED, *_RECEIVED, *_DUE, *_PLACED, *SWITCHES]
    return Table(grid, known, findings)


def open_stock(grid: Grid, findings: Findings) -> Table:
    return Table(grid, [columns.PRODUCT, *_ON_HAND, columns.SAFETY_STOCK], findings)


def stock_entries(table: Table, catalogue: Catalogue) -> Iterator[Entry]:
    name, totals = _first(table, _ON_HAND, "initial_stock", needed=True), dict[str, Given]()
    for row, product, size in _planned(table, catalogue):
        if given := table.given(row, name):
            if first := totals.get(product):
                table.findings.remark(table.grid.source, "adding up several rows", product)
            total = decimal(given.value) * size + decimal(first.value if first else 0)
            totals[product] = given._replace(value=float(total))
        if given := table.given(row, "safety_stock", "number"):
            value = given.value * (1 if given.unit.time else size)
            yield Entry(product, "", "safety_stock", given._replace(value=value))
    yield from (Entry(product, "", "initial_stock", given) for product, given in totals.items())


def order_entries(table: Table, catalogue: Catalogue, horizon: Horizon) -> Iterator[Entry]:
    left = _first(table, _OPEN, "incoming")
    ordered = "" if left else _first(table, _ORDERED, "incoming", needed=True)
    received = "" if left else _first(table, _RECEIVED, "taken off incoming")
    dates = [column.name for column in _DUE if column.name in table.columns]
    dates = dates[:-1] if dates[1:] and dates[-1] == "date" else dates  # the day of ordering
    spare = table.columns.keys() - {
        "product",
        left,
        ordered,
        received,
        *(at.name for at in SWITCHES),
    }
    table.meanings |= {name: "period" if name in dates else "ignored" for name in spare}
    lines = []
    for row, product, size in _planned(table, catalogue):
        given, had = table.given(row, left or ordered), table.given(row, received)
        if not given and (left or ordered):
            table.findings.remark(table.grid.source, "ignoring rows without a quantity", str(row))
        elif given and given.value and not (had and had.value >= given.value):
            amount = (decimal(given.value) - decimal(had.value if had else 0)) * size
            when = next((name for name in dates if table.cell(row, name) != ""), dates[0])
            lines.append((product, given.becomes(float(amount)), when, table.text(row, when)))
    periods = _arrivals({label for *_, label in lines} - {""}, horizon)
    for product, given, when, label in lines:
        if label not in periods:
            fix = "write the day as 2027-01-31, or name one of the periods"
            table.findings.add(table.place(given.row, when), f"{label!r:.40} is in doubt; {fix}")
            continue
        period, remark = periods[label]
        if remark:
            table.findings.remark(table.grid.source, remark, f"{product} due {label}")
        if period:
            yield Entry(product, period, "incoming", given)


def _first(table: Table, ranked: Sequence[Column], means: str, *, needed: bool = False) -> str:
    names = [column.name for column in ranked if column.name in table.columns]
    table.meanings |= dict.fromkeys(names[1:], "ignored") | dict.fromkeys(names[:1], means)
    if needed and not names:
        table.miss("quantity")
    return "".join(names[:1])


def _planned(table: Table, catalogue: Catalogue) -> Iterator[tuple[int, str, int]]:
    """The rows that concern the plan, and how many of the forecast's units one of theirs holds."""
    others = [
        at for at, title in table.unread.items() if fold(title) in spellings([columns.PRODUCT])
    ]
    for row in table.rows:
        names = [table.text(row, "product"), *(cell_text(table.at(row, index)) for index in others)]
        name = next((name for name in names if name in catalogue.units), names[0])
        product = catalogue.find(name, table, lenient=True)
        if not product or is_off(table, row):
            continue
        unit, ours = table.unit_of_measure(row), catalogue.units.get(product, "")
        same = not unit or singular(unit) == singular(ours)
        if not same and pieces(unit) and pieces(ours or "units") == 1:
            yield row, product, pieces(unit) or 1
        elif same or not ours:
            if not same:
                table.findings.remark(table.grid.source, "taking the forecast to count in", unit)
            yield row, product, 1
        else:
            message = f"counts {product!r} in {unit}, but the forecast in {ours}; convert this row"
            table.findings.add(table.place(row), message)


def _arrivals(labels: set[str], horizon: Horizon) -> dict[str, tuple[str, str]]:
    """For each label that can be read its period, or "" after the plan, and what is odd there."""
    names, starts = horizon.names, horizon.starts
    found = {at: (name, "") for at, name in match_periods(labels, names, within=True).items()}
    if not starts:
        return found
    others = labels - set(names)
    days = {label for label in others if read_dates([label])}
    for label in others - days - found.keys():
        if (first := period_starts([label])) and not starts[0] <= first[0] <= starts[-1]:
            found[label] = _arrival(first[0], starts, horizon)
    ways = [
        {label: _arrival(day, starts, horizon) for label, day in way.items()}
        for way in read_dates(days, horizon.style)
    ]
    fewest = min((_outside(way) for way in ways), default=0)
    for label in days:
        meant = {way[label] for way in ways if _outside(way) == fewest}
        found.pop(label, None)
        found |= {label: meant.pop()} if len({period for period, _ in meant}) == 1 else {}
    return found


_OVERDUE = "counting overdue orders as there in the first period"
_AFTER = "ignoring orders that are due after the plan"


def _outside(arrivals: dict[str, tuple[str, str]]) -> int:
    return sum(remark in (_OVERDUE, _AFTER) for _, remark in arrivals.values())


def _arrival(day: date, starts: list[date], horizon: Horizon) -> tuple[str, str]:
    """The model has a period's goods from its first day, so later ones go to the nearest such."""
    names, length, index = horizon.names, horizon.days or 1, bisect_right(starts, day) - 1
    if index < 0:
        return names[0], _OVERDUE
    wait, last = (day - starts[index]).days, index + 1 == len(names)
    if last and wait >= length and (length < 28 or day.day != 31 or wait > length + 1):
        return "", _AFTER
    if 2 * wait >= length and not last:
        return names[index + 1], "counting orders that are due late in a period from the next"
    return names[index], "counting orders from the first day of their period" * bool(wait)
