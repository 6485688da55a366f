"""Every way to read a series of names as points in time. One style must fit them all."""

import calendar
import re
import statistics
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from island_lss.tables.periods.labels import Label, Part, read_label

DAYS = {"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "half": 365.25 / 2}
DAYS["year"] = 365.25

_A_YEAR = {"month": 12, "quarter": 4, "half": 2, "year": 1}
_LETTERS = {"m": "month", "q": "quarter", "h": "half", "w": "week", "n": "number"}
_LEAP_YEAR, _SPREADSHEET_EPOCH = 2000, date(1899, 12, 30).toordinal()
# A letter for each number of a name, the likelier styles first: y a year, d a day, m a month, w a
# week, q a quarter, h a half-year, n a count, and s a spreadsheet's number for a date.
_STYLES = {
    1: ("m", "y", "s", "n"),
    2: ("my", "ym", "dm", "md", "yw", "wy"),
    3: ("dmy", "mdy", "ymd"),
}
# Dates without separators, by their length: where to cut them, and the style.
_COMPACT = {
    6: (((4,), "ym"), ((2,), "my"), ((4,), "yw"), ((2, 4), "ymd"), ((2, 4), "dmy")),
    8: (((4, 6), "ymd"), ((2, 4), "dmy"), ((2, 4), "mdy")),
}


class Reading(NamedTuple):
    style: str
    unit: str  # a key of DAYS, or "number"
    ticks: list[int]  # each name's time, counted in that unit
    cycle: int = 0  # without a year, the ticks after which time repeats
    dated: bool = False
    width: int = 1  # the ticks that a name spans: 3 for Jan-Mar
    ending: bool = False  # the days are the periods' last

    def start(self, tick: int) -> date:
        if self.unit in _A_YEAR:
            year, part = divmod(tick, _A_YEAR[self.unit])
            return date(year, part * 12 // _A_YEAR[self.unit] + 1, 1)
        return date.fromordinal(tick * 7 + 1 if self.unit == "week" else tick)

    def steps(self, order: Sequence[int]) -> list[int]:
        """The ticks from each name to the next, in an order of their positions."""
        steps = [self.ticks[late] - self.ticks[early] for early, late in pairwise(order)]
        return [step % self.cycle for step in steps] if self.cycle else steps

    def stride(self, order: Sequence[int]) -> int:
        """The usual step."""
        return statistics.median_low([step for step in self.steps(order) if step] or [1])


def readings(names: Sequence[str], unit: str = "") -> list[Reading]:
    """`unit` is what the names count if they do not say, as under the title "Week"."""
    if any(re.fullmatch(r"\d{4}[.,]0\d", name) for name in names):  # 2027.10 was saved as a number
        names = [re.sub(r"^\d{4}[.,]\d$", r"\g<0>0", name) for name in names]
    labels = [read_label(name) for name in names]
    found = []
    for style, rows in _candidates(labels, unit):
        with suppress(ValueError, OverflowError):
            found.append(_reading(style, rows, labels[0], unit))
    styles = {reading.style for reading in found}
    outdone = {"n"} if styles & {"y", "s", "m", "q", "w", "h", "ymd", "dmy", "ym", "my"} else set()
    outdone |= {"yw", "wy"} if styles & {"ym", "my", "dm", "md"} else set()
    outdone |= {"yn", "ny"} if styles - {"yn", "ny"} else set()
    outdone |= {"md", "mdy"} if labels and labels[0].dotted and styles & {"dm", "dmy"} else set()
    return [reading for reading in found if reading.style not in outdone]


def _candidates(labels: list[Label], hint: str) -> Iterator[tuple[str, list[tuple[Part, ...]]]]:
    rows = [_first_of_range(label.parts) for label in labels]
    if len({len(row) for row in rows}) != 1 or not rows[0]:
        return
    count, units = len(rows[0]), labels[0].units - {"fiscal"} or {hint}
    letter = next((key for key, unit in _LETTERS.items() if unit in units), "")
    named = any(not part.digits for part in rows[0])
    if count == 1 and len(sizes := {row[0].digits for row in rows}) == 1:
        for cuts, style in _COMPACT.get(min(sizes), ()):
            if letter in style or "d" in style:
                yield style, [_cut(row[0], cuts) for row in rows]
    if named and "fiscal" in labels[0].units and count > 1:
        return  # which month starts the fiscal year is not known
    styles: Sequence[str] = _STYLES.get(count, ())
    if letter and count < 3 and not named:
        styles = (letter, "n") if count == 1 else (f"y{letter}", f"{letter}y")
        styles = sorted(styles, key=lambda style: not rows[0][style.find(letter)].marked)
        # Under "Month", or after "week of", two numbers may still be a day and its month.
        marked = any(part.marked for part in rows[0])
        styles = [*styles, *(("dm", "md") if count == 2 and not marked else ())]
    elif count == 1 and not named:
        styles = styles[1:]
    for style in (*styles, *(("yn", "ny") if count == 2 else ())):
        yield style, rows


def _reading(style: str, rows: list[tuple[Part, ...]], first: Label, hint: str) -> Reading:
    fields = [dict(zip(style, map(_value, style, row), strict=True)) for row in rows]
    dated = "y" in style and "fiscal" not in first.units
    if style == "y" and any(row[0].digits != 4 for row in rows):
        raise ValueError("a count, not a year")
    if style == "s":
        return Reading(style, "day", [_SPREADSHEET_EPOCH + row["s"] for row in fields], dated=True)
    if "d" in style:
        days = [date(row.get("y", _LEAP_YEAR), row["m"], row["d"]).toordinal() for row in fields]
        return Reading(style, "day", days, 0 if "y" in style else 366, dated, 1, first.ending)
    letter = style.replace("y", "")
    unit = _LETTERS.get(letter, "year")
    counts = [row.get(letter, 1) for row in fields]
    if style == "n":
        unit = min(first.units & DAYS.keys(), default=hint or unit)
        weekdays = "weekday" in first.units
        return Reading(style, "day" if weekdays else unit, counts, 7 * weekdays)
    if unit == "week" and dated:
        with suppress(ValueError):  # else a week 53 that ISO 8601 does not have
            mondays = [date.fromisocalendar(row["y"], row["w"], 1) for row in fields]
            return Reading(style, unit, [day.toordinal() // 7 for day in mondays], dated=True)
    cycle = _A_YEAR.get(unit) or max(*counts, 52 if unit == "week" else 1)
    ticks = [row.get("y", 0) * cycle + count - 1 for row, count in zip(fields, counts, strict=True)]
    unit = "number" if "fiscal" in first.units and unit != "week" and letter == "m" else unit
    months = [part.value for part in first.parts if not part.digits] or [0]
    width = (months[-1] - months[0]) % 12 + 1
    cycle, dated = 0 if "y" in style else cycle, dated and unit in _A_YEAR
    return Reading(style, unit, ticks, cycle, dated, width)


def _value(letter: str, part: Part) -> int:
    value = part.value
    if letter == "y" and part.digits == 2:
        value += 2000 if value < 80 else 1900
    low, high = {
        "y": (1900, 9999),
        "s": (36_526, 73_050),
        "n": (0, 10**18),
        "d": (1, 31),
        "w": (1, 53),
    }.get(letter) or (1, _A_YEAR[_LETTERS[letter]])
    if not low <= value <= high or (not part.digits and letter != "m"):
        raise ValueError("out of range")
    return value


def _cut(number: Part, cuts: Sequence[int]) -> tuple[Part, ...]:
    text = str(number.value).zfill(number.digits)
    pieces = (text[start:end] for start, end in pairwise([0, *cuts, len(text)]))
    return tuple(Part(int(piece), len(piece)) for piece in pieces)


def _first_of_range(parts: tuple[Part, ...]) -> tuple[Part, ...]:
    """A period may be named by both its ends: 2027-01-04/2027-01-10, or Jan-Mar 2027."""
    kinds = [(part.digits > 0) + (part.digits > 2) for part in parts]
    half = len(parts) // 2
    if len(parts) in (4, 6) and kinds[:half] == kinds[half:] and len(set(kinds)) > 1:
        return parts[:half]
    if kinds[:2] == [0, 0] and len(parts) < 4:
        early = parts[1].value < parts[0].value and len(parts) == 3
        return parts[:1] + tuple(year._replace(value=year.value - early) for year in parts[2:])
    return parts


def tick_name(reading: Reading, tick: int) -> str:
    """A name for a period that the series lacks."""
    if reading.unit == "month" and reading.style != "n":
        return calendar.month_abbr[tick % 12 + 1] + f" {tick // 12}" * reading.dated
    return ""
