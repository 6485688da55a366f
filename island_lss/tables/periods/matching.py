"""Finding the period that a name or a date stands for."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from datetime import date

from island_lss.tables.periods.labels import read_label, shape
from island_lss.tables.periods.readings import Reading, readings
from island_lss.tables.periods.timeline import Calendar, period_starts, read_timeline

_EITHER_WAY = {"dmy", "mdy"}


def match_periods(
    names: Collection[str], periods: Sequence[str], *, within: bool = False
) -> dict[str, str]:
    """The period that each name gives, perhaps as a spreadsheet respelled it, unless in doubt.

    With `within`, a date stands for the period that it falls in.
    """
    known = set(periods)
    found = {name: name for name in names if name in known}
    by_shape: dict[str, list[str]] = {}
    for name in (name for name in names if name not in known and shape(name)):
        by_shape.setdefault(shape(name), []).append(name)
    calendars = read_timeline(periods).calendars if by_shape else []
    for group in by_shape.values():
        options = [
            _matches(group, reading, periods, calendar, within)
            for reading in readings(group)
            for calendar in calendars
            if len({reading.style, calendar.reading.style} & _EITHER_WAY) < 2
        ]
        most = max(map(len, options), default=0)
        best = [option for option in options if len(option) == most]
        for name in group:
            if len(meant := {option.get(name) for option in best}) == 1 and (one := meant.pop()):
                found[name] = one
    return found


def earlier_periods(names: Collection[str], periods: Sequence[str]) -> set[str]:
    """The names, of none of the periods, that stand for a time before the first."""
    alike = sorted(name for name in names if shape(name) == shape(periods[0]))
    order, calendars, _, repeats = read_timeline([*alike, *periods], listed=True)
    if alike and order and calendars and not repeats and order[-1] not in alike:
        return set(order[: order.index(periods[0])]) & {*alike}
    starts = period_starts(periods)
    ways = read_dates(names) if starts and names else []  # as a spreadsheet respelled them
    return {name for name in names if starts and any(way[name] < starts[0] for way in ways)}


def read_dates(texts: Collection[str], style: str = "") -> list[dict[str, date]]:
    """Each way to read all the texts as dates. The `style` of other dates settles a tie."""
    by_shape: dict[object, list[str]] = {}
    for text in texts:
        label = read_label(_without_time(text))
        by_shape.setdefault((label.shape, [*label.parts, (0, 0)][0][1] > 2), []).append(text)
    ways: list[dict[str, date]] = [{}]
    for group in by_shape.values():
        found = [r for r in readings([*map(_without_time, group)]) if r.dated and r.unit == "day"]
        found = [reading for reading in found if reading.style in _EITHER_WAY] or found
        found = [reading for reading in found if reading.style == style] or found
        days = dict.fromkeys(tuple(map(reading.start, reading.ticks)) for reading in found)
        ways = [way | dict(zip(group, own, strict=True)) for way in ways[:2] for own in days]
    return ways


def _without_time(text: str) -> str:
    clock = text.find(":")
    return text[: max(text.rfind(mark, 0, clock) for mark in " T")] if clock > 0 else text


def _matches(
    names: list[str], reading: Reading, periods: Sequence[str], calendar: Calendar, within: bool
) -> dict[str, str]:
    own, starts = calendar.reading, calendar.starts
    table: dict[int, str] = {}
    if reading.dated and starts and (reading.unit == "day" or reading.unit != own.unit):
        if reading.unit != "day" and reading.unit != _unit_of(calendar):
            return {}
        ticks = [reading.start(tick).toordinal() for tick in reading.ticks]
        table = dict(zip(map(date.toordinal, starts), periods, strict=True))
        if within:
            firsts = sorted(table)
            end = firsts[-1] + round(calendar.days or 1) + (_unit_of(calendar) == "month")
            ticks = [
                firsts[max(bisect_right(firsts, at) - 1, 0)] if firsts[0] <= at < end else 0
                for at in ticks
            ]
        if own.unit == "day":
            table |= dict(zip(own.ticks, periods, strict=True))
    elif (reading.unit, reading.dated, bool(reading.cycle)) == (
        own.unit,
        own.dated,
        bool(own.cycle),
    ):
        if own.unit == "number" and shape(names[0]) != shape(periods[0]):
            return {}
        ticks, table = reading.ticks, dict(zip(own.ticks, periods, strict=True))
    else:
        return {}
    return {name: table[tick] for name, tick in zip(names, ticks, strict=True) if tick in table}


def _unit_of(calendar: Calendar) -> str:
    return {7: "week", 30: "month", 91: "quarter"}.get(round(calendar.days or 0), "")
