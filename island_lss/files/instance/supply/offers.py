"""One offer from all that price lists quote for a product and a supplier."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from island_lss.files.instance.supply.quotes import Quote
from island_lss.files.instance.supply.validity import NAMED
from island_lss.tables.complaints import Findings
from island_lss.tables.records import Given
from island_lss.validation import Place

_LADDER = {"unit_price", "capacity", "from_quantity", "max_quantity"}
_CAUTIOUS = {"lead_time": "longest", "min_quantity": "largest"}  # where rows differ
_EMPTY = "is empty; fill it in, or remove the row"

Ladder = dict[float, Quote]  # by the quantity from which a price holds


class OfferReader:
    def __init__(self, quotes: Sequence[Quote], periods: int, findings: Findings) -> None:
        self._quotes, self._periods, self._findings = _as_steps(quotes), periods, findings
        self._title = f"{quotes[0].supplier!r} offers {quotes[0].product!r}"
        self.values: dict[str, Any] = {"product": quotes[0].product, "supplier": quotes[0].supplier}
        self._repeated: list[Quote] = []
        self.places: dict[Place, Given] = {}
        self.terms: dict[str, Given] = {}  # those that have one value

    def read(self, breaks: Sequence[Quote]) -> None:
        """`breaks` come from a table of their own, and stay as they are listed."""
        if not any("unit_price" in quote.terms for quote in self._quotes):
            self._quotes, breaks = [*self._quotes, *breaks], ()
        dated = any(quote.validity.periods is not None for quote in self._quotes)
        valid: list[list[Quote]] = [[] for _ in range(self._periods if dated else 1)]
        for quote in self._quotes:
            for period in quote.validity.periods or range(len(valid)):
                valid[period].append(quote)
        ladders = [self._ladder(quotes) for quotes in valid]
        if self._repeated:  # whatever else differs between such rows follows from that
            self._quotes = [quote for quote in self._quotes if quote not in self._repeated]
            valid = [[quote for quote in at if quote not in self._repeated] for at in valid]
        self._constant_terms()
        for quote in (*self._quotes, *breaks):
            stepped = "from_quantity" in quote.terms or quote in breaks
            for field in ("unit_price", "from_quantity")[: 1 + (quote in breaks)]:
                if field not in quote.terms and (stepped or not any(ladders)):
                    self._findings.add(quote.table.place(quote.row, field), _EMPTY)
        if not any(ladders):
            self.values["unit_price"] = 0
            return
        self._prices(ladders)
        self._capacities(valid, ladders)
        self._breaks([ladder for ladder in ladders if ladder], breaks)

    def _constant_terms(self) -> None:
        for quote in self._quotes:
            for field, given in quote.terms.items():
                first = self.terms.setdefault(field, given) if field not in _LADDER else given
                if first.value == given.value or math.isnan(first.value + given.value):
                    continue
                if field in _CAUTIOUS:
                    self.terms[field] = max(first, given, key=lambda cell: cell.value)
                    remark = f"taking the {_CAUTIOUS[field]} {field} where an offer's rows differ"
                    self._findings.remark(given.table.grid.source, remark, self._title)
                else:
                    message = f"differs from {first.place}, and an offer has one {field}; keep one"
                    self._findings.add(given.place, message)

    def _ladder(self, quotes: Iterable[Quote]) -> Ladder:
        ladder: Ladder = {}
        for quote in (quote for quote in quotes if "unit_price" in quote.terms):
            first = ladder.setdefault(_start(quote), quote)
            if quote.validity.rank > first.validity.rank:
                ladder[_start(quote)] = quote
            elif quote.validity.rank == first.validity.rank and not _same_price(quote, first):
                self._repeated.append(quote)
                self._findings.add(
                    quote.table.place(quote.row),
                    f"{self._title} twice, also in row {first.row}; keep one, or tell them apart "
                    "by from_quantity or valid_from",
                )
        return ladder

    def _prices(self, ladders: list[Ladder]) -> None:
        last = next(ladder for ladder in ladders if ladder)
        quotes = [(last := ladder or last)[min(last)] for ladder in ladders]
        named = any(quote.validity.rank == NAMED for quote in quotes)
        self._set_series("unit_price", [quote.terms["unit_price"] for quote in quotes], named)

    def _capacities(self, valid: list[list[Quote]], ladders: list[Ladder]) -> None:
        """Without a valid price nothing can be ordered."""
        anywhere = self.places[("unit_price",)]
        limits, named = list[Given | None](), False
        for quotes, ladder in zip(valid, ladders, strict=True):
            given = [quote for quote in quotes if "capacity" in quote.terms]
            rank = max((quote.validity.rank for quote in given), default=0)
            cells = [quote.terms["capacity"] for quote in given if quote.validity.rank == rank]
            for cell in cells[1:]:
                if cell.value != cells[0].value and not math.isnan(cell.value + cells[0].value):
                    self._findings.add(cell.place, f"differs from {cells[0].place}; keep one")
            # Below the last break, a largest quantity is only where the next price starts.
            cells += filter(
                None, [ladder[max(ladder)].terms.get("max_quantity") if ladder else None]
            )
            limit = min(cells, key=lambda at: at.value, default=None)
            limits.append(limit if ladder else (limit or anywhere)._replace(value=0))
            named = named or rank == NAMED
        if any(limits):
            self._set_series("capacity", limits, named)

    def _breaks(self, ladders: list[Ladder], listed: Sequence[Quote]) -> None:
        def steps(ladder: Ladder) -> list[tuple[float, str]]:
            prices = ((start, ladder[start].terms["unit_price"].value) for start in sorted(ladder))
            return [(start, repr(price) if start > min(ladder) else "") for start, price in prices]

        first = ladders[0]
        for ladder in (ladder for ladder in ladders if steps(ladder) != steps(first)):
            quote = next((q for q in ladder.values() if q not in first.values()), first[max(first)])
            self._findings.add(
                quote.table.place(quote.row),
                f"{self._title} with price breaks that change within the periods, but only the "
                "price below the first break can; keep one set of breaks for all periods",
            )
        least = self.terms.get("min_quantity")
        if min(first) > max(0, least.value if least else 0):
            self.terms["min_quantity"] = first[min(first)].terms["from_quantity"]
        self.values["price_breaks"] = []
        for quote in (*(first[start] for start in sorted(first)[1:]), *listed):
            cells = {key: quote.terms.get(key) for key in ("from_quantity", "unit_price")}
            if given := {key: cell for key, cell in cells.items() if cell}:
                index = len(self.values["price_breaks"])
                self.values["price_breaks"].append({k: cell.value for k, cell in given.items()})
                self.places["price_breaks", index] = next(iter(given.values()))
                self.places |= {("price_breaks", index, k): cell for k, cell in given.items()}

    def _set_series(self, field: str, cells: Sequence[Given | None], named: bool) -> None:
        values = [cell.value if cell else None for cell in cells]
        self.values[field] = values if named or len(set(values)) > 1 else values[0]
        self.places[(field,)] = next(filter(None, cells))
        if len(cells) > 1:
            self.places |= {(field, period): cell for period, cell in enumerate(cells) if cell}


def _same_price(quote: Quote, other: Quote) -> bool:
    """One row may give its price twice, as under "price" and under "1+"."""
    one, two = quote.terms["unit_price"], other.terms["unit_price"]
    return quote is other or ((one.table, one.row, one.value) == (two.table, two.row, two.value))


def _start(quote: Quote) -> float:
    start = quote.terms["from_quantity"].value if "from_quantity" in quote.terms else 0
    return 0 if 0 <= start <= 1 else start


def _as_steps(quotes: Sequence[Quote]) -> list[Quote]:
    """Rows that hold at the same time but differ in their minimum are price breaks."""
    minimums: dict[object, set[float]] = {}
    for quote in quotes:
        if "unit_price" in quote.terms and "from_quantity" not in quote.terms:
            least = quote.terms.get("min_quantity")
            minimums.setdefault(quote.validity.periods, set()).add(least.value if least else 0)
    if all(len(values) == 1 for values in minimums.values()):
        return list(quotes)
    renamed = {"min_quantity": "from_quantity"}
    return [
        quote._replace(terms={renamed.get(field, field): at for field, at in quote.terms.items()})
        for quote in quotes
    ]
