"""The rows of an instance: products, suppliers and offers, each valid by itself."""

import math
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    WrapValidator,
)

from island_lss.text import clean_name
from island_lss.validation import Number, Part, Whole

MAX_ORDER = 2**31 - 1
MAX_AMOUNT = 1e15  # keeps every product of amounts finite


def _as_name(value: Any) -> Any:
    return clean_name(str(value)) if isinstance(value, str) or type(value) is int else value


def _not_a_percentage(value: float) -> float:
    if value > 1:
        raise ValueError(
            f"should be a share of 1, not {value:g}; for {value:g}% write {value / 100:g}"
        )
    return value


def _one_or_series(each: Any) -> WrapValidator:
    """Try only the form that was meant, so that a fault is named once."""
    config = ConfigDict(allow_inf_nan=False)
    one: TypeAdapter[Any] = TypeAdapter(each, config=config)
    series: TypeAdapter[Any] = TypeAdapter(
        Annotated[tuple[each, ...], Field(min_length=1)], config=config
    )

    def validate(value: Any, _union: Any) -> Any:
        single = isinstance(value, str | bytes | dict) or not hasattr(value, "__iter__")
        return (one if single else series).validate_python(value)

    return WrapValidator(validate)


Name = Annotated[str, Field(min_length=1, max_length=1000), BeforeValidator(_as_name)]
Amount = Annotated[Number, Field(ge=0, le=MAX_AMOUNT)]
Share = Annotated[Number, Field(ge=0), AfterValidator(_not_a_percentage)]
Rate = Annotated[Share, Field(lt=1)]
Series = Annotated[tuple[Amount, ...], Field(min_length=1)]
ByPeriod = Annotated[float | tuple[float, ...], _one_or_series(Amount)]
Limit = Annotated[float | tuple[float | None, ...] | None, _one_or_series(Amount | None)]


class Product(Part):
    name: Name
    base_demand: Series
    price_sensitivity: Series
    holding_cost: Amount = 0.0
    unit_space: Amount = 0.0
    initial_stock: Amount = 0.0
    final_stock: Amount = 0.0
    min_price: ByPeriod = 0.0
    max_price: Limit = None
    safety_stock: ByPeriod = 0.0
    incoming: ByPeriod = 0.0
    reference_demand: ByPeriod | None = None  # the forecast that sales are shown against
    shortage_cost: Amount | None = None  # without one, demand must be met
    groups: tuple[Name, ...] = ()
    demand_error: ByPeriod = 0.0  # for simulations alone
    description: Name | None = None
    unit: Name | None = None  # what the forecast counts it in


class Supplier(Part):
    name: Name
    fixed_order_cost: Amount = 0.0
    variable_order_cost: Amount = 0.0
    order_cost_discount: Rate = 0.0
    vehicle_capacity: Amount = 0.0  # 0: no vehicles, so no transport cost
    vehicle_cost: Amount = 0.0
    total_capacity: Limit = None
    free_order_from: Amount | None = None
    min_order_value: Amount = 0.0
    groups: tuple[Name, ...] = ()


class PriceBreak(Part):
    from_quantity: Amount
    unit_price: Amount


class Quoted(Part):
    """How the price list put an offer, so that an order can be written in the supplier's terms."""

    currency: Name | None = None
    rate: Annotated[Amount, Field(gt=0)] = 1.0  # what one of that currency costs in ours
    unit: Name | None = None
    size: Annotated[Amount, Field(gt=0)] = 1.0  # how many of our units that unit holds
    days: Amount | None = None  # the lead time, before it was rounded to periods
    product: Name | None = None  # as the exporting system names it, if not as we do
    product_id: Name | None = None  # Odoo's external ids of the variant and of the vendor
    supplier_id: Name | None = None

    def quantity(self, units: float) -> float:
        return units / self.size

    def price(self, unit_price: float) -> float:
        """Of one quoted unit in the quoted currency, without the dust of converting twice."""
        return float(f"{unit_price * self.size / self.rate:.12g}")


class Offer(Part):
    product: Name
    supplier: Name
    unit_price: ByPeriod
    capacity: Limit = None
    quantity_discount: Rate = 0.0
    late_rate: Rate = 0.0
    wrong_rate: Rate = 0.0
    delivery_learning: Amount = 0.0
    defect_rate: Rate = 0.0
    quality_learning: Amount = 0.0
    price_breaks: tuple[PriceBreak, ...] = ()
    min_quantity: Amount = 0.0
    pack_size: Annotated[Whole, Field(ge=1, le=MAX_ORDER)] = 1
    lead_time: Annotated[Whole, Field(ge=0, le=MAX_ORDER)] = 0
    measures: dict[Name, Amount] = Field(default_factory=dict)  # the user's own, for each unit
    code: Name | None = None  # the supplier's own number, which tells a pair's offers apart
    quoted: Quoted | None = None

    def __hash__(self) -> int:
        return hash((self.product, self.supplier, self.code))


def by_period(value: Limit, periods: int) -> tuple[float, ...]:
    """One value for each period. An absent limit is infinite."""
    if isinstance(value, tuple):
        return tuple(math.inf if each is None else each for each in value)
    return (math.inf if value is None else value,) * periods


def largest_order(offer: Offer, product: Product, leftovers: bool = False) -> int:
    """The most that one order is worth being, in whole packs and within the best capacity.

    That is all that could ever be sold or kept. Where `leftovers` are allowed it is enough to
    cover that after losses, or to reach the minimum or a break.
    """
    most = sum(product.base_demand) + product.final_stock
    if leftovers:
        good = (1 - offer.late_rate - offer.wrong_rate) * (1 - offer.defect_rate)
        steps = [step.from_quantity for step in offer.price_breaks]
        reachable = [quantity for quantity in steps if quantity < MAX_ORDER / 2]
        most = max(
            (most + max(by_period(product.safety_stock, 1))) / good,
            offer.min_quantity,
            1,
            *reachable,
        )
        most = math.ceil(most / offer.pack_size) * offer.pack_size
    return int(min(max(by_period(offer.capacity, 1)), most)) // offer.pack_size * offer.pack_size
