"""An instance as tables, and what explains them in a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

from island_lss.files.instance import columns
from island_lss.model.instance import Instance
from island_lss.tables.cells import Sheet
from island_lss.tables.headers import Column

_PAIR = (columns.PRODUCT, columns.SUPPLIER)
WRITTEN = {
    "settings": columns.SETTINGS,
    "periods": columns.PERIODS,
    "products": (*columns.PRODUCTS, *columns.PRODUCT_TERMS),
    "demand": (columns.PRODUCT, columns.PERIOD, *columns.LINE, *columns.POINT),
    "suppliers": columns.SUPPLIERS,
    "offers": columns.OFFERS,
    "price_breaks": (*_PAIR, columns.FROM_QUANTITY, columns.UNIT_PRICE),
    "offer_periods": (*_PAIR, columns.PERIOD, columns.UNIT_PRICE, columns.CAPACITY),
    "supplier_periods": (columns.SUPPLIER, columns.PERIOD, columns.TOTAL_CAPACITY),
}
_OWNERS = {"demand": "products", "offer_periods": "offers", "supplier_periods": "suppliers"}
_EITHER = (*columns.PRODUCT_TERMS, columns.POINT[1])  # in products, or by period in demand
_BLANK_IF_ZERO = {"min_price", "incoming", "safety_stock", "min_quantity", "lead_time"}


def instance_sheets(instance: Instance) -> dict[str, Sheet]:
    """Every table, also those without rows. What is given by period has a table of its own."""
    periods = instance.periods or range(1, len(instance.period_names) + 1)
    tables = {name: [column.name for column in table] for name, table in WRITTEN.items()}
    for column in _EITHER:
        kinds = {type(getattr(product, column.name)) for product in instance.products}
        for name, kind in (("products", float), ("demand", tuple)):
            if kind in kinds and column.name not in tables[name]:
                tables[name].append(column.name)
    rows: dict[str, list[Any]] = {
        "settings": [(name, getattr(instance, name)) for name in tables["settings"]],
        "periods": [[name] for name in instance.periods or ()],
        "price_breaks": [
            (offer.product, offer.supplier, step.from_quantity, step.unit_price)
            for offer in instance.offers
            for step in offer.price_breaks
        ],
    }
    for name, owner in _OWNERS.items():
        parts = getattr(instance, owner)
        rows[owner] = [[_single(part, field) for field in tables[owner]] for part in parts]
        rows[name] = [row for part in parts for row in _by_period(part, tables[name], periods)]
    tables["settings"] = ["setting", "value"]
    return {name: Sheet(header, rows[name]) for name, header in tables.items()}


def explained(sheets: dict[str, Sheet]) -> dict[str, Sheet]:
    rows = zip(sheets["settings"].rows, columns.SETTINGS, strict=True)
    settings = Sheet(["setting", "value", "meaning"], [(*row, key.meaning) for row, key in rows])
    return sheets | {"settings": settings, "guide": _guide()}


def _single(part: Any, field: str) -> Any:
    value = getattr(part, field) if hasattr(part, field) else part.name
    return None if isinstance(value, tuple) or (field in _BLANK_IF_ZERO and not value) else value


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
        if name not in ("settings", "periods")
    ]
    return Sheet(["sheet", "column", "required", "meaning (an empty number is 0)"], rows)
