"""The offers that price lists quote for one product from one supplier."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from island_lss.files.instance.supply.dialects import Dialect
from island_lss.files.instance.supply.goods import goods_of, in_force, start
from island_lss.files.instance.supply.quotes import Quote
from island_lss.files.instance.supply.validity import NAMED
from island_lss.tables.records import Given
from island_lss.validation import Place

_INHERITED = ("lead_time", "min_quantity")
_BY_ROW = {"unit_price", "capacity", "from_quantity", "max_quantity", *_INHERITED}

Ladder = dict[float, Quote]  # by the quantity from which a price holds


class Draft:
    """One offer: its fields, and the cells behind them."""

    def __init__(self, ladders: list[Ladder], terms: dict[str, Given]) -> None:
        """`ladders` has the prices of each period, or one set for all."""
        self.ladders, self._steps = ladders, next(ladder for ladder in ladders if ladder)
        self.quote = self._steps[min(self._steps)]
        self.values: dict[str, Any] = {}
        self.places: dict[Place, Given] = {}
        own = self.quote.terms
        self.terms = terms | {at: own[at] for at in _INHERITED if at in own}
        if start(self.quote) > max(0, own["min_quantity"].value if "min_quantity" in own else 0):
            self.terms["min_quantity"] = own["from_quantity"]

    def set_prices(self, listed: Sequence[Quote]) -> None:
        """`listed` are breaks from a table of their own."""
        last = self._steps
        quotes = [(last := ladder or last)[min(last)] for ladder in self.ladders]
        named = any(quote.validity.rank == NAMED for quote in quotes)
        self._set_series("unit_price", [quote.terms["unit_price"] for quote in quotes], named)
        self.values["price_breaks"] = []
        for quote in (*(self._steps[step] for step in sorted(self._steps)[1:]), *listed):
            if "unit_price" in quote.terms and "from_quantity" not in quote.terms:
                message = "is empty; fill it in, or remove the row"
                quote.table.findings.add(quote.table.place(quote.row, "from_quantity"), message)
            elif "unit_price" in quote.terms:
                given = {key: quote.terms[key] for key in ("from_quantity", "unit_price")}
                index = len(self.values["price_breaks"])
                self.values["price_breaks"].append({k: cell.value for k, cell in given.items()})
                self.places["price_breaks", index] = given["from_quantity"]
                self.places |= {("price_breaks", index, k): cell for k, cell in given.items()}

    def set_capacities(self, valid: list[list[Quote]]) -> None:
        """Without a valid price nothing can be ordered."""
        limits, named = list[Given | None](), False
        for quotes, ladder in zip(valid, self.ladders, strict=True):
            given = [quote for quote in quotes if "capacity" in quote.terms]
            given = [at for at in given if _route(at) == _route(self.quote)] or given
            rank = max((quote.validity.rank for quote in given), default=0)
            cells = [quote.terms["capacity"] for quote in given if quote.validity.rank == rank]
            for cell in cells[1:]:
                _require_same(cell, cells[0], "capacity")
            # Below the last break, a largest quantity is only where the next price starts.
            top = ladder[max(ladder)].terms.get("max_quantity") if ladder else None
            limit = min(filter(None, [*cells, top]), key=lambda at: at.value, default=None)
            anywhere = limit or self.quote.terms["unit_price"]
            limits.append(limit if ladder else anywhere._replace(value=0))
            named = named or rank == NAMED
        if any(limits):
            self._set_series("capacity", limits, named)

    def traits(self) -> dict[str, str]:
        """What may tell it from the pair's other offers, by what a message calls that."""
        pack, lead = (self.terms.get(field) for field in ("pack_size", "lead_time"))
        return {repr(title): text for title, text in self.quote.marks.items()} | {
            "unit": self.quote.shown.get("unit", "") if "size" in self.quote.shown else "",
            "pack": f"pack of {pack.value:g}" if pack and pack.value != 1 else "loose",
            "lead time": f"lead time {lead.value if lead else 0:g}",
            "currency": self.quote.shown.get("currency", ""),
        }

    def _set_series(self, field: str, cells: Sequence[Given | None], named: bool) -> None:
        values = [cell.value if cell else None for cell in cells]
        self.values[field] = values if named or len(set(values)) > 1 else values[0]
        self.places[(field,)] = next(filter(None, cells))
        if len(cells) > 1:
            self.places |= {(field, period): cell for period, cell in enumerate(cells) if cell}


def drafts_of(
    quotes: list[Quote], others: dict[str, list[Quote]], periods: Sequence[str], dialect: Dialect
) -> list[Draft]:
    """`others` has the pair's rows in price_breaks and offer_periods, which name a code at most."""
    drafts: list[Draft] = []
    for goods in goods_of(quotes, dialect):
        code = goods[0].marks.get("code", "")
        breaks, by_period = (
            [quote for quote in others.get(name, ()) if quote.marks.get("code", "") == code]
            for name in ("price_breaks", "offer_periods")
        )
        if not any("unit_price" in quote.terms for quote in (*goods, *by_period)):
            by_period, breaks = [*by_period, *breaks], []
        usual = {field: at for field, at in goods[0].terms.items() if field in _INHERITED}
        goods += [
            quote._replace(
                terms=usual | quote.terms, marks=goods[0].marks, shown=quote.shown | goods[0].shown
            )
            for quote in by_period
        ]
        drafts += _drafts(goods, breaks, len(periods), dialect.cheapest)
    _give_codes(drafts, periods)
    return drafts


def _drafts(
    goods: list[Quote], breaks: list[Quote], periods: int, cheapest: bool
) -> Iterator[Draft]:
    """Only the first price of an offer can change over time, so other breaks make another offer."""
    dated = any(quote.validity.periods is not None for quote in goods)
    valid: list[list[Quote]] = [[] for _ in range(periods if dated else 1)]
    for quote in goods:
        for period in quote.validity.periods or range(len(valid)):
            valid[period].append(quote)
    offers: dict[Hashable, list[Ladder]] = {}
    repeated: list[Quote] = []
    for period, quotes in enumerate(valid):
        priced = [quote for quote in quotes if "unit_price" in quote.terms]
        routes: dict[Hashable, list[Quote]] = {}
        for quote in priced if cheapest or len(priced) < 2 else in_force(priced):
            routes.setdefault(_route(quote), []).append(quote)
        for route, own in routes.items():
            ladder = _cheapest(own) if cheapest else _ladder(own, repeated)
            offers.setdefault((route, _shape(ladder)), [{} for _ in valid])[period] = ladder
    if repeated:  # whatever else differs between such rows follows from that
        goods, *valid = ([at for at in rows if at not in repeated] for rows in (goods, *valid))
    terms: dict[str, Given] = {}
    for quote in goods:
        for field in quote.terms.keys() - _BY_ROW:
            _require_same(quote.terms[field], terms.setdefault(field, quote.terms[field]), field)
    for ladders in offers.values():
        draft = Draft(ladders, terms)
        draft.set_prices(breaks)
        draft.set_capacities(valid)
        yield draft


def _route(quote: Quote) -> Hashable:
    lead = quote.terms.get("lead_time")
    return repr(float(lead.value)) if lead else None, quote.shown.get("rate")


def _shape(ladder: Ladder) -> Hashable:
    first, *steps = sorted(ladder)
    least = ladder[first].terms.get("min_quantity")
    prices = (repr(ladder[step].terms["unit_price"].value) for step in steps)
    return repr(float(max(first, least.value if least else 0, 1))), *steps, *prices


def _ladder(quotes: list[Quote], repeated: list[Quote]) -> Ladder:
    ladder: Ladder = {}
    for quote in quotes:
        first = ladder.setdefault(start(quote), quote)
        # One row may give its price twice, as under "price" and under "1+".
        if first is not quote and first.terms["unit_price"][:3] != quote.terms["unit_price"][:3]:
            repeated.append(quote)
            quote.table.findings.add(
                quote.table.place(quote.row),
                f"{quote.supplier!r} offers {quote.product!r} twice, also in row {first.row}; keep "
                "one, or tell them apart by from_quantity, valid_from or code",
            )
    return ladder


def _cheapest(quotes: list[Quote]) -> Ladder:
    """An order gets the lowest price of all the rows that it reaches."""
    ladder, best = Ladder(), math.inf
    for quote in sorted(quotes, key=lambda at: (start(at), at.terms["unit_price"].value)):
        if start(quote) not in ladder and not quote.terms["unit_price"].value > best:
            ladder[start(quote)], best = quote, quote.terms["unit_price"].value
    return ladder


def _require_same(given: Given, first: Given, field: str) -> None:
    if given.value != first.value and not math.isnan(given.value + first.value):
        message = f"differs from {first.place}, and an offer has one {field}; keep one"
        given.table.findings.add(given.place, f"{message}, or give each offer its own code")


def _give_codes(drafts: list[Draft], periods: Sequence[str]) -> None:
    """Offers that share their code, or have none, are named after what differs between them."""
    by_code: dict[str, list[Draft]] = {}
    for draft in drafts:
        by_code.setdefault(draft.quote.marks.get("code", ""), []).append(draft)
        draft.values["code"] = draft.quote.marks.get("code") or None
    for code, alike in (item for item in by_code.items() if len(item[1]) > 1):
        traits, quote = [draft.traits() for draft in alike], alike[0].quote
        names, differing = [code] * len(alike), list[str]()
        for draft, own in zip(alike, traits, strict=True):
            own["dates"] = f"from {periods[[*map(bool, draft.ladders)].index(True)]}"
        for trait in sorted({at: 0 for own in traits for at in own}, key="dates".__eq__):
            longer = [
                f"{name} {own.get(trait, '')}".strip()
                for name, own in zip(names, traits, strict=True)
            ]
            if len(set(longer)) > len(set(names)):
                names, differing = longer, [*differing, trait]
        for draft, name in zip(alike, names, strict=True):
            draft.values["code"] = name or None
        remark = f"taking rows that differ in {' and '.join(differing)} as separate offers"
        about = f"{quote.product} from {quote.supplier}"
        quote.table.findings.remark(quote.table.grid.source, remark, about)
