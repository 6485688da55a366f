"""The buyer's own rules and firm orders, as they are written."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from island_lss.model.instance_rows import MAX_ORDER, Amount, Name, Offer, Product, Supplier
from island_lss.text import some_of
from island_lss.validation import Fault, Names, Part, Place, Whole

MEASURES = ("units", "spend", "suppliers", "orders")  # beside the user's own
Period = Annotated[Whole, Field(ge=1)]
Scope = Annotated[tuple[Name, ...], Field(min_length=1)]


class Rule(Part):
    """Limits one measure of the orders within a scope. docs/rules.md explains each field."""

    name: Name | None = None
    measure: Name
    products: Scope | None = None
    suppliers: Scope | None = None
    periods: Annotated[tuple[Period, ...], Field(min_length=1)] | None = None
    each: tuple[Literal["product", "supplier", "period"], ...] = ()
    at_least: Amount | None = None
    at_most: Amount | None = None
    share: bool = False
    if_used: bool = False


class FirmOrder(Part):
    product: Name
    supplier: Name
    code: Name | None = None
    period: Period
    quantity: Annotated[Whole, Field(ge=0, le=MAX_ORDER)]


def rule_names(rules: Sequence[Rule]) -> list[str]:
    """What messages call them: their own names, or their places from 1."""
    return [rule.name or str(place + 1) for place, rule in enumerate(rules)]


def members(rows: Sequence[Product | Supplier]) -> dict[str, list[int]]:
    """The rows that each name stands for, be it a row's or a group's."""
    found: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        for name in (row.name, *row.groups):
            found.setdefault(name, []).append(index)
    return found


def in_scope(scope: Iterable[str] | None, known: dict[str, list[int]]) -> set[int]:
    """The rows that a list of names and groups covers; without a list, all."""
    return {index for name in (known if scope is None else scope) for index in known[name]}


def offers_by_pair(offers: Sequence[Offer]) -> dict[tuple[str, str], list[int]]:
    found: dict[tuple[str, str], list[int]] = {}
    for index, offer in enumerate(offers):
        found.setdefault((offer.product, offer.supplier), []).append(index)
    return found


def firm_offers(orders: Sequence[FirmOrder], offers: Sequence[Offer]) -> list[list[int]]:
    """The offers that each firm order could mean. In a valid instance there is one."""
    pairs = offers_by_pair(offers) if orders else {}
    return [
        [
            index
            for index in pairs.get((order.product, order.supplier), [])
            if order.code in (None, offers[index].code)
        ]
        for order in orders
    ]


def offers_in_scope(
    rules: Iterable[Rule],
    products: Sequence[Product],
    suppliers: Sequence[Supplier],
    offers: Sequence[Offer],
) -> Iterator[list[Offer]]:
    known = members(products), members(suppliers)
    for rule in rules:
        goods = {products[row].name for row in in_scope(rule.products, known[0])}
        sellers = {suppliers[row].name for row in in_scope(rule.suppliers, known[1])}
        yield [offer for offer in offers if offer.product in goods and offer.supplier in sellers]


def rule_faults(
    rules: Sequence[Rule],
    products: Sequence[Product],
    suppliers: Sequence[Supplier],
    offers: Sequence[Offer],
    periods: int,
) -> Iterator[Fault]:
    own = sorted({name for offer in offers for name in offer.measures})
    measures = Names("measure", [*MEASURES, *own])
    known = {"products": members(products), "suppliers": members(suppliers)}
    names = {table: Names(f"{table[:-1]} or group", known[table]) for table in known}
    for index, rule in enumerate(rules):
        faults = list(_limit_faults(rule))
        if message := measures.complaint(rule.measure):
            faults.append(Fault(("measure",), message))
        for table in known:
            complaints = map(names[table].complaint, getattr(rule, table) or ())
            faults += [Fault((table,), message) for message in complaints if message]
        faults += _beyond(("periods",), max(rule.periods or [1]), periods)
        scoped = not faults and (rule.products or rule.suppliers)
        if scoped and not next(offers_in_scope([rule], products, suppliers, offers)):
            message = "covers no offer, so it would limit nothing; widen it, or remove the rule"
            faults.append(Fault(("suppliers" if rule.suppliers else "products",), message))
        yield from (Fault(("rules", index, *place), message) for place, message in faults)


def firm_faults(
    orders: Sequence[FirmOrder], offers: Sequence[Offer], periods: int
) -> Iterator[Fault]:
    seen = set()
    names = {key: Names(key, [getattr(row, key) for row in offers]) for key in _PAIR if orders}
    for index, (order, meant) in enumerate(zip(orders, firm_offers(orders, offers), strict=True)):
        place, pair = ("firm_orders", index), f"{order.product!r} from {order.supplier!r}"
        yield from _beyond((*place, "period"), order.period, periods)
        complaints = {key: names[key].complaint(getattr(order, key)) for key in _PAIR}
        if any(complaints.values()):
            yield from (Fault((*place, key), text) for key, text in complaints.items() if text)
        elif not meant:
            coded = f" with the code {order.code!r}" if order.code else ""
            key = "code" if order.code else "supplier"
            yield Fault((*place, key), f"there is no offer of {pair}{coded}; add it to the offers")
        elif len(meant) > 1:
            codes = ", ".join(repr(offers[offer].code) for offer in meant)
            yield Fault((*place, "code"), f"{pair} has several offers; give one of {codes}")
        elif (meant[0], order.period) in seen:
            yield Fault(place, f"{pair} is firm twice in period {order.period}; add the two up")
        else:
            seen.add((meant[0], order.period))


_PAIR = ("product", "supplier")


def _beyond(place: Place, period: int, periods: int) -> Iterator[Fault]:
    if period > periods:
        yield Fault(place, f"there is no period {period}; count them from 1 to {periods}")


def _limit_faults(rule: Rule) -> Iterator[Fault]:
    if rule.at_least is None and rule.at_most is None:
        yield Fault(("at_most",), "the rule has no limit; give at_least, at_most or both")
    elif rule.at_most is not None and (rule.at_least or 0) > rule.at_most:
        message = f"{rule.at_least:g} is above the at_most of {rule.at_most:g}; swap or mend them"
        yield Fault(("at_least",), message)
    for key in ("at_least", "at_most"):
        if rule.share and (limit := getattr(rule, key) or 0) > 1:
            message = f"should be a share of 1, not {limit:g}; for {limit:g}% write {limit / 100:g}"
            yield Fault((key,), message)


def rule_sentence(rule: Rule, periods: Sequence[str], currency: str | None = None) -> str:
    """A rule in plain words, given the instance's names of periods."""

    def amount(limit: float) -> str:
        return f"{limit * 100:.10g}%" if rule.share else f"{limit:,.10g}"

    least, most = (None if at is None else amount(at) for at in (rule.at_least, rule.at_most))
    limits = f"at least {least}" if least else f"at most {most}"
    if least and most:
        limits = f"exactly {least}" if least == most else f"from {least} to {most}"
    if rule.share:
        limits += " of that for all suppliers"
    elif rule.measure == "spend" and currency:
        limits += f" {currency}"
    unused = ", unless nothing is ordered there" if rule.if_used and least else ""
    subject, *links = _WORDS.get(rule.measure, (f"the {rule.measure}", "of", "from"))
    named = tuple(periods[number - 1] for number in sorted(set(rule.periods or ())))
    scopes = {"product": rule.products, "supplier": rule.suppliers, "period": named}
    for link, (noun, names) in zip((*links, "in"), scopes.items(), strict=True):
        some = some_of(names or (), 8)
        if noun in rule.each:
            subject += f" {link} each {noun}" + (f" in {some}" if names else "")
        elif names:
            numbered = noun == "period" and names[0].isdecimal()
            subject += f" {link} " + f"period{'s' * (len(names) > 1)} " * numbered + some
    overall = "" if named or "period" in rule.each or len(periods) == 1 else " over the whole plan"
    return f"T{subject[1:]}{overall} must be {limits}{unused}."


_WORDS = {  # a measure, and what links it to products and to suppliers
    "units": ("the number of units", "of", "from"),
    "spend": ("the spend", "on", "with"),
    "suppliers": ("the number of suppliers used", "for", "among"),
    "orders": ("the number of orders", "for", "to"),
}
