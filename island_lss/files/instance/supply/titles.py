"""The columns of a price list, as buyers write them and as planning systems export them."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from island_lss.files.instance import columns
from island_lss.tables.headers import Column, fold, spellings, without_unit
from island_lss.tables.numbers import parse_number

# Odoo's product.supplierinfo, ERPNext's Item Price, frePPLe's itemsupplier and InvenTree's
# SupplierPart and SupplierPriceBreak each give a field's label, or else its technical name.
_ALIASES = {
    "unit_price": "cost, unit cost, purchase price, net price, price each, rate, price list rate",
    "min_quantity": "moq, min qty, minimum, minimum quantity, minimum qty, min order qty, "
    "min order quantity, minimum order qty, minimum order quantity, minimal quantity, "
    "size minimum, min order, minimum order",
    "pack_size": "pack, pack qty, pack quantity, packing unit, size multiple, case size, "
    "case pack, spq, "
    "units per pack, units per case, units per box, qty per pack, qty per case, qty per box",
    "lead_time": "delivery lead time, delivery time, delay",
    "from_quantity": "from qty, qty from, quantity from, break, break qty, break quantity, "
    "price break, quantity break, qty break",
}
_OWN = [
    column._replace(aliases=(*column.aliases, *_ALIASES.get(column.name, column.name).split(", ")))
    for column in (*columns.OFFERS[2:], columns.FROM_QUANTITY, columns.ON_TIME)
]
TERMS = (
    *_OWN,
    *columns.SUPPLIERS[1:],
    Column("quantity", "whole", aliases=("qty",)),
    Column("multiple", "whole", aliases=("order multiple",)),
    Column(
        "max_quantity",
        "whole",
        aliases=("max qty", "maximum quantity", "size maximum", "to qty", "to quantity", "qty to"),
    ),
    Column("discount", "rate"),
)
# An export names a product in several ways. The one that the forecast uses is taken.
PRODUCT_KEYS = [
    Column(name, "text")
    for name in (
        *("product", "product variant", "product_id", "product template", "product_tmpl_id"),
        *columns.PRODUCT.aliases,
        *("ipn", "internal part", "vendor product code", "vendor product name", "mpn"),
    )
]
SUPPLIER_KEYS = [
    Column(name, "text") for name in ("supplier", *columns.SUPPLIER.aliases, "partner_id")
]
_WHEN = (
    Column("period", "text", aliases=("month", "week", "quarter")),
    Column(
        "valid_from",
        "text",
        aliases=("start date", "date start", "effective start", "effective from", "effective date"),
    ),
    Column(
        "valid_to",
        "text",
        aliases=(
            *("valid until", "valid upto", "valid till", "valid through", "end date", "date end"),
            *("effective end", "effective to", "expires", "expiry", "expiry date"),
        ),
    ),
)
_SWITCHES = (Column("active", "text"), Column("buying", "text"))
_UNUSED = (
    "id, external id, identifier, pk, sequence, priority, company, company id, discounted price, "
    "price discounted, variant count, price list, selling, customer, brand, batch no, reference, "
    "item description, description, note, notes, location, resource, resource qty, fence, source, "
    "resource quantity, batch window, batching window, last modified, supplier id, updated, link, "
    "manufacturer, manufacturer part, packaging, pack quantity native, base cost, available, "
    "availability updated, barcode hash, soft safety lead time, extra safety lead time, "
    "hard safety lead time"
)
COLUMNS = (
    *(Column(name, "ignored") for name in _UNUSED.split(", ")),
    *PRODUCT_KEYS,
    *SUPPLIER_KEYS,
    *_WHEN,
    *_SWITCHES,
    *TERMS,
)

_TERM_NAMES = spellings(_OWN)
_STEP = re.compile(
    r"(?:(?P<open>≥|>=|>|from|ab|@|over|<|under|up to) ?)?(?P<count>\d[\d.,' ]*k?)"
    r"(?P<end> ?\+| ?(?:-|–|to) ?\d[\d.,' ]*k?| (?:or|and) (?:more|up|over))?(?: ?pcs| units)?",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    """What a column of a wide price list holds."""

    field: str = "unit_price"
    supplier: str = ""
    period: str = ""
    step: float | None = None


def system_of(titles: Iterable[str]) -> str:
    """The system that exported these titles, which says what its bare numbers mean."""
    names = {fold(title) for title in titles}
    if names & {"sizeminimum", "sizemultiple", "sizemaximum", "effectivestart", "effectiveend"}:
        return "frePPLe"
    if names & {"pricecurrency", "packquantitynative"} or {"part", "sku", "mpn"} <= names:
        return "InvenTree"
    odoo = {"partnerid", "producttmplid", "producttemplate", "productvariant", "deliveryleadtime"}
    if names & {*odoo, "vendorproductcode", "vendorproductname"} or {"vendor", "quantity"} <= names:
        return "Odoo"
    return "frePPLe" if {"item", "supplier", "cost", "location"} <= names else ""


def split_field(title: str, periods: Collection[str] = ()) -> tuple[str, str]:
    """The field that a title names at its start or its end, if any, and the rest of it."""
    title = title if title in periods else without_unit(title)[0]
    gaps = [] if title in periods else list(re.finditer(r"[\s_:,(]+(?:- )?", title[:200]))
    for gap in reversed(gaps):
        if column := _TERM_NAMES.get(fold(title[: gap.start()])):
            rest = title[gap.end() :]
            return column.name, rest.removesuffix(")") if "(" in gap[0] else rest
    for gap in gaps:
        if column := _TERM_NAMES.get(fold(title[gap.end() :])):
            return column.name, title[: gap.start()]
    return "", title


def step_of(text: str, *, bare: bool) -> float | None:
    """The quantity from which a title such as 100+ or 100-499 holds. `bare` allows a mere 100."""
    match = _STEP.fullmatch(re.sub(r"(?i)^(?:qty|quantity|at|for) (?=.*[-+])", "", text))
    if not match or not (bare or match["open"] or match["end"]):
        return None
    readings, unit = parse_number(match["count"].strip())
    opening = (match["open"] or "").lower()
    if not readings:
        return None
    if opening in ("<", "under", "up to"):
        return 0.0
    count = min(readings.values()) if unit.scale != 1 else max(readings.values())
    return float(count * unit.scale) + (opening in (">", "over"))
