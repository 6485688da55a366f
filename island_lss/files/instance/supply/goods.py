"""Telling apart the goods that one supplier quotes for one product."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

from island_lss.files.instance.meanings import kind_of
from island_lss.files.instance.supply.dialects import Dialect
from island_lss.files.instance.supply.quotes import Quote


def start(quote: Quote) -> float:
    """The quantity from which a price holds."""
    least = _value(quote, "from_quantity")
    return 0 if 0 <= least <= 1 else least


def goods_of(quotes: list[Quote], dialect: Dialect) -> Iterator[list[Quote]]:
    """Rows are of the same goods if they agree in code, unit, pack and every other mark."""
    if len(quotes) == 1:
        yield quotes
        return
    for mark in {mark for quote in quotes for mark in quote.marks}:
        _fill_in(quotes, "marks", mark, dated=not dialect.name)  # an export repeats its marks
        texts = {(quote.validity, quote.marks.get(mark)) for quote in quotes}
        if not kind_of(mark) and len(texts) == len({quote.validity for quote in quotes}):
            for quote in quotes:  # what we do not know, and goes with the dates, names a quotation
                quote.marks.pop(mark, None)
    kinds: dict[Hashable, list[Quote]] = {}
    for quote in quotes:
        kinds.setdefault(frozenset(quote.marks.items()), []).append(quote)
    for kind in kinds.values():
        kind = _as_steps(kind, dialect.cheapest)
        for field in ("min_quantity", "pack_size", "lead_time"):
            _fill_in(kind, "terms", field)
        packs: dict[Hashable, list[Quote]] = {}
        for quote in kind:
            pack = quote.shown.get("size", 1), _value(quote, "pack_size") or 1
            packs.setdefault(pack, []).append(quote)
        yield from packs.values()


def in_force(quotes: Sequence[Quote]) -> list[Quote]:
    """Of prices that hold at once the later stands, and a later set of breaks replaces the old."""
    ranks: dict[int, set[float]] = {}
    for quote in quotes:
        ranks.setdefault(quote.validity.rank, set()).add(start(quote))
    lowest = min(map(start, quotes), default=0)
    return [
        quote
        for quote in quotes
        if not any(
            start(quote) in starts or (len(starts) > 1 and lowest in starts)
            for rank, starts in ranks.items()
            if rank > quote.validity.rank
        )
    ]


def _value(quote: Quote, field: str) -> float:
    return quote.terms[field].value if field in quote.terms else 0


def _fill_in(quotes: Sequence[Quote], part: str, name: str, *, dated: bool = True) -> None:
    """An empty cell is as in the offer's first row, or else as in the row that it continues."""

    def place(quote: Quote) -> tuple[float, Hashable]:
        return start(quote) or _value(quote, "min_quantity"), dated and quote.validity

    cells = [getattr(quote, part) for quote in quotes]
    given = [(quote, at[name]) for quote, at in zip(quotes, cells, strict=True) if name in at]
    if len(given) in (0, len(quotes)):
        return
    rivals = {place(quote) for quote, at in zip(quotes, cells, strict=True) if name not in at}
    lowest = min(at for at, when in map(place, quotes) if at or when == place(quotes[0])[1])
    leads = any(place(quote)[0] == lowest and place(quote) not in rivals for quote, _ in given)
    sole = len({getattr(cell, "value", cell) for _, cell in given}) == 1
    for index, own in enumerate(cells):
        (low, before), (high, now) = place(quotes[index - 1]), place(quotes[index])
        if sole and (leads or name in ("lead_time", "min_quantity")):
            own.setdefault(name, given[0][1])
        elif index and name in cells[index - 1] and (high > low or (high == low and now != before)):
            own.setdefault(name, cells[index - 1][name])


def _is_break(high: Quote, low: Quote, always: bool) -> bool:
    """Under other dates a larger minimum is one only if it is cheaper, and not the older row."""
    one, other = high.validity.periods, low.validity.periods
    if _value(high, "min_quantity") == _value(low, "min_quantity"):
        return False
    cheaper = _value(high, "unit_price") < _value(low, "unit_price")
    newer = high.validity.rank >= low.validity.rank or (one and "min_quantity" in low.terms)
    overlap = one is None or other is None or one & other
    return one == other or bool(overlap and (always or (cheaper and newer)))


def _as_steps(quotes: list[Quote], always: bool) -> list[Quote]:
    """Rows that hold at the same time but differ in their minimum are price breaks."""
    priced = [quote for quote in quotes if "unit_price" in quote.terms]
    priced = [at for at in priced if "min_quantity" in at.terms or "from_quantity" not in at.terms]
    distinct = {(_value(at, "min_quantity"), at.validity.periods): at for at in priced}
    rows = sorted(distinct.values(), key=lambda quote: _value(quote, "min_quantity"))
    if not any(_is_break(high, low, always) for low, high in combinations(rows, 2)):
        return quotes
    for quote in quotes:
        if (least := quote.terms.pop("min_quantity", None)) and least.value >= start(quote):
            quote.terms["from_quantity"] = least
    return quotes
