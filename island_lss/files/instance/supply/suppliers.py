"""An instance's suppliers and offers, from its price lists and its tables of suppliers."""

from collections.abc import Mapping
from typing import Any

from island_lss.files.instance import columns
from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.supply.layout import PriceList
from island_lss.files.instance.supply.offers import OfferReader
from island_lss.files.instance.supply.quotes import Quote, Quotes
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.numbers import decimal
from island_lss.tables.periods.matching import match_periods
from island_lss.tables.records import Given, Table
from island_lss.text import some_of
from island_lss.validation import Names, Place

Row = dict[str, Any]
Pairs = dict[tuple[str, str], list[Quote]]

SUPPLIER_COLUMNS = (*columns.SUPPLIERS, *columns.RATES, columns.ON_TIME, columns.OFFERS[-1])
SUPPLIER_PERIOD_COLUMNS = (columns.SUPPLIER, columns.PERIOD, columns.TOTAL_CAPACITY)

_OWN = {column.name for column in columns.SUPPLIERS}


class Supply:
    def __init__(self, horizon: Horizon, findings: Findings) -> None:
        self._horizon, self._findings = horizon, findings
        self.suppliers: list[Row] = []
        self.offers: list[Row] = []
        self.places: dict[Place, Given | str] = {}
        self._positions: dict[str, int] = {}
        self._defaults: dict[str, dict[str, Given]] = {}  # for each offer of a supplier

    def add_supplier(self, name: str, terms: dict[str, Given], place: str) -> None:
        index = self._positions[name] = len(self.suppliers)
        self.suppliers.append({"name": name})
        self.places["suppliers", index] = place
        self._defaults[name] = self._with_late_rate(self._without_own(name, terms))

    def add_offers(
        self, lists: Mapping[str, PriceList], measures: dict[str, str], *, only_known: bool
    ) -> None:
        """`measures` and `only_known` are as for `Quotes`."""
        pairs, breaks, listed = Pairs(), Pairs(), bool(self.suppliers)
        for name in sorted(lists, key=lambda name: name != "offers"):
            quotes = Quotes(lists[name], self._horizon, measures).read(only_known=only_known)
            for quote in quotes:
                if name != "offers" and quote[:2] not in pairs:
                    message = f"{quote.supplier!r} has no offer of {quote.product!r}; add it there"
                    self._findings.add(quote.table.place(quote.row), message)
                else:
                    (breaks if name == "price_breaks" else pairs).setdefault(quote[:2], []).append(
                        quote
                    )
        expired = []
        for (product, supplier), every in pairs.items():
            if not (valid := [quote for quote in every if quote.validity.periods != frozenset()]):
                expired.append(f"{product} from {supplier}")
                continue
            if not listed and supplier not in self._positions:
                self.add_supplier(
                    supplier, {}, valid[0].table.place(valid[0].row, valid[0].keys[1])
                )
            self._add_offer(valid, breaks.get((product, supplier), []))
        source = lists["offers"].table.grid.source
        if not self.offers and not self._findings.problems:
            fix = "check its products' names against the forecast's, and its dates"
            fix = fix if lists["offers"].table.rows else "add a row for each below the header"
            self._findings.add(source, f"has no offer that can be used; {fix}")
        if expired:
            warn(source, f"ignoring offers that hold on no period's first day: {some_of(expired)}")

    def add_capacities(self, table: Table) -> None:
        """A supplier's total capacity in single periods."""
        periods = self._horizon.names
        spelled = match_periods({table.text(row, "period") for row in table.rows}, periods)
        known = Names("supplier", self._positions), Names("period", periods)
        for row in table.rows:
            supplier, label = table.text(row, "supplier"), table.text(row, "period")
            period = spelled.get(label, label)
            for names, name in zip(known, (supplier, period), strict=True):
                if message := names.complaint(name):
                    self._findings.add(table.place(row, names.what), message)
            given = table.given(row, "total_capacity")
            if not (given and supplier in self._positions and period in self._horizon.positions):
                continue
            index, number = self._positions[supplier], self._horizon.positions[period]
            if not isinstance(usual := self.suppliers[index].get("total_capacity"), list):
                self.suppliers[index]["total_capacity"] = [usual] * len(periods)
            self.suppliers[index]["total_capacity"][number] = given.value
            first = self.places.setdefault(("suppliers", index, "total_capacity", number), given)
            if isinstance(first, Given) and first is not given:
                self._findings.add(given.place, f"repeats {first.place}; keep one of them")

    def _add_offer(self, quotes: list[Quote], breaks: list[Quote]) -> None:
        reader = OfferReader(quotes, len(self._horizon.names), self._findings)
        reader.read(breaks)
        first, place = quotes[0], ("offers", len(self.offers))
        own = self._with_late_rate(self._without_own(first.supplier, reader.terms))
        terms = self._defaults.get(first.supplier, {}) | own
        self.offers.append(reader.values | {field: given.value for field, given in terms.items()})
        self.places[place] = first.table.place(first.row)
        for field, key in zip(("product", "supplier"), first.keys, strict=True):
            self.places[(*place, field)] = first.table.place(first.row, key)
        self.places |= {(*place, *inner): given for inner, given in reader.places.items()}
        self.places |= {(*place, field): given for field, given in terms.items()}

    def _without_own(self, supplier: str, terms: dict[str, Given]) -> dict[str, Given]:
        """Hand the supplier what is its own, wherever that was written."""
        for field in terms.keys() & _OWN if supplier in self._positions else ():
            index, given = self._positions[supplier], terms[field]
            first = self.places.setdefault(("suppliers", index, field), given)
            if isinstance(first, Given) and first is not given and first.value != given.value:
                message = f"differs from {first.place}, and a supplier has one {field}; keep one"
                self._findings.add(given.place, message)
            self.suppliers[index].setdefault(field, given.value)
        return {field: given for field, given in terms.items() if field not in _OWN}

    def _with_late_rate(self, terms: dict[str, Given]) -> dict[str, Given]:
        if on_time := terms.pop("on_time_rate", None):
            late = on_time._replace(value=float(1 - decimal(on_time.value)))
            if not 0 < on_time.value <= 1:
                message = f"should be above 0 and at most 1, not {on_time.value:g}"
                self._findings.add(late.place, f"{message}; write 95% or 0.95")
            elif abs((given := terms.setdefault("late_rate", late).value) - late.value) > 1e-9:
                message = f"disagrees with a late_rate of {given:g}; keep one of them"
                self._findings.add(late.place, message)
        return terms
