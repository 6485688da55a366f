"""An instance's periods: their order, and their length and dates where their names tell."""

from collections.abc import Mapping, Sequence
from datetime import date

from island_lss.tables.complaints import Findings, warn
from island_lss.tables.periods.labels import shape
from island_lss.tables.periods.timeline import Calendar, read_timeline
from island_lss.text import some_of

_NAME_THEM = "Name them alike, start any other title with #"
_LIST_THEM = "list the periods from first to last in a table named periods"


class Horizon:
    def __init__(self, names: Sequence[str], calendars: Sequence[Calendar] = ()) -> None:
        self.names = list(names)
        self.positions = {name: position for position, name in enumerate(names)}
        self._calendars, lengths = list(calendars), {calendar.days for calendar in calendars}
        self.days = lengths.pop() if len(lengths) == 1 else None

    def set_days(self, days: float) -> None:
        """Take the owner's word for a period's length, which also tells days from months."""
        fitting = [at for at in self._calendars if 0.85 < (at.days or days) / days < 1.15]
        self._calendars = fitting or self._calendars
        self.days = (fitting[0].days if fitting else None) or days

    @property
    def starts(self) -> list[date] | None:
        if len(self._calendars) != 1 or not (starts := self._calendars[0].starts):
            return None
        return sorted(starts)

    @property
    def style(self) -> str:
        """How the periods' dates are written, such as "dmy"."""
        return self._calendars[0].reading.style if len(self._calendars) == 1 else ""


def listed_horizon(names: Sequence[str], source: str) -> Horizon:
    """Periods that their owner has put in order. That stands, but what is odd about it is named."""
    if len(set(names)) < len(names):
        return Horizon(names)
    order, calendars, remarks, repeats = read_timeline(names, listed=True)
    if order and order != list(names):
        warn(source, f"keeping the periods as listed, though in time they run {some_of(order, 24)}")
        return Horizon(names)
    for remark in (
        *remarks,
        *(f"{one} and {other} look like one period" for one, other in repeats),
    ):
        warn(source, remark)
    return Horizon(names, calendars)


def found_horizon(
    named: Mapping[str, Mapping[str, None]], unit: str, source: str, findings: Findings
) -> Horizon:
    """The periods in the order of time. `named` has those of each product, as they appear."""
    labels = list({label: None for own in named.values() for label in own})
    if not labels:
        findings.add(source, "names no period; add a column named period, or one for each period")
        return Horizon([])
    full = {tuple(own): None for own in named.values() if len(own) == len(labels)} or [labels]
    first, *others = (read_timeline(order, unit) for order in full)
    shown = some_of(labels, 24)
    if len({shape(label) for label in labels}) > 1:
        findings.add(source, f"are all of these periods: {shown}? {_NAME_THEM}, or {_LIST_THEM}")
    elif first.repeats:
        one, other = first.repeats[0]
        findings.add(
            source, f"{one} and {other} are the same period; keep one, or spell them alike"
        )
    elif first.order is None or any(other.order != first.order for other in others):
        why = "".join(f" ({remark})" for remark in first.remarks[:1])
        findings.add(source, f"the order of the periods {shown} is in doubt{why}; {_LIST_THEM}")
    else:
        if first.order != labels:
            warn(source, f"taking the periods in the order {some_of(first.order, 24)}")
        for remark in first.remarks:
            warn(source, remark)
        return Horizon(first.order, first.calendars)
    return Horizon(labels)
