"""An instance from its tables."""

from pathlib import Path
from typing import Any

from island_lss.files.instance import columns
from island_lss.files.instance.demand_lines import Demand
from island_lss.files.instance.demand_tables import FIELDS, DemandTable, open_demand
from island_lss.files.instance.faults import all_faults
from island_lss.files.instance.horizon import Horizon, found_horizon, listed_horizon
from island_lss.files.instance.settings import open_settings, read_settings
from island_lss.files.instance.supply.layout import PriceList
from island_lss.files.instance.supply.lead_times import LeadTimes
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
    "products": columns.PRODUCTS + FIELDS,
    "suppliers": SUPPLIER_COLUMNS,
    "supplier_periods": SUPPLIER_PERIOD_COLUMNS,
}
_PRICE_LISTS = ("offers", "price_breaks", "offer_periods")
# What a buyer who gives only a forecast and a price list means, unless settings say otherwise.
_BUYING = {"final_stock_rule": "at_least", "relationship": "arms_length"}


def read_instance_tables(path: Path) -> Instance:
    reader = _Reader(path)
    data = reader.read()
    try:
        instance = Instance.parse(data)
    except FaultsError as error:
        unexplained = not reader.findings.problems
        for fault in all_faults(data, error.faults):
            # A NaN, an empty table or a fault without a cell follows from what is noted already.
            if not unexplained and (fault.message.endswith("nan") or fault.place == ("offers",)):
                continue
            if place := reader.locate(fault.place) or (str(path) if unexplained else ""):
                reader.findings.add(place, fault.message)
        reader.findings.raise_any()
        raise
    reader.findings.raise_any()
    return instance


class _Reader:
    """Builds the data that JSON would hold, and remembers where each value stood."""

    def __init__(self, path: Path) -> None:
        self.path, self.findings = path, Findings()
        self.grids = find_grids(path, recognised(open_book(path)), TABLES, self.findings)
        self.tables = {
            name: Table(self.grids[name], known, self.findings)
            for name, known in _COLUMNS.items()
            if name in self.grids
        }
        self.places: dict[Place, Given | str] = {}

    def read(self) -> dict[str, Any]:
        grid = self.grids.get("settings")
        settings = open_settings(grid, self.findings) if grid else []
        listed = self._names("periods", "period")
        markets = [
            open_demand(self.grids[name], self.findings, listed, "" if name == "demand" else name)
            for name in ("demand", *(table.name for table in FIELD_TABLES))
            if name in self.grids
        ]
        self._require("demand", "a forecast", bool(markets))
        self._require("offers", "a price list", "offers" in self.grids)
        horizon, products = self._frame(markets, listed)
        suppliers = self._names("suppliers", "supplier")
        lists = {
            name: PriceList(self.grids[name], self.findings, horizon.names, set(suppliers))
            for name in _PRICE_LISTS
            if name in self.grids
        }
        usable = [at.choose_keys(set(products), priced=len(lists) == 1) for at in lists.values()]
        if "offers" in lists and "products" in self.tables:  # else most may be for other products
            self._check_size(horizon, offers=lists["offers"].count())
        # Numbers are read only now, when every table has shown its decimal mark.
        data: dict[str, Any] = {}
        for name, value, place in read_settings(settings):
            data[name], self.places[(name,)] = value, place
        if (days := data.pop("period_days", None)) is not None and not 0 < days < 1e6:
            self.findings.add(str(self.places[("period_days",)]), "should be above 0, such as 7")
        elif days:
            horizon.set_days(days)
        self.findings.period_days = horizon.days or 0
        if listed or horizon.names != [str(number + 1) for number in range(len(horizon.names))]:
            data["periods"] = horizon.names
        if "products" in self.tables:
            markets.append(DemandTable(self.tables["products"], listed))
        data["products"], buying = self._products(products, markets, horizon)
        sources = self._suppliers(horizon)
        if "offers" in lists and all(usable) and products and horizon.names:
            measures = dict.fromkeys(products, "") | _measures(markets)
            sources.add_offers(lists, measures, only_known="products" not in self.tables)
            self.places[("offers",)] = self.grids["offers"].source
        if "supplier_periods" in self.tables:
            sources.add_capacities(self.tables["supplier_periods"])
        self.places |= sources.places
        implied = _BUYING if buying or "products" not in self.tables else {}
        return {**implied, **data, "suppliers": sources.suppliers, "offers": sources.offers}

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
        for market in [market for market in markets if market.field != "incoming"] or markets:
            for product, periods in market.periods():
                named.setdefault(product, {}).update(dict.fromkeys(periods))
        table = markets[0].table
        if "products" not in self.tables:
            products = [name for name in named if name]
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

    def _products(
        self, names: list[str], markets: list[DemandTable], horizon: Horizon
    ) -> tuple[list[dict[str, Any]], bool]:
        """The products' rows, and whether any is sold at a fixed price."""
        if not (names and horizon.names):
            self.places.pop(("products",), None)
            return [], False
        source = markets[0].table.grid.source
        found = [entry for market in markets for entry in market.entries()]
        demand = Demand(found, names, horizon, self.findings)
        rows = []
        for index, name in enumerate(names):
            values, places = demand.fields(name, source) if name else ({}, {})
            rows.append({"name": name, **values})
            self.places |= {("products", index, *inner): at for inner, at in places.items()}
        return rows, demand.fixes_prices

    def _suppliers(self, horizon: Horizon) -> Supply:
        sources = Supply(horizon, self.findings)
        if table := self.tables.get("suppliers"):
            lead_times = LeadTimes(table, horizon, "")
            for row in table.rows:
                cells = {
                    name: (lead_times.of if name == "lead_time" else table.given)(row, name)
                    for name in table.columns.keys() - {"supplier"}
                }
                terms = {name: given for name, given in cells.items() if given}
                sources.add_supplier(
                    table.text(row, "supplier"), terms, table.place(row, "supplier")
                )
            lead_times.explain()
        return sources


def _measures(markets: list[DemandTable]) -> dict[str, str]:
    return {
        market.table.text(row, "product"): measure
        for market in markets
        for row in (market.table.rows if market.table.unit_columns else ())
        if (measure := market.table.unit_of_measure(row))
    }
