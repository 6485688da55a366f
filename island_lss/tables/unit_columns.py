"""Units that stand apart from their numbers: in a column, in a row of units, or in a title."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from island_lss.tables.cells import Cell, Grid, cell_text
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import WIDE, Column, Kind, fold, split_unit
from island_lss.tables.units.currencies import CURRENCY, Exchange, currency
from island_lss.tables.units.parsing import PLAIN, Unit, parse_unit, pieces

_TITLE = re.compile(
    r"(.*?)(currency(?:id|code)?|ccy|curr?|unitofmeasure|uom(?:id)?|units?|scale|per)"
)
_OWNERLESS = ("", "product", "purchase", "price", "order", "supplier", "vendor", "quoted")
_PRICE_BASIS = ("pricebasis", "pricebase", "priceqty", "pricequantity")
_SCALE = re.compile(
    r"(?i:\b(?:in|of) (?:thousands|millions|cents|1,?000s?)\b|\((?:thousands|millions)\)"
    r"|\bper (?:100|1[,.]?000)\b|(?<!\w)(?<!\d )[x×] ?1[,.]?000\b)"
    r"|(?<![\d,.' ]) ?'?000s\b|(?<!\d)['\u2019(]000\b"
    r"|(?<![\w.,])(?<!\d )(?:[kKTM](?:EUR|USD|GBP|CHF|[€$£])|[€$£][kKM]\b)"
)
_PRICED_IN = re.compile(rf"(?:\b(?i:in|currency:?) |\()({CURRENCY})(?![\w]| ?\d)")
_MONEY = ("money", "price", "number")


class UnitColumn(NamedTuple):
    owner: str  # the column whose unit it gives, if its title or the table settles that
    left: Column | None  # the column of numbers just before it
    holds_currencies: bool

    def unit_of(self, text: str, name: str, kind: Kind) -> Unit:
        """What a cell of this column says about the number in the column `name`."""
        unit = parse_unit(text)
        if self.holds_currencies:
            unit = unit if unit and unit.currency else Unit(currency=currency(text))
        elif re.fullmatch(r"[1-9]\d{0,8}", text):  # as in "price per: 100"
            if self.owner == name and kind != "price":
                return Unit(Decimal(text))
            return Unit(per=Decimal(text)) if kind == "price" and self._is_for(name) else PLAIN
        elif unit is None:
            unit = Unit(measure=text)
        if kind in ("amount", "whole", "price"):
            if self.owner == name and (count := pieces(unit.measure)):
                return Unit(per=Decimal(count)) if kind == "price" else Unit(Decimal(count))
            if self.owner == name and unit.measure == text and re.search(r"\d|^[CMm]$", text):
                raise ValueError(f"is in {text!r}, which is not understood; convert it")
            unit = unit._replace(measure="")  # each product may have its own
        if self.owner:
            return unit if self.owner == name else PLAIN
        return self._share_of(unit, name, kind)

    def _is_for(self, name: str) -> bool:
        return self.owner in ("", name)

    def _share_of(self, unit: Unit, name: str, kind: Kind) -> Unit:
        """A unit without an owner goes to the columns that it suits, its neighbour first."""
        left = self.left.name if self.left else ""
        beside = left == name or (left.startswith(WIDE) and name.startswith(WIDE))
        if unit.currency or unit.per != 1:
            if kind not in _MONEY:
                return PLAIN
            if self.left and self.left.kind in _MONEY and not (beside or self.holds_currencies):
                return Unit(currency=unit.currency)
            return unit._replace(per=unit.per if kind == "price" else PLAIN.per, measure="")
        if unit.share:
            return unit if beside or (kind in ("rate", "exponent") and not left) else PLAIN
        if unit.time:
            return unit if kind == "duration" or beside else PLAIN
        if unit.scale < 1 and kind in _MONEY:  # cents
            return unit if beside or not (self.left and self.left.kind in _MONEY) else PLAIN
        if unit.scale != 1 and kind == "price":
            if beside or (name.endswith("unit_price") and not left):
                raise ValueError(f"may be {unit} or per {unit.scale}; write kEUR or per 1000")
            return PLAIN
        if unit.scale > 1 and (beside or (not left and kind in ("amount", "whole"))):
            return unit
        return unit if beside and kind == "space" else PLAIN


def titled_unit(
    title: str, known: Mapping[str, Column], cells: Sequence[Cell] = ()
) -> tuple[str, bool] | None:
    """The owner ("" for none) and whether it holds currencies, if a title is that of a unit."""
    if fold(title) in _PRICE_BASIS and all(cell_text(cell).isdecimal() for cell in cells):
        title = "price per"  # and not terms of delivery, such as FOB
    if not (match := _TITLE.fullmatch(fold(title))):
        return None
    holds_currencies = match[2].startswith("c")
    if match[1] in known and known[match[1]].kind not in ("text", "ignored"):
        return "" if holds_currencies else known[match[1]].name, holds_currencies
    return ("", holds_currencies) if match[1] in _OWNERLESS else None


def holds_units(cells: Sequence[Cell]) -> bool:
    """Whether a column holds only units, some of them currencies or scales, whatever its title."""
    texts = set(map(cell_text, cells))
    return all(parse_unit(text) and not text.isdecimal() for text in texts) and any(
        (unit := _unit_in(text)).currency or unit.share or unit.scale != unit.per for text in texts
    )


def _unit_in(text: str) -> Unit:
    """A lone K may be a grade, and 000 a code."""
    doubtful = text.isdecimal() or (len(text) == 1 and text.isascii() and text.isalpha())
    return PLAIN if doubtful else parse_unit(text) or PLAIN


def with_units(
    titles: Sequence[str], below: Sequence[Cell], known: Mapping[str, Column]
) -> list[str] | None:
    """The titles with their units, if the row below them holds those and names nothing."""
    texts = (cell_text(cell).strip("()[]-–— ") for cell in below)
    pairs = list(zip_longest(titles, texts, fillvalue=""))
    names = [text for title, text in pairs if (at := known.get(fold(title))) and at.kind == "text"]
    if not names or any(names):
        return None
    joined = []
    for title, text in pairs[: len(titles)]:
        unit = parse_unit(text)
        if unit is None or text[:1].isdecimal() or (text and split_unit(title, known)[1] != PLAIN):
            return None
        joined.append(title if unit == PLAIN else f"{title} ({text})")
    return joined


def check_remark(grid: Grid, row: int, findings: Findings) -> str:
    """The currency that a row of remarks names. Two are refused, as is a scale of no numbers."""
    texts = [text for cell in grid.rows[row] if not (text := cell_text(cell)).startswith("#")]
    units = {text: _unit_in(text) for text in texts}  # as above the columns that they are for
    signs = (*_PRICED_IN.findall(" ".join(texts)), *(at.currency for at in units.values()))
    named = Exchange()
    try:
        for sign in signs:
            named.rate(currency(sign))
    except ValueError as error:
        findings.add(f"{grid.source}, row {row}", f"{error}, or start the remark with #")
        named.own = ""
    scales = [text for text, unit in units.items() if unit.scale != unit.per and not unit.share]
    if scale := _SCALE.search(" ".join(texts)) or scales:
        findings.add(
            f"{grid.source}, row {row}",
            f"says {scale[0]!r}, but not of which numbers; move it into their headers, as in "
            "'Jan (thousands)' or 'price (per 100)', or start the remark with #",
        )
    return named.own
