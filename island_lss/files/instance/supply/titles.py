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
    "lead_time": "delivery lead time, delivery time, delay, lead, lt",
    "late_rate": "late",
    "defect_rate": "defects, reject rate",
    "from_quantity": "from, from qty, qty from, quantity from",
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
        aliases=(
            "max qty",
            "maximum quantity",
            "size maximum",
            "to",
            "to qty",
            "to quantity",
            "qty to",
        ),
    ),
    Column("discount", "rate"),
)


def _with_subfields(names: str) -> list[str]:
    """Odoo exports a linked record's fields under titles such as "Vendor/Name"."""
    parts = ("", "/name", "/display name", "/internal reference", "/default_code", "/id")
    return [name + part for part in parts for name in names.split(", ")]


# An export names a product in several ways. The one that the forecast uses is taken.
PRODUCT_KEYS = [
    Column(name, "text")
    for name in (
        *_with_subfields("product, product variant, product_id, product template, product_tmpl_id"),
        *columns.PRODUCT.aliases,
        *("ipn", "internal part", "vendor product code", "vendor product name", "mpn"),
        *("item no", "part no", "item description", "description"),
    )
]
SUPPLIER_KEYS = [
    Column(name, "text")
    for name in (*_with_subfields("supplier, vendor, partner_id"), *columns.SUPPLIER.aliases)
]
ODOO_VENDOR = [Column(name, "text") for name in _with_subfields("name")]  # in older versions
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
    "location, resource qty, resource quantity, source, batch window, "
    "batching window, last modified, updated, link, manufacturer, manufacturer part, packaging, "
    "pack quantity native, available, availability updated, barcode hash"
)
# Terms that would change a plan, and that the model does not have.
UNMODELLED = (
    *("min order value", "minimum order value", "base cost", "resource", "fence"),
    *("soft safety lead time", "extra safety lead time", "hard safety lead time"),
)
COLUMNS = (
    *(Column(name, "ignored") for name in (*_UNUSED.split(", "), *UNMODELLED)),
    *PRODUCT_KEYS,
    *SUPPLIER_KEYS,
    *_WHEN,
    *_SWITCHES,
    *TERMS,
)

NO_BID = re.compile(r"|n[ab]|no(?:bid|quote|offer)?|none|notquoted|declined|x")

# In a longer title these may be part of a firm's name.
_PLAIN_WORDS = ("from", "lead", "lt", "late")
_TERM_NAMES = {name: at for name, at in spellings(_OWN).items() if name not in _PLAIN_WORDS}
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
    pair: str = ""  # ties a break's quantity to its price, as the 2 in "Qty 2" and "Price 2"


def system_of(titles: Iterable[str]) -> str:
    """The system that exported these titles, which says what its bare numbers mean."""
    names = {fold(title) for title in titles}
    if names & {"sizeminimum", "sizemultiple", "sizemaximum", "effectivestart", "effectiveend"}:
        return "frePPLe"
    if names & {"pricecurrency", "packquantitynative"} or {"part", "sku", "mpn"} <= names:
        return "InvenTree"
    odoo = (
        "partnerid",
        "producttmplid",
        "producttemplate",
        "productvariant",
        "vendorproduct",
        "deliveryleadtime",
    )
    if {"vendor", "quantity"} <= names or any(name.startswith(odoo) for name in names):
        return "Odoo"
    return "frePPLe" if {"item", "supplier", "cost", "location"} <= names else ""


def split_field(title: str, periods: Collection[str] = ()) -> tuple[str, str]:
    """The field that a title names at its start or its end, if any, and the rest of it."""
    title = title if title in periods else without_unit(title)[0]
    gaps = [] if title in periods else list(re.finditer(r"[\s_:,(]+(?:- )?", title[:200]))
    for gap in reversed(gaps):
        head = title[: gap.start()]
        if head[-1:].isalnum() and (column := _TERM_NAMES.get(fold(head))):
            rest = title[gap.end() :]
            return column.name, rest.removesuffix(")") if "(" in gap[0] else rest
    for gap in gaps:
        if column := _TERM_NAMES.get(fold(title[gap.end() :])):
            return column.name, title[: gap.start()]
    return "", title


def paired(title: str) -> Heading | None:
    """Half of a break that has a column for its quantity and one for its price."""
    name = fold(without_unit(title)[0])
    number, words = "".join(re.findall(r"\d+", name)), re.sub(r"\d", "", name)
    kind = re.sub("pricebreak|break|tier|level|scale", "", words)
    if not number and kind == words:
        return None
    if kind in ("price", "unitprice", "cost"):
        return Heading("unit_price", pair=f"#{number}")
    quantities = ("", "qty", "quantity", "minqty", "from", "fromqty")
    return Heading("from_quantity", pair=f"#{number}") if words and kind in quantities else None


def end_of(text: str) -> float | None:
    """The first quantity that a title such as "up to 99" or "< 100" no longer covers."""
    match = re.fullmatch(r"(?i)(<|under|up to) ?(.+)", text)
    count = step_of(match[2], bare=True) if match else None
    return count + (match[1].lower() == "up to") if match and count else None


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
