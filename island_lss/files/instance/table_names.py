"""Which table is which, also when a forecast or a price list is named after its source."""

import re
from functools import cache

from island_lss.files.instance import columns
from island_lss.tables.cells import Grid, cell_text
from island_lss.tables.complaints import warn
from island_lss.tables.headers import Column, fold, nearly, spellings
from island_lss.tables.locating import find_header
from island_lss.tables.periods.labels import shape
from island_lss.tables.table_sets import Book

FIELD_TABLES = tuple(
    Column(field.name, aliases=field.aliases if field.name != "reference_demand" else ())
    for field in (*columns.LINE, *columns.POINT, columns.SELLING_PRICE, *columns.PRODUCT_TERMS)
)
TABLES = (
    Column("settings", aliases=("setting",)),
    Column("periods", aliases=("period",)),
    Column("products", aliases=("product",)),
    Column("demand", aliases=("demands",)),
    Column("suppliers", aliases=("supplier",)),
    Column("offers", aliases=("offer",)),
    Column("price_breaks"),
    Column("offer_periods"),
    Column("supplier_periods", aliases=("total_capacity",)),
    Column(
        "stock", aliases=("inventory", "on hand", "stock on hand", "stock levels", "initial_stock")
    ),
    Column("rules", aliases=("rule",)),
    Column("firm_orders", aliases=("firm order",)),
    Column("exchange_rates", aliases=("exchange rate", "currencies", "fx", "fx rates")),
    Column("columns"),
    Column("guide", "ignored"),
    *FIELD_TABLES,
    Column("incoming", aliases=("purchase orders", "open purchase orders", "open pos")),
)

_NAMES = {
    "demand": "forecast|requirements|sales(?!price)|.demand|demand.",
    "offers": "price|quot|bid|tender|supplierinfo|itemsupplier|supplierpart|.offer|offers?..",
}
_KNOWN = spellings(TABLES)


def recognised(book: Book) -> Book:
    """The book, with a stand-in renamed to demand or to offers where it has no such table."""
    book = [(place, name, cache(read)) for place, name, read in book]
    have = {table.name for _, name, _ in book if (table := _KNOWN.get(fold(name)))}
    have |= {"demand"} if have & {"base_demand", "reference_demand"} else set()
    for wanted in (name for name in _NAMES if name not in have):
        spare = [
            index
            for index, (_, name, _) in enumerate(book)
            if fold(name) not in _KNOWN and not name.startswith("#")
        ]
        found = [index for index in spare if re.search(_NAMES[wanted], fold(book[index][1]))]
        if not found:
            unlike = (index for index in spare if not nearly(book[index][1], [wanted]))
            found = [index for index in unlike if _looks_like(book[index][2]()) == wanted]
            for index in found:
                warn(book[index][0], f"by its columns, taking this table as {wanted}")
        for index in found:
            book[index] = book[index][0], wanted, book[index][2]
    return book


def _looks_like(grid: Grid) -> str:
    if find_header(grid, [columns.SUPPLIER, Column("partner_id")])[1]:
        return "offers" if find_header(grid, [columns.PRODUCT, columns.UNIT_PRICE])[1] else ""
    header, named = find_header(grid, [columns.PRODUCT])
    periods = [cell for cell in grid.rows.get(header, []) if shape(cell_text(cell))]
    return "demand" if named and (periods or find_header(grid, [columns.PERIOD])[1]) else ""
