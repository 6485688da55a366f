"""Units and scales as people write them: kEUR, in thousands, %, per 100, days."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from island_lss.tables.units.currencies import CURRENCY, currency, is_sign_of

ONE = Decimal(1)


class Unit(NamedTuple):
    scale: Decimal = ONE  # what the number is multiplied by
    share: str = ""  # "%" and its like, whose scale is set too
    currency: str = ""
    per: Decimal = ONE  # how many units a price is for
    time: str = ""  # "day", "week" and so on, or "period"
    measure: str = ""  # "kg", "pallet" and so on

    def joined(self, other: "Unit") -> "Unit":
        """What two mentions of one number's unit say together."""
        if other == PLAIN or self == PLAIN:
            return self if other == PLAIN else other
        parts: list[Any] = []
        for own, theirs, neither in zip(self, other, PLAIN, strict=True):
            if theirs in (own, neither) or is_sign_of(theirs, own):
                parts.append(own)
            elif own == neither or is_sign_of(own, theirs):
                parts.append(theirs)
            else:
                raise ValueError(f"is in {self}, but also marked as in {other}; keep one unit")
        return Unit(*parts)

    def __str__(self) -> str:
        scale = f"×{self.scale:,f}" if self.scale != 1 and not self.share else ""
        per = f"per {self.per}" if self.per != 1 else ""
        time = f"{self.time}s" if self.time else ""
        return " ".join(filter(None, (self.share, self.currency, scale, per, time, self.measure)))


PLAIN = Unit()
PERCENT = Unit(Decimal("0.01"), "%")

_SINGLE = r"units?|unit\(s\)|pcs?\.?|pieces?|each|ea|nos?\.?|stk\.?|stück"
_MEASURES = (
    "kg|lb|tonne|ton|litre|liter|gallon|metre|meter|m2|m3|cbm|ft2|ft3|pallet|box|case|carton|pack"
)
_WORDS = {
    rf"{_SINGLE}|in|an?|per|(?:of )?cover|optional|required|net": PLAIN,
    r"%|percent(?:age)?|per cent|pct": PERCENT,
    r"‰|per mille": Unit(Decimal("1e-3"), "‰"),
    r"(?-i:bps?)|basis points?": Unit(Decimal("1e-4"), "basis points"),
    r"ppm|dppm": Unit(Decimal("1e-6"), "ppm"),
    r"(?:[x×*] ?|in )1[,. ']?000s?|1,?000s|'?000'?s?|k|thousands?|tsd\.?": Unit(Decimal(1000)),
    r"millions?|mio\.?|mln|(?-i:mn)": Unit(Decimal(10**6)),
    r"billions?|(?-i:bn)|mrd\.?": Unit(Decimal(10**9)),
    r"hundreds": Unit(Decimal(100)),
    r"lakhs?": Unit(Decimal(10**5)),
    r"cents?|ct|¢|pence": Unit(Decimal("0.01")),
    r"seconds?|secs?": Unit(time="second"),
    r"hours?|hrs?": Unit(time="hour"),
    r"(?:working|business|work) ?days?": Unit(time="working day"),
    r"(?:calendar )?days?|daily|d|tagen?|jours?": Unit(time="day"),
    r"weeks?|weekly|wks?|w|wochen?|semaines?": Unit(time="week"),
    r"months?|monthly|mos?": Unit(time="month"),
    r"years?|yearly|yrs?|annual|annually|annum|p\.a\.?": Unit(time="year"),
    r"periods?": Unit(time="period"),
}
_TOKEN = re.compile(
    rf"(?:(?P<before>[kKTMm])?(?P<currency>{CURRENCY})(?P<after> ?[Mm](?![\w]))?"
    r"|(?i:(?:per|/) ?(?P<per>10{1,2}|1[,. ]?000|hundred|thousand)|per (?P<lot>[1-9]\d{0,5}))"
    rf"|(?i:(?P<measure>{_MEASURES})(?:e?s)?)"
    + "".join(
        rf"|(?P<word{number}>(?i:{words}))" for number, words in reversed([*enumerate(_WORDS)])
    )
    + r")(?:(?<![^\W_])|(?![^\W_]))[\s_,]*|[/()\[\]][\s_]*"
)
_MEANINGS = {f"word{number}": unit for number, unit in enumerate(_WORDS.values())}


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """None unless the whole text is understood."""
    text = unicodedata.normalize("NFKC", text).replace("\u2019", "'").strip()
    text = re.sub(rf"^([Mm]) (?={CURRENCY})", r"\1", text)
    unit, position = PLAIN, 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            return None
        meaning, position = _meaning(token), token.end()
        if meaning.scale != 1 and unit.scale != 1:
            return None
        try:
            unit = unit.joined(meaning)
        except ValueError:
            return None
    return unit


def pieces(measure: str) -> int | None:
    """How many single units a unit of measure holds, if its name says so."""
    name = measure.casefold()
    counted = re.fullmatch(
        rf"(?:\w+ of |\w+ ?/ ?|pack_)?([1-9]\d{{0,8}}) ?(?:{_SINGLE}|-?pack)?", name
    )
    named = {"dozen": 12, "doz": 12, "hundred": 100, "gro": 144, "thousand": 1000}
    if counted:
        return int(counted[1])
    return 1 if re.fullmatch(_SINGLE, name) else named.get(re.sub(r"\(s\)$|s+$", "", name))


def singular(measure: str) -> str:
    """One spelling for a unit of measure."""
    return re.sub("e?s?$", "", re.sub(r"[\W_]", "", measure.casefold()), count=1)


@lru_cache(maxsize=256)
def format_unit(number_format: str) -> tuple[Unit, Decimal, str]:
    """The unit that a number format shows, the factor for the cell's value, and any unknown words.

    0% and #,##0,"k" only display the value in their scale, while 0"%" and 0"k" claim that it is.
    """
    parts = re.findall(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|[eE][-+]|.', number_format)
    parts = parts[: parts.index(";")] if ";" in parts else parts
    code = "".join(part for part in parts if part in "0#?.,%")
    signs = [sign[1] for part in parts if (sign := re.match(r"\[\$([^-\]]+)", part))]
    shown = "".join(
        part.strip('"').removeprefix("\\") if part not in "0#?.,%@" else " "
        for part in parts
        if part[0] not in "[_*" and not re.fullmatch("General|[eE][-+]", part)
    )
    unit = parse_unit(" ".join([*signs, shown.strip(" -+")]))
    unread = " ".join(shown.split()) if unit is None and re.search(r"[^\W\d]", shown) else ""
    if unit is None:
        signs += re.findall(rf"(?<![^\W\d])(?:{CURRENCY})(?![^\W\d])", shown)
        unit = PERCENT if "%" in shown else Unit(currency=currency(signs[0]) if signs else "")
    if "%" in code:
        return PERCENT, ONE, unread
    if commas := re.search(r"[0#?](,+)(?![0#?,])", code):
        return unit._replace(scale=Decimal(1000 ** len(commas[1]))), ONE, unread
    return unit, unit.scale, unread


def _meaning(token: re.Match[str]) -> Unit:
    if token["currency"]:
        prefix = (token["before"] or token["after"] or "").strip().lower()
        scale = {"": 1, "m": 10**6}.get(prefix, 1000)
        return Unit(Decimal(scale), currency=currency(token["currency"]))
    if token["per"]:
        count = {"hundred": "100", "thousand": "1000"}.get(token["per"].lower(), token["per"])
        return Unit(per=Decimal(re.sub(r"\D", "", count)))
    if token["lot"]:
        return Unit(per=Decimal(token["lot"]))
    if token["measure"]:
        same = {"cbm": "m3", "liter": "litre", "meter": "metre"}
        return Unit(measure=same.get(token["measure"].lower(), token["measure"].lower()))
    return _MEANINGS.get(token.lastgroup or "", PLAIN)
