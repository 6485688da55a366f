"""Scenarios: named lists of changes to an instance's numbers, for campaigns and `whatif` alike."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel

from island_lss.errors import InputError
from island_lss.model.instance import SERIES, Instance
from island_lss.model.instance_rows import Offer, Product, Supplier
from island_lss.model.rules import in_scope, members, rule_names
from island_lss.tables.complaints import warn
from island_lss.tables.lists import names_in, periods_in
from island_lss.tables.numbers import decimal
from island_lss.text import listed, printable
from island_lss.validation import FaultsError, Names

BASE = "base"  # the instance as it is
Row = dict[str, Any]


def _numbers(record: type[BaseModel]) -> list[str]:
    def is_numeric(kind: Any) -> bool:
        return kind in (int, float) or any(map(is_numeric, get_args(kind)))

    return [name for name, field in record.model_fields.items() if is_numeric(field.annotation)]


HOMES = {  # the table of each field that can change; an own measure's is "offers" too
    **dict.fromkeys(_numbers(Instance), ""),
    **dict.fromkeys(_numbers(Product), "products"),
    **dict.fromkeys(_numbers(Supplier), "suppliers"),
    **dict.fromkeys([*_numbers(Offer), "from_quantity"], "offers"),
    "quantity": "firm_orders",
    "at_least": "rules",
    "at_most": "rules",
}
SCOPES = {  # the columns that can narrow a change, beside `periods`
    "": (),
    "products": ("products",),
    "suppliers": ("suppliers",),
    "offers": ("products", "suppliers"),
    "firm_orders": ("products", "suppliers"),
    "rules": ("rules",),
}
WHOLE = ("pack_size", "lead_time", "quantity")


class Change(NamedTuple):
    field: str
    value: float | None  # None lifts a limit
    relative: bool  # whether the value is a share of the old one, to add to it
    scope: dict[str, str]  # products, suppliers and rules, as written: only an instance knows them
    periods: str  # likewise
    cells: dict[str, str]  # where each column's cell is

    def error(self, column: str, message: str) -> InputError:
        return InputError(printable(f"{self.cells[column]}: {message}"))

    def of(self, old: float | None) -> float | None:
        if not self.relative:
            return self.value
        if old is None:
            return None
        new = float(decimal(old) * (1 + decimal(self.value or 0.0)))
        return round(new) if self.field in WHOLE else new


class Scenario(NamedTuple):
    name: str
    changes: Sequence[Change]

    def on(self, instance: Instance) -> Instance:
        """The instance after these changes, in order. Errors name the cell."""
        data = instance.model_dump() | {"label": instance.label}
        for change in self.changes:
            _apply(change, instance, data)
        try:
            return Instance.parse(data)
        except FaultsError as error:
            fault = error.faults[0]
            causes = [change for change in self.changes if change.field in str(fault)]
            message = f"leaves {instance.title} invalid under {self.name!r}: {fault}"
            raise (causes or self.changes)[-1].error("change", message) from None


def _apply(change: Change, instance: Instance, data: Row) -> None:
    own = {name for offer in instance.offers for name in offer.measures}
    if complaint := Names("field", [*HOMES, *own]).complaint(change.field):
        raise change.error("field", complaint)
    home, count = HOMES.get(change.field, "offers"), len(instance.period_names)
    periods = _periods(change, instance, home)
    before: list[float | None] = []
    for row in _rows(change, instance, data, home):
        if home == "firm_orders" and periods and row["period"] - 1 not in periods:
            continue
        for holder in _holders(change, row):
            old = holder.get(change.field, 0.0)
            if home != "firm_orders" and (periods or isinstance(old, tuple)):
                values = enumerate(old if isinstance(old, tuple) else (old,) * count)
                series = [(each, not periods or at in periods) for at, each in values]
                before += [each for each, meant in series if meant]
                holder[change.field] = tuple(change.of(v) if meant else v for v, meant in series)
            else:
                before.append(old)
                holder[change.field] = change.of(old)
            _follow(change, row, old, partly=bool(periods))
    if not before or (change.relative and set(before) == {None}):
        fix = "give a value in place of a percentage" if before else "widen it, or remove the row"
        message = f"matches no {change.field} in {instance.title}; {fix}"
        raise change.error("change" if before else next(reversed(change.scope), "field"), message)
    if change.relative and change.value and not any(before):
        warn(change.cells["change"], f"changes nothing in {instance.title}, where these are all 0")


def _periods(change: Change, instance: Instance, home: str) -> set[int]:
    """From 0; none if it is all of them."""
    if not change.periods:
        return set()
    try:
        periods = {number - 1 for number in periods_in(change.periods, instance.period_names)}
    except ValueError as error:
        raise change.error("periods", str(error)) from None
    if len(periods) == len(instance.period_names):
        return set()
    if home != "firm_orders" and change.field not in SERIES.get(home, ()):
        raise change.error("periods", f"{change.field} is the same in all periods; leave it empty")
    return periods


def _rows(change: Change, instance: Instance, data: Row, home: str) -> list[Row]:
    """Those of the field's table that are in scope."""
    rows: list[Row] = list(data[home]) if home else [data]
    labels = rule_names(instance.rules)
    for column, text in change.scope.items():
        if column not in SCOPES[home]:
            raise change.error(column, f"{change.field} is not by {column[:-1]}; leave it empty")
        table = getattr(instance, column)
        known = {n: [at] for at, n in enumerate(labels)} if column == "rules" else members(table)
        kind = "rule" if column == "rules" else f"{column[:-1]} or group"
        if not known:
            raise change.error(column, f"{instance.title} has no rules; remove the row")
        names = names_in(text, known)
        for complaint in filter(None, map(Names(kind, known).complaint, names)):
            raise change.error(column, complaint)
        chosen = sorted(in_scope(names, known))
        if column == home:
            rows = [rows[at] for at in chosen]
        else:
            meant = {table[at].name for at in chosen}
            rows = [row for row in rows if row[column[:-1]] in meant]
    if home == "rules" and not change.scope:
        limited = {
            n: row for n, row in zip(labels, rows, strict=True) if row[change.field] is not None
        }
        if len(limited) > 1:
            message = (
                f"{listed([*map(repr, limited)])} all have one; add a column `rules` to choose"
            )
            raise change.error("field", message)
        return list(limited.values())
    return rows


def _holders(change: Change, row: Row) -> Iterator[Row]:
    """The tables in a row that have the field."""
    if change.field == "from_quantity":
        yield from row["price_breaks"]
    else:
        yield row if change.field in HOMES else row["measures"]


def _follow(change: Change, row: Row, old: Any, *, partly: bool) -> None:
    """Breaks move with their price, and the forecast that sales are shown against with demand."""
    if change.field == "unit_price" and change.relative and row["price_breaks"]:
        if partly:
            raise change.error(
                "periods",
                f"{row['product']!r} from {row['supplier']!r} has price breaks, which hold in all "
                "periods; leave this empty, or give that offer twice, with codes and capacities",
            )
        for step in row["price_breaks"]:
            step["unit_price"] = change.of(step["unit_price"])
    if change.field == "base_demand" and (shown := row["reference_demand"]) is not None:
        shown = shown if isinstance(shown, tuple) else (shown,) * len(old)
        lines = zip(shown, old, row["base_demand"], strict=False)
        row["reference_demand"] = tuple(max(0, at + (new or 0) - was) for at, was, new in lines)
