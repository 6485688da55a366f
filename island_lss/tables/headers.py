"""Recognising the names of columns and tables."""

import difflib
import re
import unicodedata
from collections.abc import Container, Iterable
from typing import Literal, NamedTuple

from island_lss.tables.units.parsing import PERCENT, PLAIN, Unit, parse_unit

# What a column holds decides which units it may be written in. A price is money for one unit, a
# whole is an amount without fractions, and a number may be in any unit.
Kind = Literal[
    "text",
    "number",
    "amount",
    "whole",
    "space",
    "money",
    "price",
    "rate",
    "exponent",
    "duration",
    "ignored",
]

WIDE = "@"  # starts the name of a column that is one of a series, such as one for each period

_REMARK = re.compile(r"[\s_]*[(\[]([^()\[\]]*)[)\]]$")
_BREAK = re.compile(r"[\s_,]+|(?=[%$€£¥/])|(?<=[a-z])(?=[A-Z])")


class Column(NamedTuple):
    name: str
    kind: Kind = "number"
    required: bool = False
    aliases: tuple[str, ...] = ()
    meaning: str = ""
    per_period: bool = False  # so that it may be given per week or per year instead
    quiet: bool = False  # no other title is taken as a slip for it


def fold(title: str) -> str:
    """A name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).casefold())


def spellings(columns: Iterable[Column]) -> dict[str, Column]:
    return {fold(name): column for column in columns for name in (column.name, *column.aliases)}


def without_unit(title: str) -> tuple[str, Unit]:
    """Part "Jan (000s)" into its name and the unit in brackets, if that is one."""
    if (remark := _REMARK.search(title)) and (unit := parse_unit(remark[1])):
        return title[: remark.start()], unit
    return title, PLAIN


def split_unit(title: str, known: Container[str] = ()) -> tuple[str, Unit]:
    """A title's folded name and its unit, which after a known name needs no brackets."""
    if title.startswith("#"):  # marked as not for us
        return "", PLAIN
    name, unit = without_unit(title)
    for gap in _BREAK.finditer(name[:80]) if unit == PLAIN and fold(name) not in known else ():
        head, tail = fold(name[: gap.start()]), name[gap.end() :]
        if head in known and (found := parse_unit(tail)) and found != PLAIN:
            return head, found
    if (yearly := re.match(r"(?i)(?:annual|yearly)[ _]", name)) and known:
        head, rest = split_unit(title[yearly.end() :], known)
        if head in known and not rest.time:
            return head, rest._replace(time="year")
    return fold(name), PERCENT if unit == PLAIN and "%" in name else unit


def nearly(title: str, known: Iterable[str]) -> str | None:
    """The folded name that a title may be a slip for, or a longer form of."""
    name, known = split_unit(title)[0], list(known)
    close = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
    return next(iter(close or [other for other in known if len(other) > 4 and other in name]), None)
