"""Which product and which supplier each row of a price list is for."""

from collections.abc import Iterator
from typing import NamedTuple

from island_lss.files.instance.known_names import Catalogue
from island_lss.files.instance.meanings import is_off
from island_lss.files.instance.supply.layout import PriceList
from island_lss.tables.cells import cell_text

_DESCRIBING = ("itemname", "productname", "description", "itemdescription")
_STEPS = {"from_quantity", "quantity"}


class Row(NamedTuple):
    number: int
    product: str
    supplier: str  # "" in a table of bids
    key: str  # the column that names the product
    marks: dict[str, str]  # what tells its goods from others of that product, by title


def offered_rows(source: PriceList, catalogue: Catalogue) -> Iterator[Row]:
    """The rows that we may buy from. One for a template stands for each of its variants."""
    table, keys, findings = source.table, source.product_keys, source.table.findings
    named = dict(_names(source))
    variants: dict[str, dict[str, str]] = {}  # by template: each planned one, as the list has it
    for variant, template, _ in named.values() if len(keys) > 1 else ():
        if product := _known(source, variant, catalogue):
            variants.setdefault(template, {})[product] = variant
    for number, (*texts, supplier) in named.items():
        if is_off(table, number):
            continue
        found = zip(keys, texts, (_known(source, text, catalogue) for text in texts), strict=True)
        key, text, product = min(found, key=lambda at: (not at[2], not at[1]))
        products = {} if texts[0] else dict(variants.get(text, {}))
        if product := product or ("" if products else catalogue.find(text, table) or ""):
            products.setdefault(product, texts[0])
        if text and not products:
            continue
        if not supplier and "buying" in table.columns:
            findings.remark(table.grid.source, "ignoring rows that name no supplier", str(number))
        elif not text or (source.supplier_key and not supplier):
            empty = source.supplier_key if text else key
            findings.add(table.place(number, empty), "is empty; fill it in, or remove the row")
        else:
            for product, full in products.items():
                own_name = full if _known(source, full, catalogue) else text
                _describe(source, number, product, own_name, catalogue)
                longer = full and full.lstrip("0") != product.lstrip("0")
                own = {table.title(keys[0]): full} if longer else {}
                yield Row(number, product, supplier, key, own | _marks(source, number))


def _known(source: PriceList, text: str, catalogue: Catalogue) -> str:
    return next((name for name in source.spelled(text) if name in catalogue.units), "")


def _names(source: PriceList) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each row's products and supplier. A list of breaks may name them in the first row only."""
    table, above = source.table, tuple[str, ...]([""])
    steps = table.columns.keys() & {*_STEPS, "min_quantity"}
    for row in table.rows:
        names = tuple(table.text(row, key) for key in (*source.product_keys, source.supplier_key))
        if not any(names) and all(above[-2:]) and any(table.cell(row, at) != "" for at in steps):
            remark = "taking rows without names as breaks of the offer above"
            table.findings.remark(table.grid.source, remark, str(row))
            names = above
        yield row, (above := names)


def _marks(source: PriceList, row: int) -> dict[str, str]:
    table = source.table
    marks = {
        title: text for title, at in source.marks.items() if (text := cell_text(table.at(row, at)))
    }
    if "code" in table.columns and "code" not in source.product_keys:
        # In tables of our own, an empty code does not continue the row above.
        ours = table.title("code") == "code" and not table.columns.keys() & _STEPS
        if (code := table.text(row, "code")) or ours:
            marks["code"] = code
    return marks


def _describe(source: PriceList, row: int, product: str, full: str, catalogue: Catalogue) -> None:
    if product not in catalogue.descriptions:
        table, parts = source.table, list(source.spelled(full))
        texts = [table.text(row, table.known[name].name) for name in _DESCRIBING] + parts[2:]
        catalogue.descriptions[product] = next((at for at in texts if at not in ("", product)), "")
