"""Periods named as numbers, weeks, months or dates, and their order in time."""

import re
from collections.abc import Collection, Sequence
from itertools import permutations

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


def shape(label: str) -> str:
    """What the labels of one series share: "Week 7" is "week#", and "1 Mar" is "#@"."""
    parts = (
        "#" if word.isdecimal() else "@" if word in _MONTH_NUMBERS else word
        for word in _words(label)
    )
    return found if re.search("[#@]", found := "".join(parts)) else ""


def time_order(labels: Sequence[str]) -> list[str] | None:
    """The labels from earliest to latest, or None if that is in doubt.

    Labels that say nothing about time stay as they are, as do those that may be in order already.
    """
    shapes = {shape(label) for label in labels}
    slots = re.findall("[#@]", min(shapes)) if len(shapes) == 1 else []
    if not slots:
        return list(labels)
    numbers = {label: _numbers(label) for label in labels}
    if len(slots) == 1:
        orders = _cycles(sorted(labels, key=numbers.__getitem__), labels, min(shapes))
        certain = True
    else:
        ranks, certain = _significances(list(numbers.values()), slots)
        orders = [sorted(labels, key=lambda at: [numbers[at][i] for i in rank]) for rank in ranks]
    if list(labels) in orders:
        return list(labels)
    return orders[0] if certain and orders and orders.count(orders[0]) == len(orders) else None


def respelled(label: str, periods: Collection[str]) -> str:
    """The one period whose number or date a label gives in another form, as programs save it."""
    if (whole := re.fullmatch(r"(\d+)[.,]00?", label)) and whole[1] in periods:
        return whole[1]

    def parts(text: str) -> list[int]:
        return sorted(number % 100 for number in _numbers(text))

    same = [
        period for period in periods if len(parts(label)) == 3 and parts(period) == parts(label)
    ]
    return same[0] if len(same) == 1 else label


def _words(label: str) -> list[str]:
    return re.findall(r"\d{1,18}|[^\W\d_]+", label.casefold())


def _numbers(label: str) -> list[int]:
    numbers = (
        int(word) if word.isdecimal() else _MONTH_NUMBERS.get(word) for word in _words(label)
    )
    return [number for number in numbers if number is not None]


def _cycles(rising: list[str], given: Sequence[str], form: str) -> list[list[str]]:
    """Months, weeks and quarters may run over the turn of a year."""
    values = [_numbers(label)[0] for label in rising]
    if "@" in form:  # a series starts after its longest gap
        gaps = [(value - values[index - 1]) % 12 for index, value in enumerate(values)]
        return [
            rising[start:] + rising[:start] for start, gap in enumerate(gaps) if gap == max(gaps)
        ]
    start = rising.index(given[0])
    wraps = values[0] == 1 and values[-1] in ((4,) if form.startswith("q") else (12, 52, 53))
    turned = rising[start:] + rising[:start]
    return [turned if wraps and turned == list(given) else rising]


def _significances(rows: list[list[int]], slots: list[str]) -> tuple[list[Sequence[int]], bool]:
    """The ways to rank a label's numbers, weightiest first, and whether a year anchors them."""
    columns = list(zip(*rows, strict=True))
    year = next((index for index, column in enumerate(columns) if min(column) >= 1000), None)
    if year is None:
        return [*permutations(range(len(slots)))] if len(slots) < 4 else [range(len(slots))], False
    rest = [index for index in range(len(slots)) if index != year]
    if year == 0 or len(rest) == 1:
        return [[year, *rest]], True
    months = [i for i in rest[:2] if (slots[i] == "@" if "@" in slots else max(columns[i]) <= 12)]
    return [[year, month, *(i for i in rest if i != month)] for month in months], True
