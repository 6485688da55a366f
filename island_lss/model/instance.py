"""An instance as its owner wrote it: products, suppliers and offers, validated."""

import json
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from importlib import resources
from typing import Annotated, Any, Literal

from pydantic import Field

from island_lss.model.instance_rows import (
    MAX_ORDER,
    Amount,
    Name,
    Offer,
    Product,
    Share,
    Supplier,
    by_period,
    largest_order,
)
from island_lss.model.rules import MEASURES, FirmOrder, Rule, firm_faults, rule_faults, rule_names
from island_lss.validation import Fault, Names, Place, Record

MAX_ORDER_VARIABLES = 5_000_000
SERIES = {  # the fields that may hold one value for each period
    "products": (
        "base_demand",
        "price_sensitivity",
        "min_price",
        "max_price",
        "safety_stock",
        "incoming",
        "reference_demand",
        "demand_error",
    ),
    "suppliers": ("total_capacity",),
    "offers": ("unit_price", "capacity"),
}
# No plan depends on these fields, so they are no part of a run's identity.
ONLY_SHOWN: dict[str, Any] = {
    "currency": True,
    "products": {"__all__": {"reference_demand", "demand_error", "description", "unit"}},
    "offers": {"__all__": {"quoted"}},
}


class Instance(Record):
    """One buyer's planning problem. docs/model.md explains each field."""

    name: Name = "instance"
    storage_capacity: Amount | None = None
    initial_budget: Amount | None = None
    min_order_share: Share = 0.0
    relationship: Literal["partnership", "arms_length"] = "partnership"
    final_stock_rule: Literal["exact", "at_least"] = "exact"
    late_goods: Literal["free", "paid"] = "free"
    periods: tuple[Name, ...] | None = None
    products: Annotated[tuple[Product, ...], Field(min_length=1)]
    suppliers: Annotated[tuple[Supplier, ...], Field(min_length=1)]
    offers: Annotated[tuple[Offer, ...], Field(min_length=1)]
    firm_orders: tuple[FirmOrder, ...] = ()
    rules: tuple[Rule, ...] = ()
    currency: Name | None = None  # ours, which every amount is in
    # Names an instance that has no name, after its file. It is no part of the data.
    label: Name | None = Field(default=None, exclude=True)

    def __eq__(self, other: object) -> bool:
        unlabelled = {"label": None}
        return isinstance(other, Instance) and vars(self) | unlabelled == vars(other) | unlabelled

    def __hash__(self) -> int:
        return hash((self.name, self.products, self.suppliers, self.offers))

    @property
    def title(self) -> str:
        """What to call it before people."""
        return (self.label if self.name == "instance" else None) or self.name

    def identity(self, *, defaults: bool = False) -> dict[str, Any]:
        """The data on which a plan can depend."""
        changes: dict[str, Any] = {}
        if not any(offer.late_rate for offer in self.offers):
            changes["late_goods"] = "free"
        if len({(offer.product, offer.supplier) for offer in self.offers}) == len(self.offers):
            uncoded = {"code": None}
            changes["offers"] = tuple(
                offer.model_copy(update=uncoded) if offer.code else offer for offer in self.offers
            )
        bare = self.model_copy(update=changes)
        data = bare.model_dump(mode="json", exclude=ONLY_SHOWN, exclude_defaults=not defaults)
        for row in () if self.rules else (*data["products"], *data["suppliers"]):
            row.pop("groups", None)
        return data

    @property
    def period_names(self) -> tuple[str, ...]:
        """The periods' own names, or their numbers from 1."""
        count = len(self.products[0].base_demand)
        return self.periods or tuple(str(number + 1) for number in range(count))

    @property
    def offer_names(self) -> tuple[str, ...]:
        """PRODUCT/SUPPLIER, and /CODE where a pair has several offers.

        If two would read alike, names that hold a slash are quoted.
        """
        pairs = Counter((offer.product, offer.supplier) for offer in self.offers)
        parts = [
            (*pair, offer.code) if offer.code and pairs[pair] > 1 else pair
            for offer in self.offers
            for pair in [(offer.product, offer.supplier)]
        ]
        names = tuple(map("/".join, parts))
        if len(set(names)) == len(names):
            return names
        return tuple("/".join(map(_quoted, each)) for each in parts)

    def _conflicts(self) -> Iterator[Fault]:
        yield from self._repeated_names()
        yield from list(self._uneven_periods()) or self._bad_prices()
        yield from self._bad_offers()
        periods = len(self.period_names)
        yield from rule_faults(self.rules, self.products, self.suppliers, self.offers, periods)
        yield from firm_faults(self.firm_orders, self.offers, periods)
        yield from size_faults(
            periods,
            offers=len(self.offers),
            products=len(self.products),
            suppliers=len(self.suppliers),
        )

    def _repeated_names(self) -> Iterator[Fault]:
        for table in ("products", "suppliers"):
            rows = getattr(self, table)
            for index in _repeats(row.name for row in rows):
                message = f"{rows[index].name!r} is listed twice; rename or remove one"
                yield Fault((table, index, "name"), message)
            names = {row.name for row in rows}
            for index, row in enumerate(rows):
                for group in names.intersection(row.groups):
                    message = f"{group!r} is the name of one of the {table} too; rename the group"
                    yield Fault((table, index, "groups"), message)
        for index in _repeats(rule_names(self.rules)):
            message = f"two rules are called {rule_names(self.rules)[index]!r}; rename one"
            yield Fault(("rules", index, "name"), message)
        for index in _repeats(self.period_names):
            message = f"{self.period_names[index]!r} is listed twice; rename one"
            yield Fault(("periods", index), message)
        for index in _repeats((row.product, row.supplier, row.code) for row in self.offers):
            offer = self.offers[index]
            message = f"{offer.supplier!r} offers {offer.product!r} twice; keep one offer"
            message += ", or give each its own code"
            yield Fault(("offers", index), message)

    def _uneven_periods(self) -> Iterator[Fault]:
        """Blame the series whose length is the odd one out."""
        lengths: dict[Place, int] = {("periods",): len(self.periods)} if self.periods else {}
        for table, keys in SERIES.items():
            for index, row in enumerate(getattr(self, table)):
                for key in keys:
                    if isinstance(series := getattr(row, key), tuple):
                        lengths[table, index, key] = len(series)
        counts = Counter(lengths.values())
        usual = max(counts, key=lambda length: (counts[length], length))  # values get lost
        if self.periods and counts[len(self.periods)] > 1:
            usual = len(self.periods)
        for place, given in lengths.items():
            if given != usual and place == ("periods",):
                yield Fault(place, f"names {given} periods, but the data have {usual}; name each")
            elif given != usual:
                row = getattr(self, str(place[0]))[place[1]]
                owner = _title(row) if isinstance(row, Offer) else repr(row.name)
                message = f"{owner} has {given} values for {usual} periods; give one a period"
                yield Fault(place, message)

    def _bad_prices(self) -> Iterator[Fault]:
        names = self.period_names
        for index, product in enumerate(self.products):
            floors = by_period(product.min_price, len(names))
            ceilings = by_period(product.max_price, len(names))
            for name, floor, ceiling in zip(names, floors, ceilings, strict=True):
                if floor > ceiling:
                    yield Fault(
                        ("products", index, "min_price"),
                        f"{product.name!r} has {floor:g} in period {name}, above its max_price "
                        f"of {ceiling:g}; lower the one or raise the other",
                    )
                    break
            lines = zip(product.base_demand, product.price_sensitivity, ceilings, strict=True)
            for period, (demand, sensitivity, ceiling) in enumerate(lines):
                if demand > 0 and sensitivity == 0 and ceiling == math.inf:
                    yield Fault(
                        ("products", index, "price_sensitivity", period),
                        f"is 0, so {product.name!r} would sell at any price; "
                        "give it a max_price, or a sensitivity above 0",
                    )
                    break

    def _bad_offers(self) -> Iterator[Fault]:
        products = {product.name: product for product in self.products}
        suppliers = [supplier.name for supplier in self.suppliers]
        names = {"product": Names("product", products), "supplier": Names("supplier", suppliers)}
        for index, offer in enumerate(self.offers):
            for key, known in names.items():
                if message := known.complaint(getattr(offer, key)):
                    yield Fault(("offers", index, key), message)
            for name in offer.measures.keys() & MEASURES:
                message = f"{name!r} is a measure that every offer has; give yours another name"
                yield Fault(("offers", index, "measures", name), message)
            if (total := offer.late_rate + offer.wrong_rate) >= 1:
                message = f"late_rate + wrong_rate is {total:g}; keep the sum below 1"
                yield Fault(("offers", index, "late_rate"), message)
            for step in _repeats(step.from_quantity for step in offer.price_breaks):
                quantity = offer.price_breaks[step].from_quantity
                message = f"{_title(offer)} has two prices from {quantity:g} units; keep one"
                yield Fault(("offers", index, "price_breaks", step), message)
            product, leftovers = products.get(offer.product), self.final_stock_rule == "at_least"
            if product and largest_order(offer, product, leftovers) > MAX_ORDER:
                message = f"orders could exceed {MAX_ORDER:,} units; count in larger units"
                yield Fault(("offers", index, "capacity"), message)


def size_faults(periods: int, **rows: int) -> Iterator[Fault]:
    """Refuse tables, given by their numbers of rows, that make too many variables."""
    for table, count in rows.items():
        if count * periods > MAX_ORDER_VARIABLES:
            yield Fault(
                (table,),
                f"{table} × periods is {count * periods:,}, above the limit of "
                f"{MAX_ORDER_VARIABLES:,}; split the instance or use longer periods",
            )


def paper_example() -> Instance:
    """The numerical example of Rezaei and Davoodi (their Tables 1 and 2)."""
    text = resources.files("island_lss").joinpath("data/paper.json").read_text(encoding="utf-8")
    return Instance.parse(json.loads(text))


def _repeats(keys: Iterable[Hashable]) -> Iterator[int]:
    seen = set()
    for index, key in enumerate(keys):
        if key in seen:
            yield index
        seen.add(key)


def _title(offer: Offer) -> str:
    return f"the offer of {offer.product!r} by {offer.supplier!r}"


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False) if "/" in name or '"' in name else name
