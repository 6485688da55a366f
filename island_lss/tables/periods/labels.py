"""A period's name as its numbers and words."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# English, German, French, Spanish, Italian, Dutch and Portuguese; three letters or more will do.
_MONTHS = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_UNITS = {
    "day": "day days tag jour día dia",
    "week": "w wk week weeks cw kw ww woche semaine semana sem settimana 周 週",
    "month": "m month months monat mois mes mês mese maand 月 월",
    "quarter": "q qtr quarter quarters quartal trimestre trim kwartaal 季度",
    "half": "h hy half halbjahr",
    "fiscal": "fy fiscal p period periode",
}
_UNIT_NAMES = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAY_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_WEEKDAYS)
    for length in range(3, len(name) + 1)
}
_ENDING = re.compile(r"(?i)(?:[wmpq][/. -]?e|\D*?(?:end(?:ing|ed|s|e)?|until|bis))(?![^\W\d_])")
_MIDNIGHT = re.compile(r"[ t](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am) ?(?:z|utc|[-+][\d:]+)?$")


class Part(NamedTuple):
    value: int
    digits: int  # 0 for a month's name
    marked: bool = False  # it follows a word such as "week"


class Label(NamedTuple):
    parts: tuple[Part, ...]
    units: frozenset[str]  # those that its words name
    shape: str  # what the names of one series share: "Week 7" is "week#", and "1 Mar" is "#@"
    dotted: bool = False
    ending: bool = False  # it names the period's last day, as "W/E 10 Jan" does


@lru_cache(maxsize=16384)
def read_label(text: str) -> Label:
    plain = _MIDNIGHT.sub("", unicodedata.normalize("NFKC", text).casefold())
    plain = re.sub(r"^(\d+)[.,]00?$|(?<=\d)(?:st|nd|rd|th|er)\b", lambda m: m[1] or "", plain)
    parts, units, shape, marked = [], set(), "", False
    words = re.findall(r"\d{1,18}|[^\W\d_]+", plain)
    for word in words:
        if word.isdecimal():
            parts.append(Part(int(word), len(word), marked))
            shape += "#"
        elif word in _MONTH_NUMBERS:
            parts.append(Part(_MONTH_NUMBERS[word], 0))
            shape += "@"
        elif word in _WEEKDAY_NUMBERS and len(words) == 1:
            return Label((Part(_WEEKDAY_NUMBERS[word], 1),), frozenset(["weekday"]), "weekday#")
        elif word not in _WEEKDAY_NUMBERS:
            units |= {_UNIT_NAMES[word]} if word in _UNIT_NAMES else set()
            shape += _UNIT_NAMES.get(word, word)
        marked = _UNIT_NAMES.get(word, "fiscal") != "fiscal"
    worded = len(parts) == 2 and not units and "@" not in shape and shape != "##"
    if worded and not re.search(r"\d[-/.]\d", plain):
        units.add("fiscal")  # S1 2027 may be a week, a season or a half: its length is not known
    dotted = bool(re.search(r"\d\. ?\d", plain))
    return Label(tuple(parts), frozenset(units), shape if parts else "", dotted, ends(text))


def ends(text: str) -> bool:
    """Whether a name or a title says that its dates are the periods' last days."""
    return bool(_ENDING.match(text))


def shape(text: str) -> str:
    """What the names of one series share; "" if the name says nothing about time."""
    return read_label(text).shape


def named_unit(title: str) -> str:
    """The unit of time that a column's title names, as "Week" does."""
    return min(read_label(title).units - {"fiscal"}, default="")
