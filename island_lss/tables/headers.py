"""Recognising the names of columns and tables."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple

from island_lss.tables.numbers import CURRENCY, currency

# A rate may be written as a percentage, money with a currency, a number with either.
Kind = Literal["text", "number", "amount", "money", "rate", "ignored"]

# Only remarks that cannot change what a number means: not "(thousands)" or "(a year)".
_REMARK = re.compile(
    rf"[\s_]*[(\[](?:in )?(%|{CURRENCY}|(?i:units?|pcs|optional|required))[)\]]$"
    r"|[\s_]*(?:in )?(%|[$€£¥])$"
)


class Column(NamedTuple):
    name: str
    kind: Kind = "number"
    required: bool = False
    aliases: tuple[str, ...] = ()
    meaning: str = ""


def fold(title: str) -> str:
    """A name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).casefold())


def spellings(columns: Iterable[Column]) -> dict[str, Column]:
    return {fold(name): column for column in columns for name in (column.name, *column.aliases)}


def split_unit(title: str) -> tuple[str, str]:
    """Part "Late rate (%)" into its folded name and its unit: "%", a currency or ""."""
    if title.startswith("#"):  # marked as not for us
        return "", ""
    if not (remark := _REMARK.search(title)):
        return fold(title), "%" if "%" in title else ""
    unit = remark[1] or remark[2]
    return fold(title[: remark.start()]), currency(unit) * bool(re.fullmatch(f"%|{CURRENCY}", unit))


def nearly(title: str, known: Iterable[str]) -> str | None:
    """The folded name that a title may be a slip for, or a longer form of."""
    name, known = split_unit(title)[0], list(known)
    close = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
    return next(iter(close or [other for other in known if len(other) > 4 and other in name]), None)
