"""Lead times as whole periods."""

import math

from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.meanings import ask
from island_lss.files.instance.supply.dialects import Dialect
from island_lss.tables.complaints import warn
from island_lss.tables.headers import WIDE
from island_lss.tables.periods.readings import DAYS
from island_lss.tables.records import Given, Table
from island_lss.text import some_of

_DAYS = {**DAYS, "second": 1 / 86_400, "hour": 1 / 24, "working day": 7 / 5}
_SAY_WHICH = "title the column 'lead time (days)', 'lead time (weeks)' or 'lead time (periods)'"


def in_days(given: Given, horizon: Horizon) -> float | None:
    """A length of time. None, with a problem noted, if it cannot be set against periods."""
    table, unit = given.table, given.unit.time
    if not unit:
        why = "may count days, weeks or periods"
        ask(table, table.title(given.column), why, f"{given.column.lstrip(WIDE)} (days)")
    elif not horizon.days:
        table.findings.add(
            table.place(name=given.column),
            f"is in {unit}s, but the periods' names do not tell their length; name them by "
            "dates such as 2027-01-04, or add the setting period_days",
        )
    return given.value * _DAYS.get(unit, horizon.days) if unit and horizon.days else None


class LeadTimes:
    """Rounded up, as goods must be there when the period that they are due in begins."""

    def __init__(self, table: Table, horizon: Horizon, dialect: Dialect) -> None:
        self._table, self._horizon, self._dialect = table, horizon, dialect
        self._rounded: dict[float, str] = {}
        self._beyond = ""

    def of(self, row: int, column: str) -> Given | None:
        table, length = self._table, self._horizon.days
        given, extra = table.given(row, column), table.given(row, "extra_lead_time")
        parts = [part for part in (given, extra) if part and part.value]
        if not parts or not all(part.value > 0 for part in parts):
            return next((part for part in parts if not part.value > 0), given)
        bare = table.heading(column) == "lead_time" or not length
        if all((part.unit.time or "period" * bare) == "period" for part in parts):
            if parts[0].value >= len(self._horizon.names):
                self._beyond = self._beyond or parts[0].place
            return parts[0].becomes(sum(part.value for part in parts))
        lengths = [self._days(part) for part in parts]
        if None in lengths or not length:
            return parts[0]._replace(value=0)
        days = sum(filter(None, lengths))
        slack = 0.75 if length > 30 and days > 1 else 1e-9  # 31 days are one month
        periods = math.ceil(min((days - slack) / length, 1e15))
        if periods * length - days > 1:
            self._rounded[days] = f"{days:g} days to {periods}"
        return parts[0].becomes(periods)._replace(days=min(days, 1e15))

    def explain(self) -> None:
        if self._rounded:
            warn(
                self._table.grid.source,
                f"lead times are rounded up to whole periods of {self._horizon.days:.0f} days: "
                + some_of(self._rounded[days] for days in sorted(self._rounded)),
            )
        if self._beyond and self._horizon.days:
            warn(self._beyond, f"counts periods, so nothing arrives in time; if not, {_SAY_WHICH}")

    def _days(self, given: Given) -> float | None:
        if given.value >= self._dialect.seconds_from:
            given = given._replace(unit=given.unit._replace(time="second"))
        return in_days(given, self._horizon)
