"""The rows of a price list as quotes: for one unit, in the forecast's own measure."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from island_lss.files.instance import columns
from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.supply import titles as known
from island_lss.files.instance.supply.layout import PriceList, spelled
from island_lss.files.instance.supply.lead_times import LeadTimes
from island_lss.files.instance.supply.titles import Heading
from island_lss.files.instance.supply.validity import NAMED, Validities, Validity
from island_lss.tables.cells import cell_text
from island_lss.tables.headers import fold
from island_lss.tables.numbers import decimal
from island_lss.tables.records import Given, Table
from island_lss.tables.units import pieces

_COUNTS = ("capacity", "min_quantity", "max_quantity", "from_quantity", "pack_size")
_CONTAINER = re.compile(r"box|case|carton|ctn|pack|pallet|crate|reel|bundle|^[cm]$")
_OFF = ("0", "false", "no", "falsch", "faux")


class Quote(NamedTuple):
    product: str
    supplier: str
    validity: Validity
    terms: dict[str, Given]
    table: Table
    row: int
    keys: tuple[str, str]  # the columns that name the product and the supplier


class Quotes:
    def __init__(self, source: PriceList, horizon: Horizon, measures: dict[str, str]) -> None:
        """`measures` has each product, with what the forecast counts it in if it says so."""
        self._source, self._table, self._horizon = source, source.table, horizon
        self._measures, self._quoted_in = measures, dict[str, str]()
        self._validities = Validities(self._table, horizon, source.system)
        self._lead_times = LeadTimes(self._table, horizon, source.system)

    def read(self, *, only_known: bool) -> Iterator[Quote]:
        """With `only_known`, rows for other products are left out, as an export has many."""
        table, keys = self._table, (self._source.product_key, self._source.supplier_key)
        alike = {fold(name) for name in self._measures}
        named = self._named(keys)
        pairs = Counter(named.values())
        own = {term.name: Heading(term.name) for term in known.TERMS if term.name in table.columns}
        if "quantity" in own:
            own.pop("quantity")
            own |= self._quantity(repeated=max(pairs.values(), default=0) > 1)
        for row, (text, supplier) in named.items():
            product = next((name for name in spelled(text) if name in self._measures), text)
            if any(table.text(row, name).casefold() in _OFF for name in ("active", "buying")):
                self._remark("ignoring rows that are not active or not for buying", str(row))
            elif only_known and product and fold(product) not in alike:
                self._remark("ignoring products that the forecast lacks", repr(product))
            elif not supplier and "buying" in table.columns:
                self._remark("ignoring rows that name no supplier", str(row))
            elif not product or (keys[1] and not supplier):
                empty = keys[1] if product else keys[0]
                table.findings.add(
                    table.place(row, empty), "is empty; fill it in, or remove the row"
                )
            elif validity := self._validities.of(row):
                yield from self._of_row(
                    Quote(product, supplier, validity, {}, table, row, keys), own
                )
        self._lead_times.explain()

    def _named(self, keys: tuple[str, str]) -> dict[int, tuple[str, str]]:
        """Each row's product and supplier. A list of breaks may name them in the first row only."""
        table, named, above = self._table, {}, ("", "")
        steps = table.columns.keys() & {"from_quantity", "quantity", "min_quantity"}
        for row in table.rows:
            names = table.text(row, keys[0]), table.text(row, keys[1])
            if not any(names) and all(above) and any(table.cell(row, at) != "" for at in steps):
                self._remark("taking rows without names as breaks of the offer above", str(row))
                names = above
            named[row] = above = names
        return named

    def _quantity(self, *, repeated: bool) -> dict[str, Heading]:
        """A bare "quantity" is where a price starts, in an export or where an offer has several."""
        table = self._table
        if not self._source.supplier_key or "from_quantity" in table.columns:
            self._remark("ignoring the columns", repr(table.title("quantity")))
            return {}
        ones = all(cell_text(table.cell(row, "quantity")) in ("", "0", "1") for row in table.rows)
        if not (repeated or ones or self._source.system):
            fix = "call it min_quantity or capacity, or start its name with # to have it ignored"
            table.findings.add(table.place(name="quantity"), f"may be a least or a most; {fix}")
        return {"quantity": Heading("from_quantity")}

    def _of_row(self, quote: Quote, own: Mapping[str, Heading]) -> Iterator[Quote]:
        """One quote, or one for each wide column. Terms that are not wide hold for them all."""
        row, wide = quote.row, self._source.headings
        shared = {
            at.field: given for name, at in own.items() if (given := self._cell(row, name, at))
        }
        groups: dict[Heading, dict[str, Given]] = {}
        for name, heading in wide.items():
            absent = heading.field == "unit_price" and known.NO_BID.fullmatch(
                fold(cell_text(self._table.cell(row, name)))
            )
            if not absent and (given := self._cell(row, name, heading)):
                terms = groups.setdefault(heading._replace(field=""), {})
                if terms.setdefault(heading.field, given) is not given:
                    first = self._table.title(terms[heading.field].column)
                    message = f"repeats the column {first!r}; keep one of them"
                    self._table.findings.add(self._table.place(name=name), message)
                if heading.step is not None:
                    terms["from_quantity"] = given._replace(value=heading.step)
        if quote.supplier and ("unit_price" in shared or not groups or "capacity" in shared):
            yield quote._replace(terms=self._per_unit(quote, shared))
        shared = {field: given for field, given in shared.items() if field != "unit_price"}
        bidding = {heading.supplier for heading, terms in groups.items() if "unit_price" in terms}
        for heading, terms in groups.items():
            unused = heading.pair and not any(given.value for given in terms.values())
            if unused or (heading.supplier and heading.supplier not in bidding):
                continue
            validity, common = quote.validity, dict(shared)
            if heading.period:
                validity = Validity(frozenset([self._horizon.positions[heading.period]]), NAMED)
                common.pop("capacity", None)
            supplier = quote.supplier or heading.supplier
            terms = self._per_unit(quote, common | terms)
            yield quote._replace(supplier=supplier, validity=validity, terms=terms)

    def _cell(self, row: int, name: str, heading: Heading) -> Given | None:
        table = self._table
        if heading.field == "lead_time":
            return self._lead_times.of(row, name)
        if heading.field == "discount" and self._source.system == "Odoo":  # always a percentage
            given = table.given(row, name, "number")
            scaled = given and table.measured(row, name, "number")[1].share
            return given if scaled or not given else _scaled(given, 1, 100)
        text = cell_text(table.cell(row, name))
        if heading.field == "from_quantity" and (step := known.step_of(text, bare=False)):
            return Given(step, table, row, name)  # written as 100+ or 100-499
        if heading.field in ("capacity", "max_quantity") and fold(text) in columns.NO_LIMIT:
            return None
        given = table.given(row, name)
        unset = (
            heading.field in ("pack_size", "multiple", "max_quantity") and given and not given.value
        )
        return None if unset else given  # exports hold 0 for none

    def _per_unit(self, quote: Quote, terms: Mapping[str, Given]) -> dict[str, Given]:
        terms, findings = dict(terms), self._table.findings
        if (off := terms.pop("discount", None)) and "unit_price" in terms:
            if off.value < 0 or off.value >= 1:
                findings.add(off.place, f"should be from 0 to below 1, not {off.value:g}; write 5%")
            else:
                terms["unit_price"] = _scaled(terms["unit_price"], float(1 - decimal(off.value)))
        pack, multiple = terms.pop("pack_size", None), terms.pop("multiple", None)
        in_packs = self._source.system == "InvenTree"  # its prices and quantities are of packs
        size = self._size(quote, self._table.unit_of_measure(quote.row), pack)
        for field in terms.keys() & {"unit_price", *_COUNTS}:
            count = size * (pack.value if pack and in_packs else 1)
            if measure := self._table.measure_of(quote.row, terms[field].column):
                count = self._size(quote, measure, pack)
            if count != 1:
                ratio = (1, count) if field == "unit_price" else (count, 1)
                terms[field] = _scaled(terms[field], *ratio)
        if pack and multiple:
            whole = pack.value % 1 == 0 == multiple.value % 1 and not in_packs
            both = math.lcm(int(pack.value), int(multiple.value)) if whole else None
            pack = pack._replace(value=both or pack.value * multiple.value)
        if pack := pack or multiple:
            terms["pack_size"] = pack if size == pack.value else _scaled(pack, size)
        elif size != 1 and "unit_price" in terms:
            terms["pack_size"] = terms["unit_price"]._replace(value=size)
        return terms

    def _size(self, quote: Quote, measure: str, pack: Given | None) -> float:
        """How many of the forecast's units a unit of the price list holds."""
        product, forecast = quote.product, self._measures.get(quote.product, "")
        if not measure or _singular(measure) == _singular(forecast):
            return 1
        boxed = _CONTAINER.search(measure.casefold())
        count = pieces(measure) or (pack.value if pack and boxed else None)
        single = not forecast or pieces(forecast) == 1
        if count and count != 1 and not forecast:
            self._remark("taking the forecast to count single units, not", measure)
        if not count and boxed and not forecast:
            self._remark("taking the forecast to count as the price list does, in", measure)
        first = forecast or self._quoted_in.setdefault(product, "units" if count else measure)
        if (count and single and pieces(first) == 1) or _singular(first) == _singular(measure):
            return count or 1
        self._table.findings.add(
            self._table.place(quote.row),
            f"counts {product!r} in {measure}, but elsewhere it is in {first}; convert this row, "
            "or give the pack_size",
        )
        return 1

    def _remark(self, remark: str, name: str) -> None:
        self._table.findings.remark(self._table.grid.source, remark, name)


def _scaled(given: Given, times: float, over: float = 1) -> Given:
    return given._replace(value=float(decimal(given.value) * decimal(times) / decimal(over)))


def _singular(measure: str) -> str:
    return re.sub("e?s?$", "", fold(measure), count=1)
