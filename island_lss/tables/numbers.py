"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5 or €12 or 2% or 3 weeks."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from island_lss.tables.units.currencies import CURRENCY
from island_lss.tables.units.parsing import PLAIN, Unit, parse_unit

_WRITTEN = re.compile(
    rf"([-+]?) *((?:{CURRENCY})?) *([-+]?)([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][-+]?[0-9]{{1,3}})?"
    r" *((?:[^\d()].*)?)"
)
# As databases and Python print a length of time, and as ISO 8601 does.
_CLOCK = re.compile(
    r"(?:([0-9]{1,6}) (?:d(?:ays?)?,? )?)?([0-9]{1,6}):([0-5][0-9]):([0-5][0-9])(?:\.[0-9]*)?"
)
_ISO_DURATION = re.compile(r"P([0-9]{1,6}[DW])(?:T0+H0+M0+S)?")


def _digits(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other}' ])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


class Written(NamedTuple):
    readings: dict[str, Decimal]  # by decimal mark, before any scale; 1,234 has two that differ
    unit: Unit = PLAIN


@lru_cache(maxsize=4096)
def parse_number(text: str) -> Written:
    """What a text can mean as a number; no readings if it is none."""
    if re.match(r"[\d.,]*[¹²³¼-¾⁰-₉⅐-⅟]", text):  # NFKC would make 10³ into 103
        return Written({})
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u2019", "'")
    if clock := _CLOCK.fullmatch(plain):
        days, hours, minutes, seconds = map(int, clock.groups("0"))
        length = days + Decimal(hours * 3600 + minutes * 60 + seconds) / 86400
        return Written(dict.fromkeys(_DIGITS, length), Unit(time="day"))
    if duration := _ISO_DURATION.fullmatch(plain):
        plain = duration[1]
    if not (match := _WRITTEN.fullmatch(plain)):
        return Written({})
    sign, before, inner_sign, digits, exponent, after = match.groups("")
    unit = parse_unit(f"{before} {after}")
    # 1/10 is a fraction or a date, and 5x1000 a sum: neither is a number with its unit.
    if unit is None or (sign and inner_sign) or re.match(r"[x×*]" if before else "[x×*/]", after):
        return Written({})
    readings = {}
    for mark, pattern in _DIGITS.items():
        if pattern.fullmatch(digits):
            bare = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
            readings[mark] = Decimal(f"{sign}{inner_sign}{bare}{exponent}")
    return Written(readings, unit)


def decimal(value: float) -> Decimal:
    """The number as it was written, so that 1 - 0.98 is 0.02."""
    return Decimal(repr(value))
