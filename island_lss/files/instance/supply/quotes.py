"""The rows of a price list as quotes: for one unit, in the forecast's own measure and money."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from island_lss.files.instance import columns
from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.known_names import Catalogue
from island_lss.files.instance.meanings import ask
from island_lss.files.instance.supply import titles as known
from island_lss.files.instance.supply.layout import PriceList
from island_lss.files.instance.supply.lead_times import LeadTimes
from island_lss.files.instance.supply.rows import Row, offered_rows
from island_lss.files.instance.supply.titles import Heading
from island_lss.files.instance.supply.validity import NAMED, Validities, Validity
from island_lss.tables.cells import cell_text
from island_lss.tables.headers import fold
from island_lss.tables.numbers import decimal
from island_lss.tables.records import Given, Table
from island_lss.tables.units.parsing import pieces, singular

_COUNTS = ("capacity", "min_quantity", "max_quantity", "from_quantity")
_PACKING = ("pack_size", "multiple", "conversion_factor")
_IDS = {"variant": "product_id", "supplier": "supplier_id", "product": ""}
_CONTAINER = re.compile(r"box|case|carton|ctn|pack|pallet|crate|reel|bundle|^[cm]$")


class Quote(NamedTuple):
    product: str
    supplier: str
    validity: Validity
    terms: dict[str, Given]
    table: Table
    row: int
    keys: tuple[str, str]  # the columns that name the product and the supplier
    marks: dict[str, str]  # as in `Row`
    shown: dict[str, Any]  # the fields of `Quoted`


class Quotes:
    def __init__(
        self, source: PriceList, horizon: Horizon, catalogue: Catalogue, money: Mapping[Any, str]
    ) -> None:
        """`money` has the currency of a supplier or a pair, for prices that do not give theirs."""
        self._source, self._table, self._horizon = source, source.table, horizon
        self._catalogue, self._money, self._quoted_in = catalogue, money, dict[str, str]()
        self._validities = Validities(self._table, horizon, source.dialect)
        self._lead_times = LeadTimes(self._table, horizon, source.dialect)
        self._own_words = [at for at in columns.QUOTED if at.name in self._table.columns]

    def read(self) -> Iterator[Quote]:
        table, source = self._table, self._source
        own = {term.name: Heading(term.name) for term in known.TERMS if term.name in table.columns}
        own |= {at: Heading(columns.MEASURE + name) for at, name in source.measures.items()}
        if own.pop("extra_lead_time", None):
            own["lead_time"] = Heading("lead_time")
        if own.pop("quantity", None):
            own |= self._quantity()
        for row in offered_rows(source, self._catalogue):
            if validity := self._validities.of(row.number):
                names, keys = (row.product, row.supplier), (row.key, source.supplier_key)
                shown = self._shown(row)
                quote = Quote(*names, validity, {}, table, row.number, keys, row.marks, shown)
                yield from self._of_row(quote, own)
        self._lead_times.explain()

    def _quantity(self) -> dict[str, Heading]:
        """A bare "quantity" is where a price starts, if an offer has several."""
        table, keys = self._table, (*self._source.product_keys, self._source.supplier_key)
        if not self._source.supplier_key or "from_quantity" in table.columns:
            self._remark("ignoring the columns", repr(table.title("quantity")))
            table.meanings["quantity"] = "ignored"
            return {}
        pairs = Counter(tuple(table.cell(row, key) for key in keys) for row in table.rows)
        ones = all(cell_text(table.cell(row, "quantity")) in ("", "0", "1") for row in table.rows)
        if not (ones or max(pairs.values()) > 1 or ("",) * len(keys) in pairs):
            why = "may be a least or a most, and so mean min_quantity or capacity"
            ask(table, table.title("quantity"), why, "min_quantity")
        table.meanings["quantity"] = "from_quantity"
        return {"quantity": Heading("from_quantity")}

    def _shown(self, row: Row) -> dict[str, Any]:
        """What tables of our own writing say, or else the names that a system's import needs."""
        table, shown = self._table, dict[str, Any]()
        for title in self._source.titled(*_IDS):
            text, means = table.text(row.number, title), self._source.roles[title][0]
            if re.search(r"(?i)/(?:external )?id$", title):
                shown |= {_IDS[means]: text} if "." in text and _IDS[means] else {}
            elif means != "supplier" and text and not text.isdecimal():
                shown.setdefault("product", text)
        for name in ("supplier code", "supplier id", "vendor id"):
            if name in table.columns and table.text(row.number, name) not in ("", row.supplier):
                shown.setdefault("supplier_id", table.text(row.number, name))
        shown = {key: at for key, at in shown.items() if (key, at) != ("product", row.product)}
        for name in ("supplier id", "vendor id", "supplier code"):
            if name in table.columns and name != self._source.supplier_key:
                shown |= {"supplier_id": code} if (code := table.text(row.number, name)) else {}
        for column in self._own_words:
            value = (table.text if column.kind == "text" else table.number)(row.number, column.name)
            shown |= {} if value in ("", None) else {column.name.removeprefix("shown_"): value}
        return shown

    def _of_row(self, quote: Quote, own: Mapping[str, Heading]) -> Iterator[Quote]:
        """One quote, or one for each wide column. Terms that are not wide hold for them all."""
        table, row = self._table, quote.row
        shared = {at.field: got for name, at in own.items() if (got := self._cell(quote, name, at))}
        groups: dict[Heading, dict[str, Given]] = {}
        for name, heading in self._source.headings.items():
            if given := self._cell(quote, name, heading):
                terms = groups.setdefault(heading._replace(field=""), {})
                if terms.setdefault(heading.field, given) is not given:
                    first = table.title(terms[heading.field].column)
                    ask(table, table.title(name), f"repeats the column {first!r}")
                if heading.step is not None:
                    terms["from_quantity"] = given._replace(value=heading.step)
        unquoted = "from_quantity" in shared or table.cell(row, "unit_price") not in ("", "-")
        if unquoted and not groups and "unit_price" not in shared:
            self._remark("ignoring rows that quote no price", str(row))
            if quote.validity.rank == NAMED:
                yield quote._replace(terms={"capacity": Given(0, table, row, "unit_price")})
        elif quote.supplier and ("unit_price" in shared or not groups or "capacity" in shared):
            yield self._per_unit(quote, dict(shared))
        shared.pop("unit_price", None)
        bidding = {heading.supplier for heading, terms in groups.items() if "unit_price" in terms}
        for heading, terms in groups.items():
            unused = heading.pair and not any(given.value for given in terms.values())
            if unused or (heading.supplier and heading.supplier not in bidding):
                continue
            validity, common = quote.validity, dict(shared)
            if heading.period:
                validity = Validity(frozenset([self._horizon.positions[heading.period]]), NAMED)
                common.pop("capacity", None)
            wide = quote._replace(supplier=quote.supplier or heading.supplier, validity=validity)
            yield self._per_unit(wide, common | terms)

    def _cell(self, quote: Quote, name: str, heading: Heading) -> Given | None:
        table, row, field = self._table, quote.row, heading.field
        text, supplier = cell_text(table.cell(row, name)), quote.supplier or heading.supplier
        word = "0" if text[:1].isdecimal() else fold(text)
        if field == "unit_price" and (word or name != field) and known.NO_BID.fullmatch(word):
            return None
        if field == "from_quantity" and (step := known.step_of(text, bare=False)):
            return Given(step, table, row, name)  # written as 100+ or 100-499
        if field in ("capacity", "max_quantity") and word in columns.NO_LIMIT:
            return None
        if field == "lead_time":
            given = self._lead_times.of(row, name)
        else:
            usual = self._money.get((quote.product, supplier)) or self._money.get(supplier, "")
            given = table.given(row, name, usual=usual)
        unset = field in (*_PACKING, "max_quantity", *self._source.dialect.unset_if_zero)
        return None if unset and given and not given.value else given  # exports hold 0 for none

    def _per_unit(self, quote: Quote, terms: dict[str, Given]) -> Quote:
        """Prices and quantities are in the row's unit, unless their titles or cells have one."""
        table, unit = self._table, self._table.unit_of_measure(quote.row)
        self._take_off(terms)
        pack, multiple, held = (terms.pop(field, None) for field in _PACKING)
        if held and not 0 < held.value < 1e9:
            table.findings.add(held.place, f"should be above 0, not {held.value:g}")
            held = None
        size = held.value if held else self._size(quote, unit, pack)
        shown = {"unit": unit or "pack" * (size != 1), "size": size}
        for field, given in terms.items():
            count, measure = size, given.unit.measure
            if measure and field in (*_COUNTS, "unit_price"):
                count = self._size(quote, measure, pack or held)
                shown |= {"unit": measure, "size": count} if field == "unit_price" else {}
            if count != 1 and field in _COUNTS:
                terms[field] = _scaled(given, count)
            elif count != 1 and field.startswith(("unit_price", columns.MEASURE)):
                terms[field] = _scaled(given, 1, count)
        if cell := multiple or pack or held or terms.get("unit_price"):
            packed = pack.value if pack and pack.value != size else 1  # else it says what a unit is
            count = _common(packed, multiple.value if multiple else 1) * size
            if size % 1 and count % 1:
                self._remark("rounding packs to whole units", f"{count:g} of {quote.product}")
                count = max(1, round(count))
            if count != 1 or pack or multiple or self._source.dialect.name:  # exports omit nothing
                terms["pack_size"] = (
                    multiple.becomes(count) if multiple else cell._replace(value=count)
                )
        sign = terms["unit_price"].unit.currency if "unit_price" in terms else ""
        if (rate := table.findings.exchange.rates.get(sign, 1)) != 1:
            shown |= {"currency": sign, "rate": float(rate)}
        shown = {key: value for key, value in shown.items() if value not in ("", 1)}
        return quote._replace(terms=terms, marks=dict(quote.marks), shown=shown | quote.shown)

    def _take_off(self, terms: dict[str, Given]) -> None:
        if percent := terms.pop("percent_off", None):
            terms["discount"] = percent if percent.unit.share else _scaled(percent, 1, 100)
        if (off := terms.pop("discount", None)) and "unit_price" in terms:
            if off.value < 0 or off.value >= 1:
                message = f"should be from 0 to below 1, not {off.value:g}; write 5%"
                self._table.findings.add(off.place, message)
            else:
                terms["unit_price"] = _scaled(terms["unit_price"], float(1 - decimal(off.value)))

    def _size(self, quote: Quote, measure: str, pack: Given | None) -> float:
        """How many of the forecast's units a unit of the price list holds."""
        product, forecast = quote.product, self._catalogue.units.get(quote.product, "")
        if not measure or singular(measure) == singular(forecast):
            return 1
        boxed = _CONTAINER.search(measure.casefold())
        count = pieces(measure) or (pack.value if pack and boxed else None)
        single = not forecast or pieces(forecast) == 1
        if count and count != 1 and not forecast:
            self._remark("taking the forecast to count single units, not", measure)
        if not count and not forecast:
            self._remark("taking the forecast to count as the price list does, in", measure)
        first = forecast or self._quoted_in.setdefault(product, "units" if count else measure)
        if (count and single and pieces(first) == 1) or singular(first) == singular(measure):
            return count or 1
        self._table.findings.add(
            self._table.place(quote.row),
            f"counts {product!r} in {measure}, but elsewhere it is in {first}; convert this row, "
            f"or add a column conversion_factor with how many {first} one {measure} holds",
        )
        return 1

    def _remark(self, remark: str, name: str) -> None:
        self._table.findings.remark(self._table.grid.source, remark, name)


def _common(one: float, other: float) -> float:
    whole = one % 1 == 0 == other % 1 and min(one, other) > 0
    return math.lcm(int(one), int(other)) if whole else one * other


def _scaled(given: Given, times: float, over: float = 1) -> Given:
    value = float(decimal(given.value) * decimal(times) / decimal(over))
    titled = times > 1 and given.table.columns[given.column].kind == "price"  # such as 100+
    return given._replace(value=value) if titled else given.becomes(value)
