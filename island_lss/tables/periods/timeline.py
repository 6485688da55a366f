"""Putting periods in the order of time, and saying what is odd about them."""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from island_lss.tables.periods.labels import read_label, shape
from island_lss.tables.periods.readings import DAYS, Reading, readings, tick_name

# The usual steps between dates, in days: the shortest and longest of each, and its true length.
_STRIDES = (
    *((days, days, days) for days in (1, 7, 14, 28)),
    (28, 35, DAYS["month"]),
    (84, 98, DAYS["quarter"]),
    (181, 184, DAYS["half"]),
    (364, 371, DAYS["year"]),
)


class Calendar(NamedTuple):
    """One way to read the periods, with their positions from first to last."""

    reading: Reading
    order: list[int]

    @property
    def days(self) -> float | None:
        """How long a period is, if its name tells."""
        unit, steps = self.reading.unit, self.reading.steps(self.order)
        if unit != "day" or self.reading.style == "n":
            even = len(steps) > 1 and len(set(steps)) == 1
            return DAYS[unit] * (steps[0] if even else self.reading.width) if unit in DAYS else None
        stride = self.reading.stride(self.order)
        usual = (days for low, high, days in _STRIDES if low <= stride <= high)
        return (self._even_days() or next(usual, stride)) if steps else None

    @property
    def starts(self) -> list[date] | None:
        """Each period's first day. A month that is named by its last day starts on the 1st."""
        if not self.reading.dated:
            return None
        days = [self.reading.start(tick) for tick in self.reading.ticks]
        months = round((self.days or 0) / DAYS["month"])
        if months and all(map(_ends_month, days)):
            firsts = (divmod(day.year * 12 + day.month - months, 12) for day in days)
            return [date(year, month + 1, 1) for year, month in firsts]
        if self.reading.ending:
            ends = sorted(days)
            before = [ends[0] - timedelta(round(self.days or 7)), *ends]
            return [before[ends.index(day)] + timedelta(1) for day in days]
        return days

    @property
    def regular(self) -> bool:
        steps = self.reading.steps(self.order)
        if self.reading.unit == "day" and self.reading.style != "n":
            # Steps of about a month may be chance, unless they keep their day or their weekday.
            days = [self.reading.start(tick) for tick in self.reading.ticks]
            weekly = len(steps) > 1 and not any(step % 7 for step in steps)
            steady = len({day.day for day in days}) == 1 or all(map(_ends_month, days)) or weekly
            return 0 < self._even_days() <= 28 or (steady and bool(self._even_days()))
        return all(step == self.reading.width for step in steps)

    def gaps(self) -> Iterator[tuple[int, int]]:
        """The neighbours between which a period is missing."""
        reading, steps = self.reading, self.reading.steps(self.order)
        by_date = reading.unit == "day"
        usual = min(self.days or 1, reading.stride(self.order)) if by_date else reading.width
        workdays = by_date and reading.dated and all(0 < tick % 7 < 6 for tick in reading.ticks)
        for pair, step in zip(pairwise(self.order), steps, strict=True):
            weekend = workdays and step == 3 and reading.ticks[pair[0]] % 7 == 5
            if step > 1.6 * usual and not weekend:
                yield pair

    def _even_days(self) -> float:
        steps = self.reading.steps(self.order)
        if self.reading.cycle == 366:  # without a year, February may have been a day shorter
            steps = [
                7 if step == 8 and steps.count(8) == 1 < len(steps) else step for step in steps
            ]
        fits = (days for low, high, days in _STRIDES if all(low <= step <= high for step in steps))
        return next(fits, 0)


class Timeline(NamedTuple):
    order: list[str] | None  # None if it is in doubt
    calendars: list[Calendar]  # the readings that remain, by the positions of the names as given
    remarks: list[str]
    repeats: list[tuple[str, str]]  # names of one and the same period


def read_timeline(names: Sequence[str], unit: str = "", *, listed: bool = False) -> Timeline:
    """Names that say nothing about time stay in their order.

    `unit` is as for `readings`. `listed` says that someone has put the names in order by hand.
    """
    given = list(names)
    if len({shape(name) for name in names}) != 1 or not shape(names[0]):
        return Timeline(given, [], [], [])
    named = "@" in shape(names[0])
    found = [Calendar(reading, _order(reading, named)) for reading in readings(names, unit)]
    if not found:
        return _unreadable(given)
    calendars = _likeliest([calendar for calendar in found if calendar.order], unit)
    if not calendars:
        return Timeline(None, [], [], [])
    remarks = list(_day_or_month(given, found, calendars))
    if any(calendar.order != calendars[0].order for calendar in calendars):
        # The order as written decides, unless a program has merely sorted the names as text.
        calendars = [calendar for calendar in calendars if calendar.order == sorted(calendar.order)]
        if not calendars or (given == sorted(given) and not listed):
            return Timeline(None, [], remarks, [])
    reading, order = calendars[0]
    pairs = zip(pairwise(order), reading.steps(order), strict=True)
    repeats = [(given[early], given[late]) for (early, late), step in pairs if not step]
    for early, late in list(calendars[0].gaps())[:3]:
        lacking = tick_name(reading, reading.ticks[early] + 1) or "a period"
        remarks.append(
            f"{lacking} is missing between {given[early]} and {given[late]}, which are planned as "
            "neighbours; add it, with a demand of 0 if there is none"
        )
    return Timeline([given[position] for position in order], calendars, remarks, repeats)


def period_starts(names: Sequence[str]) -> list[date] | None:
    """The first day of each of an instance's periods, if their names leave no doubt."""
    order, calendars, *_ = read_timeline(names, listed=True)
    return calendars[0].starts if order == list(names) and len(calendars) == 1 else None


def _ends_month(day: date) -> bool:
    """The 28th of February always does, as a name without a year may be from any."""
    return day.day >= monthrange(2001, day.month)[1]


def _order(reading: Reading, named: bool) -> list[int]:
    """Empty if months are `named`, and their year could start with any."""
    given = list(range(len(reading.ticks)))
    rising = sorted(given, key=reading.ticks.__getitem__)
    turns = rising[rising.index(0) :] + rising[: rising.index(0)] == given
    if not reading.cycle:
        ends = reading.ticks[rising[0]], reading.ticks[rising[-1]]
        wraps = reading.style == "n" and ends[0] == 1 and ends[1] in (12, 13, 52, 53)
        return given if turns and wraps else rising
    gaps = reading.steps([rising[-1], *rising])
    start = gaps.index(max(gaps))
    tight = Calendar(reading, rising[start:] + rising[:start])
    if turns:
        # A series starts after its longest gap, unless as given it lacks fewer periods than it has.
        span = sum(reading.steps(given)) / reading.stride(tight.order)
        return tight.order if tight.regular and span >= 2 * len(given) - 1 else given
    return tight.order if gaps.count(max(gaps)) == 1 or not named else []


def _likeliest(calendars: list[Calendar], unit: str) -> list[Calendar]:
    """Evenly spaced periods are likelier than uneven ones, and some weeks than many years."""
    if calendars and len(calendars[0].order) == 1:
        return [c for c in calendars if c.reading.unit == calendars[0].reading.unit]

    def span(calendar: Calendar) -> float:
        return sum(calendar.reading.steps(calendar.order)) * DAYS.get(calendar.reading.unit, 7)

    def missing(calendar: Calendar) -> float:
        steps = calendar.reading.steps(calendar.order)
        return sum(steps) / calendar.reading.stride(calendar.order) - len(steps)

    # 01/25 to 12/25 without one is a year with a gap, rather than the 25th of eleven months.
    yearly = (c for c in calendars if c.reading.style in ("my", "ym") and len(c.order) > 8)
    if any(span(calendar) < 366 for calendar in yearly):
        calendars = [at for at in calendars if span(at) < 99 or at.reading.dated]
    kept = [calendar for calendar in calendars if calendar.regular]
    if not kept:
        limit = max(3 * min(map(span, calendars), default=0), 3 * 366)
        kept = [calendar for calendar in calendars if span(calendar) <= limit]
        limit = 3 * max(min(map(missing, kept), default=0), 0) + 12
        kept = [calendar for calendar in kept if missing(calendar) <= limit]
        # Jan-27 and Mar-27 are months of one year rather than the 27th of each.
        months = [at for at in kept if at.reading.style == "my" and span(at) < 90 * len(at.order)]
        kept = months or kept
    kept = [calendar for calendar in kept if unit and calendar.days == DAYS[unit]] or kept
    distinct: dict[object, Calendar] = {}
    for calendar in kept:
        distinct.setdefault((tuple(calendar.order), round(calendar.days or 0)), calendar)
    kept = list(distinct.values())
    return [calendar for calendar in kept if (calendar.days or 0) < 360] or kept


def _day_or_month(names: list[str], found: list[Calendar], kept: list[Calendar]) -> Iterator[str]:
    both = [calendar.reading for calendar in found if calendar.reading.style in ("dmy", "mdy")]
    both = both or [
        calendar.reading for calendar in found if calendar.reading.style in ("dm", "md")
    ]
    styles = {calendar.reading.style for calendar in kept}
    if len(both) != 2 or not styles & {reading.style for reading in both}:
        return
    for name, first, second in zip(names, both[0].ticks, both[1].ticks, strict=True):
        if first != second:
            one, other = (f"{day.day} {day:%B}" for day in map(date.fromordinal, (first, second)))
            meant = one if both[0].style in styles else other
            taken = f"; taking it as {meant}, which fits the rest" if len(kept) == 1 else ""
            yield f"{name} may be {one} or {other}{taken}; dates such as 2027-01-31 leave no doubt"
            return


def _unreadable(names: list[str]) -> Timeline:
    """Numbers that are no date. If just one of them changes, or a year leads, they still sort."""
    values = {name: [part.value for part in read_label(name).parts] for name in names}
    changing = [column for column in zip(*values.values(), strict=True) if len(set(column)) > 1]
    if shape(names[0]) == "###" and all(max(parts) >= 1900 for parts in values.values()):
        return Timeline(None, [], ["they are not all real dates of one style"], [])
    numeric = "@" not in shape(names[0])
    if not changing or (numeric and (len(changing) == 1 or min(values.values())[0] >= 1900)):
        return Timeline(sorted(names, key=values.__getitem__), [], [], [])
    remark = f"cannot tell the time of periods such as {names[0]}, so they keep the order given"
    return Timeline(names, [], [remark], [])
