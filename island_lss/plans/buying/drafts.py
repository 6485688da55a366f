"""The first period's orders as drafts, in the form that an ERP's import takes.

In both systems a row whose order's own columns are blank is one more line of the order above:
see `_extract_records` in Odoo's ORM, and `parse_next_row_for_import` in Frappe's importer.py.
The fields are those of Odoo's purchase_order_line.py and ERPNext's Purchase Order Item.
"""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from island_lss.model.instance import Instance
from island_lss.model.instance_rows import Quoted
from island_lss.plans.order_list import Line, plain
from island_lss.tables.cells import Sheet, UnitPrice
from island_lss.tables.complaints import warn

_Rows = list[tuple[Any, ...]]
_OWN = 3  # the first columns are the order's, and the rest a line's


def draft_orders(instance: Instance, lines: Sequence[Line], system: str) -> Sheet:
    """One order for each supplier and currency. A column with nothing to say is left out."""
    known = {(at.product, at.supplier, at.code): at.quoted or Quoted() for at in instance.offers}
    quotes = [known[line.product, line.supplier, line.code] for line in lines]
    header, rows = {"odoo": _odoo, "erpnext": _erpnext}[system](instance, lines, quotes)
    orders: dict[tuple[Any, ...], _Rows] = {}
    for row in rows:
        earlier = orders.setdefault(row[:_OWN], [])
        earlier.append((None,) * _OWN + row[_OWN:] if earlier else row)
    table = Sheet(header, [row for order in orders.values() for row in order])
    return table.trimmed(*header) if rows else table


def _odoo(
    instance: Instance, lines: Sequence[Line], quotes: list[Quoted]
) -> tuple[list[str], _Rows]:
    # A column holds external ids or names, and not some of each.
    vendor_ids = all(re.fullmatch(r"[a-z_]\w+\.\S+", quoted.supplier_id or "") for quoted in quotes)
    product_ids = all(quoted.product_id for quoted in quotes)
    fields = "product_id" + "/id" * product_ids, "product_qty", "product_uom_id", "price_unit"
    header = ["partner_id" + "/id" * vendor_ids, "currency_id", "date_order"]
    return header + [f"order_line/{name}" for name in (*fields, "discount", "date_planned")], [
        (
            quoted.supplier_id if vendor_ids else line.supplier,
            _currency(instance, quoted),
            line.order_date,
            quoted.product_id if product_ids else quoted.product or line.product,
            plain(quoted.quantity(line.quantity)),
            quoted.unit or line.unit,
            UnitPrice(quoted.price(line.unit_price)),
            0,  # our price is net, and Odoo would take its list's discount off again
            line.due_date,
        )
        for line, quoted in zip(lines, quotes, strict=True)
    ]


def _erpnext(
    instance: Instance, lines: Sequence[Line], quotes: list[Quoted]
) -> tuple[list[str], _Rows]:
    if not all(line.due_date for line in lines):  # it takes no order without
        warn("the drafts", "the periods have no dates, so these count from today; check them")
    fields = "item_code", "supplier_part_no", "qty", "uom", "rate", "schedule_date"
    return ["supplier", "currency", "transaction_date", *(f"items.{name}" for name in fields)], [
        (
            line.supplier,
            _currency(instance, quoted),
            line.order_date or str(date.today()),
            quoted.product or line.product,
            line.code,
            plain(quoted.quantity(line.quantity)),
            quoted.unit or line.unit,
            UnitPrice(quoted.price(line.unit_price)),
            line.due_date or str(date.today() + timedelta(quoted.days or 0)),
        )
        for line, quoted in zip(lines, quotes, strict=True)
    ]


def _currency(instance: Instance, quoted: Quoted) -> str | None:
    """Both know currencies by their codes. For a bare sign, the supplier's own is used."""
    name = quoted.currency or instance.currency or ""
    return name if len(name) == 3 and name.isupper() else None
