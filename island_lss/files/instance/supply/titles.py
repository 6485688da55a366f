"""The columns of a price list, as buyers write them."""

import re
from collections.abc import Collection
from typing import NamedTuple

from island_lss.files.instance import columns
from island_lss.files.instance.meanings import SWITCHES
from island_lss.tables.headers import Column, fold, spellings, without_unit
from island_lss.tables.numbers import parse_number

_ALIASES = {
    "unit_price": "cost, unit cost, purchase price, net price, price each, rate",
    "min_quantity": "moq, min qty, minimum, minimum quantity, minimum qty, min order qty, "
    "min order quantity, minimum order qty, minimum order quantity, minimal quantity, "
    "min order, minimum order",
    "pack_size": "pack, pack qty, pack quantity, packing unit, case size, "
    "case pack, spq, "
    "units per pack, units per case, units per box, qty per pack, qty per case, qty per box",
    "lead_time": "delivery lead time, delivery time, delay, lead, lt",
    "late_rate": "late",
    "defect_rate": "defects, reject rate",
    "from_quantity": "from, from qty, qty from, quantity from",
}
_MOST = "max qty, maximum quantity, max order qty, maximum order quantity"
_MOST += ", to, to qty, to quantity, qty to"
_OWN = [
    column._replace(aliases=(*column.aliases, *_ALIASES.get(column.name, column.name).split(", ")))
    for column in (*columns.OFFERS[2:], columns.FROM_QUANTITY, columns.ON_TIME)
]
TERMS = (
    *_OWN,
    *columns.SUPPLIERS[1:],
    Column("quantity", "whole", aliases=("qty",)),
    Column("multiple", "whole", aliases=("order multiple",)),
    Column("max_quantity", "whole", aliases=tuple(_MOST.split(", "))),
    Column("discount", "rate"),
    Column("percent_off", quiet=True),
    Column("conversion_factor", "amount", quiet=True),
    Column("extra_lead_time", "duration", quiet=True),
)


def _keys(names: str, *more: str) -> list[Column]:
    parts = ("", " name", " display name", " internal reference", " id")
    longer = (name + part for part in parts for name in names.split(", "))
    return [Column(name, "text", quiet=True) for name in (*longer, *more)]


# A list may name a product in several ways. The one that the forecast uses is taken.
PRODUCT_KEYS = _keys(
    "product, product variant, product_id",
    *columns.PRODUCT.aliases,
    *("ipn", "vendor product name", "mpn", "item description", "description"),
)
SUPPLIER_KEYS = _keys("supplier, vendor, partner_id", *columns.SUPPLIER.aliases)
CODE = columns.CODE._replace(
    aliases=tuple(
        f"{whose} {what}"
        for whose in ("supplier", "vendor", "supplier's")
        for what in ("sku", "product code", "item code", "item no", "part no", "part number")
    )
)
_WHEN = (
    Column("period", "text", aliases=("month", "week", "quarter"), quiet=True),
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
_GROUPS = Column("supplier_groups", "text", aliases=("supplier group",), quiet=True)
COLUMNS = (*PRODUCT_KEYS, *SUPPLIER_KEYS, CODE, _GROUPS, *_WHEN, *SWITCHES, *TERMS, *columns.QUOTED)

NO_BID = re.compile(
    "|n[abq]|no(?:bid|quote|offer|price|stock)?|none|not(?:quoted|available|offered)|declined|x"
    "|po[ar]|tb[acd]|rfq|(?:price)?(?:up)?on(?:request|application)|(?:please)?(?:call|ask)(?:us)?"
    "|callforprice|aufanfrage|surdemande|discontinued|obsolete|eol|unavailable|outofstock"
)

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
