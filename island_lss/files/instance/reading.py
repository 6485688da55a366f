"""An instance from its tables."""

from pathlib import Path
from typing import Any

from island_lss.files.instance import columns, rule_tables
from island_lss.files.instance.demand import stock_lists
from island_lss.files.instance.demand.lines import Demand
from island_lss.files.instance.demand.tables import FIELDS, WORDS, DemandTable, Entry, open_demand
from island_lss.files.instance.faults import all_faults
from island_lss.files.instance.horizon import Horizon, found_horizon, listed_horizon
from island_lss.files.instance.implied import BUYING, with_implied
from island_lss.files.instance.known_names import Catalogue
from island_lss.files.instance.meanings import answered, ask_about_the_unread
from island_lss.files.instance.settings import open_settings, read_exchange, read_settings
from island_lss.files.instance.supply.layout import PriceList
from island_lss.files.instance.supply.suppliers import (
    SUPPLIER_COLUMNS,
    SUPPLIER_PERIOD_COLUMNS,
    Supply,
)
from island_lss.files.instance.table_names import FIELD_TABLES, TABLES, recognised
from island_lss.model.instance import Instance, size_faults
from island_lss.tables.complaints import Findings
from island_lss.tables.periods.labels import named_unit
from island_lss.tables.records import Given, Table
from island_lss.tables.table_sets import find_grids, open_book
from island_lss.validation import FaultsError, Place

_COLUMNS = {
    "periods": columns.PERIODS,
    "products": columns.PRODUCTS + FIELDS + WORDS,
    "suppliers": SUPPLIER_COLUMNS,
    "supplier_periods": SUPPLIER_PERIOD_COLUMNS,
    "rules": columns.RULES,
    "firm_orders": columns.FIRM_ORDERS,
    "exchange_rates": columns.EXCHANGE_RATES,
}
_PRICE_LISTS = ("offers", "price_breaks", "offer_periods")
_ASIDE = ("incoming", "safety_stock")  # tables that need not have every product or period


def read_instance_tables(path: Path) -> tuple[Instance, list[Table]]:
    """The instance, and its tables, which know how each column was read."""
    reader = _Reader(path)
    data, findings = reader.read(), reader.findings
    for table in findings.tables:
        if table.grid.name:
            ask_about_the_unread(table)
    try:
        instance = Instance.parse(data)
    except FaultsError as error:
        unexplained = not findings.problems
        for fault in all_faults(data, error.faults):
            # A NaN, an empty table or a fault without a cell follows from what is noted already.
            if not unexplained and (fault.message.endswith("nan") or fault.place == ("offers",)):
                continue
            if place := reader.locate(fault.place) or (str(path) if unexplained else ""):
                findings.add(place, fault.message)
        findings.raise_any()
        raise
    unsaid = [at for at, rule in enumerate(data.get("rules", ())) if rule["share"] is None]
    for fault in rule_tables.likely_shares(instance, unsaid):
        findings.add(reader.locate(fault.place), fault.message)
    findings.raise_any()
    return with_implied(instance, reader.shares, path, buying=reader.buying), findings.tables


class _Reader:
    """Builds the data that JSON would hold, and remembers where each value stood."""

    def __init__(self, path: Path) -> None:
        self.path, self.findings = path, Findings()
        grids = find_grids(path, recognised(open_book(path)), TABLES, self.findings)
        self.grids = answered(grids, self.findings)
        self.tables = {
            name: Table(self.grids[name], known, self.findings)
            for name, known in _COLUMNS.items()
            if name in self.grids
        }
        if "stock" in self.grids:
            self.tables["stock"] = stock_lists.open_stock(self.grids["stock"], self.findings)
        grid = self.grids.get("incoming")
        if grid and (orders := stock_lists.open_orders(grid, self.findings)):
            self.tables["incoming"] = orders
        self.places: dict[Place, Given | str] = {}
        self.buying = "products" not in self.tables
        self.shares: dict[str, float] = {}

    def read(self) -> dict[str, Any]:
        grid, exchange = self.grids.get("settings"), self.findings.exchange
        settings = open_settings(grid, self.findings) if grid else []
        listed = self._names("periods", "period")
        markets = [
            open_demand(self.grids[name], self.findings, listed, "" if name == "demand" else name)
            for name in ("demand", *(table.name for table in FIELD_TABLES))
            if name in self.grids and name not in self.tables
        ]
        self._require("demand", "a forecast", any(at.field not in _ASIDE for at in markets))
        self._require("offers", "a price list", "offers" in self.grids)
        horizon, products = self._frame(markets, listed)
        lists, usable = self._price_lists(horizon, products)
        # Numbers are read only now, when every table has shown its decimal mark.
        read_exchange(settings, self.tables.get("exchange_rates"), exchange)
        data = self._settings(settings, horizon)
        if listed or horizon.names != [str(number + 1) for number in range(len(horizon.names))]:
            data["periods"] = horizon.names
        if "products" in self.tables:
            markets.append(DemandTable(self.tables["products"], listed))
        data["products"], catalogue = self._products(products, markets, horizon)
        exchange.settled = bool(exchange.rates)  # so no supplier's currency is taken for ours
        supply = Supply(horizon, self.findings)
        if "suppliers" in self.tables:
            supply.add_suppliers(self.tables["suppliers"])
        if usable and data["products"]:
            supply.add_offers(lists, catalogue)
            self.places[("offers",)] = self.grids["offers"].source
        if "supplier_periods" in self.tables:
            supply.add_capacities(self.tables["supplier_periods"])
        self.places |= supply.places
        for row in data["products"]:
            row.setdefault(
                "description", catalogue.descriptions.get(row["name"], "")[:1000] or None
            )
        data |= {"suppliers": supply.suppliers, "offers": supply.offers}
        data |= self._rules(data, horizon) if supply.offers else {}
        known = {"currency": exchange.own} if exchange.own and not exchange.own.isdecimal() else {}
        return (BUYING if self.buying else {}) | known | data

    def locate(self, place: Place) -> str:
        """The cell behind a place in the data, or else its row."""
        for length in range(len(place), min(len(place), 2) - 1, -1):
            if found := self.places.get(place[:length]):
                unread = length < 3 < len(place) and place[0] == "products"
                return "" if unread else found.place if isinstance(found, Given) else found
        return ""

    def _require(self, name: str, what: str, present: bool) -> None:
        if not present and not any(repr(name) in text for text in self.findings.problems.values()):
            fix = f"add {what} as a sheet or CSV file of that name"
            self.findings.add(f"{self.path}, table {name}", f"is missing; {fix}")

    def _names(self, name: str, key: str) -> list[str]:
        if not (table := self.tables.get(name)):
            return []
        if table.complete:
            self.places[(name,)] = table.grid.source
        self.places |= {(name, at): table.place(row, key) for at, row in enumerate(table.rows)}
        return [table.text(row, key) for row in table.rows]

    def _frame(self, markets: list[DemandTable], listed: list[str]) -> tuple[Horizon, list[str]]:
        """The periods and the products, which take no reading of numbers."""
        products = self._names("products", "product")
        if not markets or not all(market.table.complete for market in markets):
            return Horizon(listed), []
        named: dict[str, dict[str, None]] = {}
        for market in [market for market in markets if market.field not in _ASIDE] or markets:
            for product, periods in market.periods():
                named.setdefault(product, {}).update(dict.fromkeys(periods))
        table = markets[0].table
        if "products" not in self.tables:
            products = [name for name in named if name]
            if not table.rows:
                self.findings.add(table.grid.source, "has no product; add a row for each")
            for index, name in enumerate(products):
                self.places["products", index] = f"{table.grid.source}, product {name}"
        if listed:
            horizon = listed_horizon(listed, self.grids["periods"].source)
        else:
            unit = named_unit(table.title("period"))
            horizon = found_horizon(named, unit, table.grid.source, self.findings)
        self._check_size(horizon, products=len(products))
        return horizon, products

    def _check_size(self, horizon: Horizon, **rows: int) -> None:
        if faults := list(size_faults(len(horizon.names), **rows)):
            raise FaultsError(faults, str(self.path))

    def _price_lists(
        self, horizon: Horizon, products: list[str]
    ) -> tuple[dict[str, PriceList], bool]:
        """The lists with their keys chosen, and whether they can be used."""
        suppliers = set(self._names("suppliers", "supplier"))
        measures = rule_tables.own_measures(self.tables.get("rules"))
        lists = {
            name: PriceList(self.grids[name], self.findings, horizon.names, suppliers, measures)
            for name in _PRICE_LISTS
            if name in self.grids
        }
        usable = [at.choose_keys(set(products), priced=len(lists) == 1) for at in lists.values()]
        if "offers" in lists and "products" in self.tables:  # else most may be for other products
            self._check_size(horizon, offers=lists["offers"].count())
        return lists, "offers" in lists and all(usable)

    def _settings(self, tables: list[Table], horizon: Horizon) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for name, value, place in read_settings(tables):
            data[name], self.places[(name,)] = value, place
        if (days := data.pop("period_days", None)) is not None and not 0 < days < 1e6:
            self.findings.add(str(self.places[("period_days",)]), "should be above 0, such as 7")
        elif days:
            horizon.set_days(days)
        self.findings.period_days = horizon.days or 0
        return data

    def _products(
        self, names: list[str], markets: list[DemandTable], horizon: Horizon
    ) -> tuple[list[dict[str, Any]], Catalogue]:
        words: dict[str, dict[str, tuple[Any, str]]] = {name: {} for name in names}
        for product, field, value, place in (at for market in markets for at in market.words()):
            words.get(product, {}).setdefault(field, (value, place))
        units = {name: own.get("unit", ("",))[0] for name, own in words.items()}
        catalogue = Catalogue(units, listed="products" in self.tables)
        if not (names and horizon.names):
            self.places.pop(("products",), None)
            return [], catalogue
        demand = Demand(self._entries(markets, catalogue, horizon), names, horizon, self.findings)
        rows = []
        for index, name in enumerate(names):
            values, places = demand.fields(name, markets[0].table.grid.source) if name else ({}, {})
            rows.append({"name": name, **values} | {at: own[0] for at, own in words[name].items()})
            self.places |= {("products", index, *inner): at for inner, at in places.items()}
            self.places |= {("products", index, at): own[1] for at, own in words[name].items()}
        self.buying, self.shares = self.buying or demand.fixes_prices, demand.holding_shares
        return rows, catalogue

    def _entries(
        self, markets: list[DemandTable], catalogue: Catalogue, horizon: Horizon
    ) -> list[Entry]:
        found = []
        for market in markets:
            for entry in market.entries():
                aside = market.field in _ASIDE
                if (
                    product := catalogue.find(entry.product, market.table)
                    if aside
                    else entry.product
                ):
                    found.append(entry._replace(product=product) if aside else entry)
        if "stock" in self.tables:
            found += stock_lists.stock_entries(self.tables["stock"], catalogue)
        if "incoming" in self.tables:
            found += stock_lists.order_entries(self.tables["incoming"], catalogue, horizon)
        return found

    def _rules(self, data: dict[str, Any], horizon: Horizon) -> dict[str, Any]:
        found: dict[str, list[Any]] = {}
        for name, read in (
            ("rules", rule_tables.rule_rows),
            ("firm_orders", rule_tables.firm_rows),
        ):
            if table := self.tables.get(name):
                for index, (row, values) in enumerate(read(table, data, horizon.names)):
                    found.setdefault(name, []).append(values)
                    self.places[name, index] = table.place(row)
                    self.places |= {
                        (name, index, at.name): table.place(row, at.name) for at in _COLUMNS[name]
                    }
        return found
