"""An instance as tables, and what explains them in a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

from island_lss.files.instance import columns
from island_lss.model.instance import Instance
from island_lss.tables.cells import Sheet
from island_lss.tables.headers import Column
from island_lss.tables.lists import joined

_OFFER = (columns.PRODUCT, columns.SUPPLIER, columns.CODE)
_TERMS = columns.PRODUCT_TERMS
WRITTEN = {
    "settings": columns.SETTINGS,
    "periods": columns.PERIODS,
    "products": (*columns.PRODUCTS, *_TERMS, columns.GROUPS, columns.DESCRIPTION),
    "demand": (columns.PRODUCT, columns.PERIOD, *columns.LINE, *columns.POINT),
    "safety_stock": (columns.PRODUCT, columns.PERIOD, columns.SAFETY_STOCK),
    "suppliers": (*columns.SUPPLIERS, columns.GROUPS),
    "offers": (*columns.OFFERS, columns.CODE),
    "price_breaks": (*_OFFER, columns.FROM_QUANTITY, columns.UNIT_PRICE),
    "offer_periods": (*_OFFER, columns.PERIOD, columns.UNIT_PRICE, columns.CAPACITY),
    "supplier_periods": (columns.SUPPLIER, columns.PERIOD, columns.TOTAL_CAPACITY),
    "rules": columns.RULES[:-1],
    "firm_orders": columns.FIRM_ORDERS,
}
_OWNERS = {"demand": "products", "safety_stock": "products"}
_OWNERS |= {"offer_periods": "offers", "supplier_periods": "suppliers"}
_EITHER = (*_TERMS, columns.POINT[1])  # in products, or by period in demand
_BLANK_IF_ZERO = {"min_quantity", "lead_time", "min_order_value"}
_BLANK_IF_ZERO |= {term.name for term in _TERMS} - {"max_price"}


def instance_sheets(instance: Instance) -> dict[str, Sheet]:
    """Every table, also those without rows. What is given by period has a table of its own."""
    periods = instance.periods or range(1, len(instance.period_names) + 1)
    tables = _headers(instance)
    rows: dict[str, list[Any]] = {
        "settings": [(name, getattr(instance, name)) for name in tables["settings"]],
        "periods": [[name] for name in instance.periods or ()],
        "price_breaks": [
            [
                *(_single(offer, key) for key in tables["price_breaks"][:-2]),
                step.from_quantity,
                step.unit_price,
            ]
            for offer in instance.offers
            for step in offer.price_breaks
        ],
    }
    for name, owner in _OWNERS.items():
        parts = getattr(instance, owner)
        rows[owner] = [[_single(part, field) for field in tables[owner]] for part in parts]
        rows[name] = [row for part in parts for row in _by_period(part, tables[name], periods)]
    for name in ("rules", "firm_orders"):
        parts = getattr(instance, name)
        rows[name] = [[_worded(at, field, periods) for field in tables[name]] for at in parts]
    tables["settings"] = ["setting", "value"]
    return {name: Sheet(header, rows[name]) for name, header in tables.items()}


def _headers(instance: Instance) -> dict[str, list[str]]:
    tables = {name: [column.name for column in table] for name, table in WRITTEN.items()}
    for column in _EITHER:
        kinds = {type(getattr(product, column.name)) for product in instance.products}
        for name, kind in (("products", float), ("demand", tuple)):
            if kind in kinds and column.name not in (*tables[name], "safety_stock"):
                tables[name].append(column.name)
    tables["products"] += ["shown_unit"] * any(product.unit for product in instance.products)
    measures = {name: None for offer in instance.offers for name in offer.measures}
    tables["offers"] += [columns.MEASURE + name for name in measures]
    quoted = [offer for offer in instance.offers if offer.quoted]
    names = (column.name for column in columns.QUOTED)
    tables["offers"] += [name for name in names if any(_single(at, name) for at in quoted)]
    for name in ("price_breaks", "offer_periods"):
        if not any(offer.code for offer in instance.offers):
            tables[name].remove("code")
    return tables


def explained(sheets: dict[str, Sheet]) -> dict[str, Sheet]:
    rows = zip(sheets["settings"].rows, columns.SETTINGS, strict=True)
    settings = Sheet(["setting", "value", "meaning"], [(*row, key.meaning) for row, key in rows])
    return sheets | {"settings": settings, "guide": _guide()}


def _single(part: Any, field: str) -> Any:
    if field.startswith(columns.MEASURE):
        return part.measures.get(field.removeprefix(columns.MEASURE))
    if field.startswith("shown_"):
        value = getattr(getattr(part, "quoted", part), field.removeprefix("shown_"), None)
        return None if value == 1 and field != "shown_days" else value
    value = getattr(part, field) if hasattr(part, field) else part.name
    if field == "groups":
        return joined(value) or None
    return None if isinstance(value, tuple) or (field in _BLANK_IF_ZERO and not value) else value


def _worded(part: Any, field: str, periods: Sequence[Any]) -> Any:
    """A cell of a rule or of a firm order."""
    value = getattr(part, field)
    if field == "period":
        return periods[value - 1]
    if field == "periods" and value:
        value = tuple(str(periods[number - 1]) for number in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return joined(value) or None if isinstance(value, tuple) else value


def _by_period(part: Any, fields: list[str], periods: Sequence[Any]) -> Iterator[list[Any]]:
    keys = [_single(part, field) for field in fields[: fields.index("period")]]
    values = [getattr(part, field, None) for field in fields[len(keys) + 1 :]]
    if any(isinstance(value, tuple) for value in values):
        for number, period in enumerate(periods):
            yield [*keys, period, *(at[number] if isinstance(at, tuple) else None for at in values)]


def _guide() -> Sheet:
    def need(column: Column) -> str:
        either = "these two" if column in columns.LINE else "or these three"
        is_demand = column in columns.LINE + columns.POINT
        required = column.required or column in (columns.UNIT_PRICE, columns.FROM_QUANTITY)
        return either if is_demand else "yes" if required else "no"

    rows = [
        (name, column.name, need(column), column.meaning)
        for name, table in WRITTEN.items()
        for column in table
        if name not in ("settings", "periods", "safety_stock")
    ]
    return Sheet(["sheet", "column", "required", "meaning (an empty number is 0)"], rows)
