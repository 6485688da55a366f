"""An instance as its owner wrote it: products, suppliers and offers, validated."""

import json
from collections.abc import Hashable, Iterable, Iterator
from importlib import resources
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from island_lss.text import clean_name
from island_lss.validation import Fault, Names, Number, Part, Record

MAX_ORDER = 2**31 - 1
MAX_ORDER_VARIABLES = 5_000_000
MAX_AMOUNT = 1e15  # keeps every product of amounts finite


def _as_name(value: Any) -> Any:
    return clean_name(str(value)) if isinstance(value, str) or type(value) is int else value


def _not_a_percentage(value: float) -> float:
    if value > 1:
        raise ValueError(
            f"should be a share of 1, not {value:g}; for {value:g}% write {value / 100:g}"
        )
    return value


Name = Annotated[str, Field(min_length=1, max_length=1000), BeforeValidator(_as_name)]
Amount = Annotated[Number, Field(ge=0, le=MAX_AMOUNT)]
Share = Annotated[Number, Field(ge=0), AfterValidator(_not_a_percentage)]
Rate = Annotated[Share, Field(lt=1)]
ByPeriod = Annotated[tuple[Annotated[Number, Field(gt=0, le=MAX_AMOUNT)], ...], Field(min_length=1)]


class Product(Part):
    name: Name
    base_demand: ByPeriod
    price_sensitivity: ByPeriod
    holding_cost: Amount = 0.0
    unit_space: Amount = 0.0
    initial_stock: Amount = 0.0
    final_stock: Amount = 0.0


class Supplier(Part):
    name: Name
    fixed_order_cost: Amount = 0.0
    variable_order_cost: Amount = 0.0
    order_cost_discount: Rate = 0.0
    vehicle_capacity: Amount = 0.0  # 0: no vehicles, so no transport cost
    vehicle_cost: Amount = 0.0


class Offer(Part):
    product: Name
    supplier: Name
    unit_price: Amount
    capacity: Amount
    quantity_discount: Rate = 0.0
    late_rate: Rate = 0.0
    wrong_rate: Rate = 0.0
    delivery_learning: Amount = 0.0
    defect_rate: Rate = 0.0
    quality_learning: Amount = 0.0


class Instance(Record):
    """One buyer's planning problem. docs/model.md explains each field."""

    name: Name = "instance"
    storage_capacity: Amount | None = None
    initial_budget: Amount | None = None
    min_order_share: Share = 0.0
    relationship: Literal["partnership", "arms_length"] = "partnership"
    periods: tuple[Name, ...] | None = None
    products: Annotated[tuple[Product, ...], Field(min_length=1)]
    suppliers: Annotated[tuple[Supplier, ...], Field(min_length=1)]
    offers: Annotated[tuple[Offer, ...], Field(min_length=1)]

    @property
    def period_names(self) -> tuple[str, ...]:
        """The periods' own names, or their numbers from 1."""
        count = len(self.products[0].base_demand)
        return self.periods or tuple(str(number + 1) for number in range(count))

    @property
    def offer_names(self) -> tuple[str, ...]:
        return tuple(f"{offer.product}/{offer.supplier}" for offer in self.offers)

    def _conflicts(self) -> Iterator[Fault]:
        yield from self._repeated_names()
        yield from self._uneven_periods()
        yield from self._bad_offers()
        yield from size_faults(
            len(self.period_names),
            offers=len(self.offers),
            products=len(self.products),
            suppliers=len(self.suppliers),
        )

    def _repeated_names(self) -> Iterator[Fault]:
        for table, rows in (("products", self.products), ("suppliers", self.suppliers)):
            for index in _repeats(row.name for row in rows):
                message = f"{rows[index].name!r} is listed twice; rename or remove one"
                yield Fault((table, index, "name"), message)
        for index in _repeats(self.period_names):
            message = f"{self.period_names[index]!r} is listed twice; rename one"
            yield Fault(("periods", index), message)
        for index in _repeats((offer.product, offer.supplier) for offer in self.offers):
            offer = self.offers[index]
            message = f"{offer.supplier!r} offers {offer.product!r} twice; keep one offer"
            yield Fault(("offers", index), message)

    def _uneven_periods(self) -> Iterator[Fault]:
        count = len(self.period_names)
        for index, product in enumerate(self.products):
            for key in ("base_demand", "price_sensitivity"):
                if (given := len(getattr(product, key))) != count:
                    message = f"has {given} values for {count} periods; give one a period"
                    yield Fault(("products", index, key), message)

    def _bad_offers(self) -> Iterator[Fault]:
        products = {product.name: product for product in self.products}
        suppliers = [supplier.name for supplier in self.suppliers]
        names = {"product": Names("product", products), "supplier": Names("supplier", suppliers)}
        for index, offer in enumerate(self.offers):
            for key, known in names.items():
                if message := known.complaint(getattr(offer, key)):
                    yield Fault(("offers", index, key), message)
            if (total := offer.late_rate + offer.wrong_rate) >= 1:
                message = f"late_rate + wrong_rate is {total:g}; keep the sum below 1"
                yield Fault(("offers", index, "late_rate"), message)
            product = products.get(offer.product)
            if product and largest_order(offer, product) > MAX_ORDER:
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


def largest_order(offer: Offer, product: Product) -> int:
    """The most that one order can be: the capacity, or all that could ever be sold or kept."""
    return int(min(offer.capacity, sum(product.base_demand) + product.final_stock))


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
