"""A product's demand and selling prices, from what its tables give for each period."""

import math
from typing import Any, NamedTuple

from island_lss.files.instance.columns import PRODUCT_TERMS
from island_lss.files.instance.demand.tables import CONSTANTS, UNNAMED, Entry
from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.implied import days_of_cover
from island_lss.files.instance.supply.lead_times import in_days
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.numbers import decimal
from island_lss.tables.periods.matching import match_periods
from island_lss.tables.records import Given
from island_lss.text import some_of
from island_lss.validation import Names, Place

_CONSTANT = {column.name for column in CONSTANTS}
_TERMS = tuple(column.name for column in PRODUCT_TERMS)
_PRICED = {"selling_price", "reference_price", "elasticity", "price_sensitivity"}
_FORMS = (
    "give demand and selling_price; or base_demand and price_sensitivity; or reference_price, "
    "reference_demand and elasticity"
)

Limits = float | list[float | None] | None


class Line(NamedTuple):
    base_demand: float = math.nan
    price_sensitivity: float = math.nan
    fixed_price: float | None = None


class Demand:
    """The entries by product and period, checked against both lists."""

    def __init__(
        self, found: list[Entry], products: list[str], horizon: Horizon, findings: Findings
    ) -> None:
        self._findings, self._periods, self._horizon = findings, horizon.names, horizon
        self.holding_shares: dict[str, float] = {}  # of the price, by product
        self._given: dict[str, dict[str, dict[str, Given]]] = {}  # by product, field and period
        self.fixes_prices = False
        dates = {entry.period for entry in found if entry.field == "incoming"}
        due = match_periods(dates - {""}, self._periods, within=True)
        known = Names("product", products), Names("period", self._periods)
        for product, period, field, given in found:
            period = due.get(period, period) if field == "incoming" else period
            for names, name in zip(known, (product, period), strict=True):
                if name and (message := names.complaint(name)):
                    findings.add(given.table.place(given.row, names.what), message)
            self._enter(product, "" if field in _CONSTANT else period, field, given)
        self._rare = self._rare_periods()

    def fields(self, product: str, source: str) -> tuple[dict[str, Any], dict[Place, Given]]:
        """What the product's row lacks, and the cells behind it. NaN marks a problem."""
        own, places = self._given.get(product, {}), dict[Place, Given]()
        values: dict[str, Any] = {}
        for field in own.keys() & {*_CONSTANT, *_TERMS}:
            places[(field,)] = next(iter(own[field].values()))
            values[field] = self._value(own[field], None if field == "max_price" else 0.0)
        lines = [self._line(product, period, source) for period in self._periods]
        for field in Line._fields[:2]:
            values[field] = [getattr(line, field) for line in lines]
        cells = own.get("reference_demand") or own.get(UNNAMED) or own.get("base_demand", {})
        for number, period in enumerate(self._periods):
            if cell := cells.get(period) or cells.get(""):
                places["base_demand", number] = places["price_sensitivity", number] = cell
        pointed = "reference_demand" in own or (UNNAMED in own and "price_sensitivity" not in own)
        if any(line.fixed_price is not None for line in lines):
            self._fix_prices(product, lines, values, places)
        elif pointed and ("" in cells or len(cells) == len(self._periods)):
            values["reference_demand"] = self._value(cells, 0.0)
            places[("reference_demand",)] = next(iter(cells.values()))
        if "safety_stock" in own:
            values["safety_stock"] = self._safety_stock(own["safety_stock"], values)
        cost = places.get(("holding_cost",))
        if cost and (cost.unit.share or "rate" in cost.table.title(cost.column).casefold()):
            self.holding_shares[product] = cost.value
            cost.table.meanings[cost.column] = "holding_cost, as a share of the lowest price"
            if not (cost.unit.share and cost.table.stated(cost.row, cost.column, "time")):
                self._findings.add(cost.place, "is a share, but for what time? Write 20% a year")
        return values, places

    def _safety_stock(self, cells: dict[str, Given], values: dict[str, Any]) -> Limits:
        """Days become units. A long forecast may give one number in each row, or in just one."""
        first, count = next(iter(cells.values())), len(self._periods)
        long = first.table.grid.name == "demand" and first.column == "safety_stock"
        if long and len({cell.value for cell in cells.values()}) == 1:
            cells = {"": first}
        if not any(cell.unit.time for cell in cells.values()):
            return self._value(cells, 0.0)
        sales = values.get("reference_demand") or values["base_demand"]
        if "reference_demand" not in values and any(values["price_sensitivity"]):
            self._findings.add(first.place, "is a time, but there is no forecast; give it in units")
        given = [cells.get(period) or cells.get("") for period in self._periods]
        days = [(cell and cell.value and in_days(cell, self._horizon)) or 0.0 for cell in given]
        if not all(0 <= number < 1e9 for number in days):
            return math.nan
        sales = sales if isinstance(sales, list) else [sales] * count
        units = days_of_cover(days, sales, self._horizon.days or 1)
        first.becomes(units[0])
        return units[0] if len(set(units)) == 1 else [*units]

    def _enter(self, product: str, period: str, field: str, given: Given) -> None:
        if given.value < 0 and field != "elasticity":
            self._findings.add(given.place, f"should be 0 or more, not {given.value:g}")
            given = given._replace(value=math.nan)
        if field == "incoming" and not period and given.value and len(self._periods) > 1:
            when = "say when it is due, as in a column 'incoming Jan'"
            if given.table.title(given.column) == "incoming":
                warn(given.place, f"{given.value:g} units arrive in every period; if once, {when}")
            else:
                self._findings.add(given.place, when)
        cells = self._given.setdefault(product, {}).setdefault(field, {})
        if (first := cells.setdefault(period, given)) is given:
            return
        if field == "incoming" and period:  # several orders may be due in one period
            cells[period] = first._replace(value=float(decimal(first.value) + decimal(given.value)))
        elif (period and field != "safety_stock") or first.value != given.value:
            self._findings.add(given.place, f"repeats {first.place}; keep one of them")

    def _rare_periods(self) -> dict[str, dict[str, Given]]:
        """The periods that few of the products have, with a cell of each of those."""
        having: dict[str, dict[str, Given]] = {period: {} for period in self._periods}
        for product, own in self._given.items():
            for cells in own.values():
                for period in cells.keys() & having.keys():
                    having[period].setdefault(product, cells[period])
        return {period: at for period, at in having.items() if 2 * len(at) < len(self._given)}

    def _value(self, cells: dict[str, Given], otherwise: float | None) -> Limits:
        """One number, or one for each period, as it was given."""
        usual = cells[""].value if "" in cells else otherwise
        if cells.keys() == {""}:
            return usual
        return [cells[period].value if period in cells else usual for period in self._periods]

    def _line(self, product: str, period: str, source: str) -> Line:
        own = self._given.get(product, {})
        given = {
            field: cell
            for field, cells in own.items()
            if field not in _CONSTANT and field not in _TERMS
            if (cell := cells.get(period) or cells.get(""))
        }
        if UNNAMED in given:
            meant = "base_demand" if "price_sensitivity" in given else "reference_demand"
            given[UNNAMED if meant in given else meant] = given.pop(UNNAMED)
        values = {field: abs(cell.value) for field, cell in given.items()}
        if "selling_price" in own and not own.keys() & {"elasticity", "price_sensitivity"}:
            # A forecast often leaves out what is 0, and gives a price only once.
            if not values.keys() & {"reference_demand", "base_demand"}:
                values["reference_demand"] = 0.0
                remark = "taking a demand that is not given as 0"
                self._findings.remark(source, remark, f"{product} in {period}")
            prices = [cell.value for cell in own["selling_price"].values()]
            if len(set(prices)) == 1 or values.get("reference_demand") == 0:
                values.setdefault("selling_price", prices[0])
        if line := _line_of(values):
            return line
        if values.keys() == {"reference_demand"} and not own.keys() & _PRICED:
            fix = "add a column selling_price, with 0 to look at costs alone"
            self._findings.add(f"{source}, product {product}", f"has no selling price; {fix}")
            return Line()
        if (rare := self._rare.get(period)) is not None and product not in rare:
            only = f"is given only for {some_of(map(repr, rare))}" if rare else "is empty"
            self._findings.add(
                next((cell.place for cell in rare.values()), f"{source}, period {period}"),
                f"period {period} {only}; remove it, or give each product's demand, 0 if none",
            )
            return Line()
        place = next((given[field].place for field in given if period in own.get(field, ())), "")
        self._findings.add(
            place or f"{source}, product {product}, period {period}",
            f"{product!r} has {', '.join(values) or 'no demand'} in period {period}; {_FORMS}. "
            "Write 0 for no demand",
        )
        return Line()

    def _fix_prices(
        self, product: str, lines: list[Line], values: dict[str, Any], places: dict[Place, Given]
    ) -> None:
        self.fixes_prices = True
        own = self._given[product]
        cell = next(iter((own.get("selling_price") or own["reference_price"]).values()))
        if any(line.price_sensitivity > 0 and line.fixed_price is not None for line in lines):
            remark = "a selling price fixes the price; remove it to have that chosen"
            self._findings.remark(cell.table.grid.source, remark, repr(product))
        for field, otherwise, side in (("min_price", 0.0, 1), ("max_price", None, -1)):
            limits = values.get(field, otherwise)
            limits = limits if isinstance(limits, list) else [limits] * len(lines)
            prices = [
                limit if line.fixed_price is None else line.fixed_price
                for line, limit in zip(lines, limits, strict=True)
            ]
            pairs = (pair for pair in zip(prices, limits, strict=True) if None not in pair)
            if field in values and any(side * (price - limit) < 0 for price, limit in pairs):
                message = f"rules out the selling price of {product!r}; remove one of them"
                self._findings.add(places[(field,)].place, message)
            values[field], places[(field,)] = prices[0] if len(set(prices)) == 1 else prices, cell


def _line_of(values: dict[str, float]) -> Line | None:
    fields, fixed = values.keys(), values.get("selling_price")
    if fields - {"selling_price", "reference_demand"} == {"base_demand", "price_sensitivity"}:
        return Line(values["base_demand"], values["price_sensitivity"], fixed)
    demand = values.get("reference_demand", values.get("base_demand", math.nan))
    if fields - {"selling_price"} in ({"reference_demand"}, {"base_demand"}) and fixed is not None:
        return Line(demand, 0.0, fixed)
    point = fields - {"reference_demand", "elasticity"}
    if len(fields) == 3 and point in ({"reference_price"}, {"selling_price"}):
        price, elasticity = values[point.pop()], values["elasticity"]
        if elasticity == 0:
            return Line(demand, 0.0, price)
        if price != 0:
            lost = decimal(demand) * decimal(elasticity)
            return Line(float(decimal(demand) + lost), float(lost / decimal(price)))
    if fields <= {"base_demand", "reference_demand", "elasticity"} and demand == 0:
        return Line(0.0, 0.0)
    return None
