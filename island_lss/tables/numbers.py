"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5 or €12 or 2%."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

CURRENCY = (
    r"[A-Z]{0,2}[$¢-¥฿\u20a0-\u20c0]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK"
    r"|HUF|BRL|MXN|ZAR|TRY|RUB|KRW|kr\.?|zł|Kč"
)
_CODES = {"EUR": "€", "USD": "$", "US$": "$", "GBP": "£", "JPY": "¥", "INR": "₹"}
_WRITTEN = re.compile(
    rf"([-+]?) *({CURRENCY})? *([-+]?)([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][-+]?[0-9]{{1,3}})?"
    rf" *(%|{CURRENCY})?"
)


def _digits(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other}' ])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


class Written(NamedTuple):
    readings: dict[str, Decimal]  # by decimal mark; 1,234 has two that differ
    unit: str  # "%", a currency, or ""


@lru_cache(maxsize=4096)
def parse_number(text: str) -> Written:
    """What a text can mean as a number; no readings if it is none."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u2019", "'")
    if not (match := _WRITTEN.fullmatch(plain)):
        return Written({}, "")
    sign, before, inner_sign, digits, exponent, after = match.groups("")
    if (sign and inner_sign) or (before and after):
        return Written({}, "")
    readings = {}
    for mark, pattern in _DIGITS.items():
        if pattern.fullmatch(digits):
            bare = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
            readings[mark] = Decimal(f"{sign}{inner_sign}{bare}{exponent}")
    return Written(readings, currency(before or after))


def currency(sign: str) -> str:
    """One spelling for a currency's sign and its code."""
    return _CODES.get(sign, sign)


def decimal(value: float) -> Decimal:
    """The number as it was written, so that 1 - 0.98 is 0.02."""
    return Decimal(repr(value))
