"""Currencies: their signs, their codes, and what each is worth in the reader's own."""

import re
from decimal import Decimal

CURRENCY = (
    r"(?:US|AU|CA|CN|NZ|HK|MX|NT|[ACRS])?[$£-¥฿\u20a0-\u20c0]|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD"
    r"|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|TRY|RUB|KRW|SGD|HKD|TWD|THB|IDR|MYR|PHP|VND|AED"
    r"|SAR|ILS|EGP|NGN|KES|RON|BGN|UAH|ARS|CLP|COP|PKR|BDT|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|元|円"
    r"|(?i:euros?|eur|usd|gbp|dollars?)"
)
_SIGNS = (
    "EUR € euro euros, USD us$, AUD a$ au$, CAD c$ ca$, NZD nz$, HKD hk$, MXN mx$, TWD nt$, "
    "SGD s$, BRL r$, GBP £, JPY 円, CNY rmb 元 cn¥, INR ₹, PLN zł, CZK kč, RUB ₽, KRW ₩, TRY ₺, "
    "HUF ft, $ dollar dollars, kr kr."
)
_CODES = {sign: code for code, *signs in map(str.split, _SIGNS.split(", ")) for sign in signs}
# Signs that several currencies share, the usual one first.
_SHARED = {
    "$": ["USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"],
    "¥": ["JPY", "CNY"],
    "kr": ["", "SEK", "NOK", "DKK"],
}


def currency(sign: str) -> str:
    """A currency's code, or the sign itself if several share it."""
    return _CODES.get(sign.casefold(), sign.upper() if re.fullmatch("[a-z]{3}", sign) else sign)


def is_sign_of(sign: object, code: object) -> bool:
    return bool(code) and code in _SHARED.get(str(sign), ())


class Exchange:
    """Until it is `settled`, the first currency without a rate is taken as the reader's own."""

    def __init__(self) -> None:
        self.own, self.settled = "", False
        self.rates: dict[str, Decimal] = {}
        self.advice = ""  # how to give the rate of a currency {}, where that can be done

    def code(self, sign: str) -> str:
        """A shared sign stands for the one currency in use that has it, if that is likely."""
        meant = [code for code in self.rates if is_sign_of(sign, code)]
        if sign in self.rates or len(meant) != 1:
            return sign
        return meant[0] if meant[0] in (self.own, _SHARED[sign][0]) else sign

    def rate(self, sign: str) -> Decimal:
        """What one of a currency costs in ours. Raises ValueError if that is not known."""
        if (code := self.code(sign)) in self.rates or not code:
            return self.rates.get(code, Decimal(1))
        if not (self.own or self.settled) or code == _SHARED.get(self.own, [""])[0]:
            self.own = code
        elif self.own != code and not (self.own and self.own == _SHARED.get(code, [""])[0]):
            ours = f"but other amounts are in {self.own}" if self.own else "which has no rate"
            raise ValueError(f"is in {code}, {ours}; convert it{self.advice.format(code)}")
        elif self.own != code and any(is_sign_of(code, other) for other in self.rates):
            raise ValueError(f"is in {code}, which several currencies here share; write its code")
        return Decimal(1)
