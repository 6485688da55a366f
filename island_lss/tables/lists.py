"""Cells that hold words: lists of names or periods, and yes or no."""

import re
from collections.abc import Container, Iterable, Sequence

from island_lss.tables.headers import fold
from island_lss.tables.periods.labels import shape
from island_lss.tables.periods.matching import match_periods
from island_lss.text import some_of

_ITEM = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*(?=;|$)|([^;\n]+))')
_RANGE = re.compile(r" (?:to|until|through) |\.\.+|[-–—:]")
_YES = "yes|y|true|x|✓|✔|ja|j|wahr|oui|vrai|si|sí"
_NO = "no|n|false|nein|falsch|non|faux"


def names_in(text: str, known: Container[str] = ()) -> list[str]:
    """Names are parted by ; or by commas. One that holds either is quoted, unless it is `known`."""
    names = []
    for quoted, bare in [("", text)] if text in known else _ITEM.findall(text):
        parts = [bare] if bare.strip() in known else bare.split(",")
        names += [quoted.replace('""', '"')] if quoted else [part.strip() for part in parts]
    return [name for name in names if name]


def joined(names: Iterable[str]) -> str:
    """What `names_in` reads back."""
    return "; ".join(
        '"' + name.replace('"', '""') + '"' if re.search(r'[;,"\n]', name) else name
        for name in names
    )


def periods_in(text: str, periods: Sequence[str]) -> list[int]:
    """Numbers from 1, from a list such as "Jan to Mar; 6-7". Raises ValueError."""

    def number(word: str) -> int:
        if name := match_periods([word], periods).get(word):
            return periods.index(name) + 1
        counted = word.isdecimal() and len(word) < 9 and not all(map(str.isdecimal, periods))
        return int(word) if counted and int(word) <= len(periods) else 0

    found: list[int] = []
    for item in names_in(text, periods):
        cuts = ((item[: at.start()], item[at.end() :]) for at in _RANGE.finditer(item[:99]))
        pairs = ((first.strip(), last.strip()) for first, last in cuts)
        alike = (at for at in pairs if shape(at[0]) == shape(at[1]) or set(at) <= set(periods))
        spans = [(number(first), number(last)) for first, last in alike]
        spans = [span for span in spans if all(span) and item not in periods]
        marks = re.sub("[^@#]", "", shape(item))
        ranged = (len(marks) > 3 or "@@" in marks) and item not in periods  # not its first alone
        first, last = spans[0] if spans else (number(item) * (not ranged),) * 2
        if not 0 < first <= last:
            example = f"{periods[0]} to {periods[-1]}"
            raise ValueError(
                f"{item!r:.60} is no period, or range of them; the periods are "
                f"{some_of(periods, 6)}, and a range is written as {example}"
            )
        found += range(first, last + 1)
    return found


def yes_or_no(text: str) -> bool | None:
    """None if it says neither. Any number but 0 is a yes."""
    if re.fullmatch(r"-?\d+(?:[.,]\d+)?", text):
        return bool(text.strip("-0.,"))
    word = fold(text) or text
    return True if re.fullmatch(_YES, word) else False if re.fullmatch(_NO, word) else None
