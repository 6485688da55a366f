"""The buyer's rules and firm orders, as a buyer fills in their sheets."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from island_lss.files.instance.meanings import is_off
from island_lss.model.instance import Instance
from island_lss.model.instance_rows import by_period
from island_lss.model.rules import MEASURES, Rule, in_scope, members
from island_lss.tables.headers import fold
from island_lss.tables.lists import names_in, periods_in, yes_or_no
from island_lss.tables.periods.matching import match_periods
from island_lss.tables.records import Table
from island_lss.tables.units.parsing import pieces
from island_lss.validation import Fault

Row = dict[str, Any]

_LIMITS = ("at_least", "at_most")
_ALL = ("all", "any", "every", "*", "-")


def own_measures(table: Table | None) -> list[str]:
    names = (table.text(row, "measure") for row in table.rows) if table else ()
    return [name for name in names if name and fold(name) not in MEASURES]


def rule_rows(table: Table, data: Row, periods: Sequence[str]) -> Iterator[tuple[int, Row]]:
    """Each rule in force with its row. `data` has the rest of the instance."""
    known = {
        key: {name for row in data[key] for name in (row["name"], *row.get("groups", ()))}
        for key in ("products", "suppliers")
    }
    own = {name for offer in data["offers"] for name in offer["measures"]}
    measures = {fold(name): name for name in (*own, *MEASURES)}
    for row in table.rows:
        if yes_or_no(table.text(row, "active")) is False or is_off(table, row):
            continue
        measure, each = table.text(row, "measure"), table.text(row, "each").casefold()
        rule: Row = {
            "name": table.text(row, "name") or None,
            "measure": measure
            if measure in own
            else measures.get(fold(measure), measure or "units"),
            "each": [at.removesuffix("s") for at in re.findall(r"\b(?!and\b|each\b)\w+", each)],
            "if_used": _flag(table, row, "if_used"),
        }
        for key, names in known.items():
            text = table.text(row, key)
            everything = text not in names and text.casefold() in _ALL
            rule[key] = None if everything else names_in(text, names) or None
        text = table.text(row, "periods")
        if text in periods or text.casefold() not in _ALL:
            rule["periods"] = _periods(table, row, "periods", periods) or None
        yield row, rule | _limits(table, row, money=rule["measure"] == "spend")


def firm_rows(table: Table, data: Row, periods: Sequence[str]) -> Iterator[tuple[int, Row]]:
    dated = match_periods({table.text(row, "period") for row in table.rows}, periods, within=True)
    units = {product["name"]: product.get("unit") for product in data["products"]}
    for row in table.rows:
        order: Row = {key: table.text(row, key) or None for key in ("product", "supplier", "code")}
        name, given = dated.get(table.text(row, "period")), table.given(row, "quantity")
        numbers = [periods.index(name) + 1] if name else _periods(table, row, "period", periods)
        unit = table.unit_of_measure(row) or (given.unit.measure if given else "")
        if unit and pieces(unit) != 1 and fold(unit) != fold(units.get(order["product"]) or ""):
            table.findings.add(table.place(row), f"counts {unit}; give it in the forecast's units")
        if not given:
            table.findings.add(
                table.place(row, "quantity"), "is empty; fill it in, or remove the row"
            )
        for number in numbers if given and order["product"] and order["supplier"] else ():
            yield row, order | {"period": number, "quantity": given and given.value}


def likely_shares(instance: Instance, unsaid: Sequence[int]) -> Iterator[Fault]:
    """Limits such as 25 or 0.25 that make no sense as amounts, where `share` is left empty."""
    for index in unsaid:
        rule = instance.rules[index]
        for key in _LIMITS if rule.measure in MEASURES else ():
            limit = getattr(rule, key) or 0
            if 0 < limit < 1 or (1 <= limit <= 100 and _is_too_small(instance, rule, key)):
                percent = limit * 100 if limit < 1 else limit
                fix = f"for a share write {percent:g}%, and for an amount write no under share"
                yield Fault(
                    ("rules", index, key), f"{limit:g} is very little {rule.measure}; {fix}"
                )


def _is_too_small(instance: Instance, rule: Rule, key: str) -> bool:
    """Whether a limit on suppliers is next to nothing beside what has to be bought."""
    if rule.measure not in ("spend", "units") or not (rule.suppliers or "supplier" in rule.each):
        return False
    prices: dict[str, float] = {}
    for offer in instance.offers:
        price = min(by_period(offer.unit_price, 1)) if rule.measure == "spend" else 1
        prices[offer.product] = min(price, prices.get(offer.product, price))
    products = [instance.products[at] for at in in_scope(rule.products, members(instance.products))]
    periods = rule.periods or range(1, len(instance.period_names) + 1)
    need = sum(
        prices.get(product.name, 0) * product.base_demand[period - 1]
        for product in products
        for period in periods
    )
    need /= len(products) if "product" in rule.each else 1
    need /= len(periods) if "period" in rule.each else 1
    limit: float = getattr(rule, key)
    if key == "at_most" and "supplier" in rule.each and not rule.suppliers:
        return 2 * limit * len(instance.suppliers) < need
    return rule.measure == "spend" and not rule.if_used and 20 * limit < need


def _limits(table: Table, row: int, *, money: bool) -> Row:
    said, limits, shares = _flag(table, row, "share"), {}, set()
    for key in _LIMITS:
        percent = key in table.columns and bool(table.stated(row, key, "share"))
        if given := table.given(
            row, key, "rate" if percent else "money" if money and not said else "number"
        ):
            limits[key] = given.value
            shares |= {percent} if given.value else set()
            if (True in shares and said is False) or (len(shares) > 1 and not said):
                message = "mixes a share with an amount; write both limits with %, or neither"
                table.findings.add(given.place, message)
    return limits | {"share": said if said is not None else True in shares or None}


def _flag(table: Table, row: int, name: str) -> bool | None:
    text = table.text(row, name)
    if text.strip("-") and (yes_or_no(text) is None or (text[0].isdecimal() and text not in "01")):
        table.findings.add(table.place(row, name), f"{text!r:.40} is neither; write yes or no")
    return yes_or_no(text)


def _periods(table: Table, row: int, name: str, periods: Sequence[str]) -> list[int]:
    try:
        return periods_in(table.text(row, name), periods)
    except ValueError as error:
        table.findings.add(table.place(row, name), str(error))
        return []
