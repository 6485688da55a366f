"""Edits of an order list that would be lost, as only its quantities are read."""

import math
from collections.abc import Iterator

from island_lss.model.instance_rows import Offer, Quoted, by_period
from island_lss.tables.cells import cell_text
from island_lss.tables.numbers import parse_number
from island_lss.tables.records import Table


def unread_edits(table: Table, row: int, quantity: float, offer: Offer) -> Iterator[str]:
    def differs(name: str, *expected: float) -> bool:
        given = parse_number(cell_text(table.cell(row, name))).readings.values()
        return bool(given) and not any(
            math.isclose(one, other, rel_tol=1e-3, abs_tol=0.0051)
            for one in given
            for other in expected
        )

    counted = {"packs": offer.pack_size, "quoted_quantity": (offer.quoted or Quoted()).size}
    for name, size in counted.items():
        if name in table.columns and differs(name, quantity / size):
            yield f"the column {name} disagrees with quantity, and only quantity is read; see"
    if "unit_price" in table.columns and not offer.quantity_discount:
        quotes = (*by_period(offer.unit_price, 1), *(at.unit_price for at in offer.price_breaks))
        if differs("unit_price", *quotes):
            yield "the column unit_price is not read, and differs from the price list; see"
