"""An instance from its tables."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from island_lss.files import demand_tables
from island_lss.files import instance_columns as columns
from island_lss.files.instance_faults import all_faults
from island_lss.files.settings_table import open_settings, read_settings
from island_lss.model.instance import Instance, size_faults
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import Column
from island_lss.tables.numbers import decimal
from island_lss.tables.records import Table
from island_lss.tables.sources import find_grids, open_book
from island_lss.validation import FaultsError, Place

Row = dict[str, Any]

_COLUMNS = {
    "periods": columns.PERIODS,
    "products": columns.PRODUCTS + demand_tables.FIELDS,
    "suppliers": (*columns.SUPPLIERS, *columns.RATES, columns.ON_TIME),
    "offers": (*columns.OFFERS, columns.ON_TIME),
}
_RATES = {column.name for column in columns.RATES}


def read_instance_tables(path: Path) -> Instance:
    reader = _Reader(path)
    data = reader.read()
    try:
        instance = Instance.parse(data)
    except FaultsError as error:
        for fault in all_faults(data, error.faults):
            if place := reader.locate(fault.place):
                reader.findings.add(place, fault.message)
        reader.findings.raise_any()
        raise
    reader.findings.raise_any()
    return instance


class _Reader:
    """Builds the data that JSON would hold, and remembers where each value stood."""

    def __init__(self, path: Path) -> None:
        self.path, self.findings = path, Findings()
        wanted = (*columns.TABLES, *(Column(field.name) for field in demand_tables.FIELDS))
        self.grids = find_grids(path, open_book(path), wanted, self.findings)
        self.tables = {
            name: Table(self.grids[name], known, self.findings)
            for name, known in _COLUMNS.items()
            if name in self.grids
        }
        self.places: dict[Place, str] = {}  # those that are not simply a row's own cell

    def read(self) -> Row:
        grid = self.grids.get("settings")
        settings = open_settings(grid, self.findings) if grid else []
        listed = [row["name"] for row in self._rows("periods", "period")]
        markets = {
            name: demand_tables.open_demand(grid, self.findings, listed)
            for name, grid in self.grids.items()
            if name not in ("settings", *_COLUMNS)
        }
        # Numbers are read only now, when every table has shown its decimal mark.
        data: Row = {}
        for name, value, place in read_settings(settings):
            data[name], self.places[(name,)] = value, place
        data["products"] = self._rows("products", "product")
        periods = self._add_demand(data["products"], markets, listed)
        if listed or periods != [str(number + 1) for number in range(len(periods))]:
            data["periods"] = periods
        data["suppliers"] = self._rows("suppliers", "supplier")
        data["offers"] = self._rows("offers")
        self._share_rates(data["suppliers"], data["offers"])
        return data

    def locate(self, place: Place) -> str | None:
        """The cell behind a place in the data; None if its fault follows from one already noted."""
        if place in self.places or not place:
            return self.places.get(place, str(self.path))
        table = self.tables.get(str(place[0]))
        if not table or not table.complete:
            return None
        if len(place) == 1:
            return table.grid.source
        row, name = table.rows[int(place[1])], str(place[2]) if len(place) > 2 else ""
        owner = self.tables.get(f"{name}s")
        if name in ("product", "supplier") and not (owner and owner.rows):
            return None
        if name in {column.name for column in columns.LINE}:
            return None
        return table.place(row, str(place[0])[:-1] if name == "name" else name)

    def _rows(self, name: str, key: str = "") -> list[Row]:
        """A table's rows as JSON has them, where the column `key` is called "name"."""
        if name not in self.tables:
            return []
        table, rows = self.tables[name], []
        read = {
            field: table.text if column.kind == "text" else table.number
            for field, column in table.columns.items()
            if column not in demand_tables.FIELDS
        }
        for index, row in enumerate(table.rows):
            values = {"name" if field == key else field: read[field](row, field) for field in read}
            if (on_time := values.pop("on_time_rate", None)) is not None:
                place = self.places[name, index, "late_rate"] = table.place(row, "on_time_rate")
                values["late_rate"] = self._late_rate(on_time, values.get("late_rate"), place)
            rows.append(values)
        return rows

    def _late_rate(self, on_time: Any, given: Any, place: str) -> float:
        late = float(1 - decimal(on_time))
        if not 0 < on_time <= 1:
            message = f"should be above 0 and at most 1, not {on_time:g}; write 95% or 0.95"
            self.findings.add(place, message)
        elif given is not None and abs(given - late) > 1e-9:
            self.findings.add(place, f"disagrees with a late_rate of {given:g}; keep one of them")
        return late if given is None else float(given)

    def _share_rates(self, suppliers: list[Row], offers: list[Row]) -> None:
        shared = {}
        for index, supplier in enumerate(suppliers):
            rates = {name: supplier.pop(name) for name in _RATES & supplier.keys()}
            shared[supplier["name"]] = index, rates
        for index, offer in enumerate(offers):
            source, rates = shared.get(offer["supplier"], (0, {}))
            for name, rate in rates.items():
                if offer.get(name) is None and rate is not None:
                    offer[name] = rate
                    self.places["offers", index, name] = (
                        self.locate(("suppliers", source, name)) or ""
                    )

    def _add_demand(
        self, products: list[Row], markets: Mapping[str, Table], listed: list[str]
    ) -> list[str]:
        source = next(
            (table.grid.source for table in markets.values()), f"{self.path}, table demand"
        )
        if not markets and not any("'demand'" in text for text in self.findings.problems.values()):
            self.findings.add(source, "is missing; add a sheet or CSV file of that name")
        if not (products and markets and all(table.complete for table in markets.values())):
            return listed
        found = [*demand_tables.entries(self.tables["products"], listed)]
        for name, table in markets.items():
            found += demand_tables.entries(table, listed, "" if name == "demand" else name)
        periods = listed or demand_tables.find_periods(found, source, self.findings)
        if faults := list(size_faults(len(periods), products=len(products))):
            raise FaultsError(faults, str(self.path))
        lines = demand_tables.Demand(
            found, [row["name"] for row in products], periods, self.findings
        )
        for index, product in enumerate(products):
            for column in columns.LINE:
                product[column.name] = []
            for number, period in enumerate(periods if product["name"] else []):
                *values, place = lines.line(product["name"], period, source)
                for column, value in zip(columns.LINE, values, strict=True):
                    product[column.name].append(value)
                    if not math.isnan(value):
                        self.places["products", index, column.name, number] = place
        return periods
