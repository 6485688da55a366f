"""An instance's suppliers and offers, from its price lists and its tables of suppliers."""

from collections.abc import Mapping
from typing import Any

from island_lss.files.instance import columns
from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.known_names import Catalogue, likeness
from island_lss.files.instance.meanings import SWITCHES, is_off
from island_lss.files.instance.supply.dialects import Dialect
from island_lss.files.instance.supply.layout import PriceList
from island_lss.files.instance.supply.lead_times import LeadTimes
from island_lss.files.instance.supply.offers import Draft, drafts_of
from island_lss.files.instance.supply.quotes import Quote, Quotes
from island_lss.tables.complaints import Findings
from island_lss.tables.lists import names_in
from island_lss.tables.numbers import decimal
from island_lss.tables.periods.matching import match_periods
from island_lss.tables.records import Given, Table
from island_lss.text import some_of
from island_lss.validation import Names, Place

Row = dict[str, Any]
Rows = dict[str, list[Quote]]  # of one product from one supplier, by their table

_TERMS = (*columns.SUPPLIERS[1:], *columns.RATES, columns.ON_TIME, columns.LEAD_TIME)
SUPPLIER_COLUMNS = (columns.SUPPLIERS[0], *_TERMS, columns.GROUPS, *SWITCHES)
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
        self._money: dict[Any, str] = {}  # as `Quotes` takes it
        self._barred: set[str] = set()

    def add_suppliers(self, table: Table) -> None:
        lead_times = LeadTimes(table, self._horizon, Dialect())
        for row in table.rows:
            name = table.text(row, "supplier")
            cells = {
                field: (lead_times.of if field == "lead_time" else table.given)(row, field)
                for field in (term.name for term in _TERMS)
            }
            terms = {field: given for field, given in cells.items() if given}
            self._add_supplier(name, terms, table.place(row, "supplier"))
            self.suppliers[-1]["groups"] = names_in(table.text(row, "groups"))
            self.places["suppliers", len(self.suppliers) - 1, "groups"] = table.place(row, "groups")
            self._money[name] = table.currency_of(row)
            self._barred |= {name} if is_off(table, row) else set()
        lead_times.explain()

    def add_offers(self, lists: Mapping[str, PriceList], catalogue: Catalogue) -> None:
        main, listed, findings = lists["offers"], bool(self.suppliers), self._findings
        source, found = main.table.grid.source, list[tuple[int, Draft]]()
        for (product, supplier), tables in self._pairs(lists, catalogue).items():
            every = tables.pop("offers")
            quotes = [at for at in every if at.validity.periods != frozenset()]
            if quotes and not listed and supplier not in self._positions:
                first = quotes[0]
                self._add_supplier(supplier, {}, first.table.place(first.row, first.keys[1]))
            drafts = drafts_of(quotes, tables, self._horizon.names, main.dialect) if quotes else []
            rows = {at.marks.get("code"): at.row for at in reversed(every)}  # each code's first
            found += [(rows.get(at.quote.marks.get("code"), 0), at) for at in drafts]
            if not drafts:
                why = "have no price" if quotes else "hold on no period's first day"
                findings.remark(source, f"ignoring offers that {why}", f"{product} from {supplier}")
        for _, draft in sorted(found, key=lambda entry: entry[0]):
            self._add_offer(draft)
        unmarked = (
            at.quote.supplier for _, at in found if not at.quote.terms["unit_price"].unit.currency
        )
        own = "" if findings.exchange.rates or findings.problems else findings.exchange.own
        for name in unmarked if own and own in self._money.values() else ():
            remark = f"taking prices without a currency to be in {own}; if not, give exchange_rates"
            findings.remark(source, remark, name)
        if not self.offers and not findings.problems:
            fix = "check its products' names against the forecast's, and its dates"
            fix = fix if main.table.rows else "add a row for each below the header"
            findings.add(source, f"has no offer that can be used; {fix}")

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

    def _add_supplier(self, name: str, terms: dict[str, Given], place: str) -> None:
        index = self._positions[name] = len(self.suppliers)
        self.suppliers.append({"name": name})
        self.places["suppliers", index] = place
        self._defaults[name] = self._with_late_rate(self._without_own(name, terms))

    def _pairs(
        self, lists: Mapping[str, PriceList], catalogue: Catalogue
    ) -> dict[tuple[str, str], Rows]:
        pairs: dict[tuple[str, str], Rows] = {}
        spellings: dict[str, str] = {}
        for name in sorted(lists, key=lambda name: name != "offers"):
            for quote in Quotes(lists[name], self._horizon, catalogue, dict(self._money)).read():
                supplier = quote.supplier
                if not self.suppliers and name == "offers":
                    supplier = spellings.setdefault(likeness(supplier), supplier)
                if supplier != quote.supplier:
                    about = f"{quote.supplier!r} and {supplier!r}"
                    self._findings.remark(quote.table.grid.source, "taking as one supplier", about)
                    quote = quote._replace(supplier=supplier)
                if supplier in self._barred:
                    continue
                if name == "offers":
                    pairs.setdefault(quote[:2], {name: []})[name].append(quote)
                    price = quote.terms.get("unit_price")
                    sign = price.unit.currency if price else quote.table.currency_of(quote.row)
                    self._money.setdefault(quote[:2], sign)
                elif _belongs(quote, pairs):
                    pairs[quote[:2]].setdefault(name, []).append(quote)
        return pairs

    def _add_offer(self, draft: Draft) -> None:
        first, place = draft.quote, ("offers", len(self.offers))
        own = self._with_late_rate(self._without_own(first.supplier, draft.terms))
        terms = self._defaults.get(first.supplier, {}) | own
        offer: Row = {"product": first.product, "supplier": first.supplier, "measures": {}}
        for field, given in terms.items():
            path = field.split(".", 1)  # as in measures.carbon
            (offer[path[0]] if path[1:] else offer)[path[-1]] = given.value
            self.places[(*place, *path)] = given
        if groups := names_in(first.table.text(first.row, "supplier_groups")):
            row = self.suppliers[self._positions.get(first.supplier, 0)]
            row["groups"] = list(dict.fromkeys([*row.get("groups", ()), *groups]))
        days = terms["lead_time"].days if "lead_time" in terms else None
        shown = ({"days": days} if days else {}) | first.shown
        self.offers.append(offer | draft.values | {"quoted": shown or None})
        self.places[place] = first.table.place(first.row)
        for field, key in zip(("product", "supplier"), first.keys, strict=True):
            self.places[(*place, field)] = first.table.place(first.row, key)
        self.places |= {(*place, *inner): given for inner, given in draft.places.items()}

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


def _belongs(quote: Quote, pairs: Mapping[tuple[str, str], Rows]) -> bool:
    """Whether a row of breaks or of periods is for one of a pair's offers, whose code it gets."""
    codes = {offer.marks.get("code", "") for offer in pairs.get(quote[:2], {}).get("offers", ())}
    if not quote.marks.get("code") and len(codes) == 1:
        quote.marks["code"] = min(codes)
    if not (fits := quote.marks.get("code", "") in codes):
        sellers = (repr(seller) for product, seller in pairs if product == quote.product)
        hint = f"codes are {some_of(map(repr, sorted(codes)))}" if codes else ""
        hint = f"its {hint or f'suppliers are {some_of(sellers) or None}'}"
        message = f"{quote.supplier!r} has no such offer of {quote.product!r} in offers; {hint}"
        quote.table.findings.add(quote.table.place(quote.row), message)
    return fits
