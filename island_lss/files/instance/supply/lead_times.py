"""Lead times as whole periods."""

import math

from island_lss.files.instance.horizon import Horizon
from island_lss.tables.complaints import warn
from island_lss.tables.periods.readings import DAYS
from island_lss.tables.records import Given, Table
from island_lss.text import some_of

_DAYS = {**DAYS, "second": 1 / 86_400, "hour": 1 / 24, "working day": 7 / 5}
_SAY_WHICH = "title the column 'lead time (days)', 'lead time (weeks)' or 'lead time (periods)'"


class LeadTimes:
    """Rounded up, as goods must be there when the period that they are due in begins."""

    def __init__(self, table: Table, horizon: Horizon, system: str) -> None:
        self._table, self._horizon, self._system = table, horizon, system
        self._rounded: dict[float, str] = {}
        self._beyond = ""

    def of(self, row: int, column: str) -> Given | None:
        table = self._table
        if not (given := table.given(row, column)) or not given.value > 0:
            return given
        unit = table.measured(row, column)[1].time or self._implied(given)
        if unit == "period":
            if given.value >= len(self._horizon.names):
                self._beyond = self._beyond or given.place
            return given
        if not (unit and (length := self._horizon.days)):
            untold = (
                f"is in {unit}s, but the periods' names do not tell their length; name them by "
                "dates such as 2027-01-04, or add the setting period_days"
            )
            fault = untold if unit else f"may count days, weeks or periods; {_SAY_WHICH}"
            table.findings.add(table.place(name=column), fault)
            return given._replace(value=0)
        days = given.value * _DAYS[unit]
        slack = 0.75 if length > 30 and days > 1 else 1e-9  # 31 days are one month
        periods = math.ceil(min((days - slack) / length, 1e15))
        if periods * length - days > 1:
            self._rounded[days] = f"{days:g} days to {periods}"
        return given._replace(value=periods)

    def explain(self) -> None:
        if self._rounded:
            warn(
                self._table.grid.source,
                f"lead times are rounded up to whole periods of {self._horizon.days:.0f} days: "
                + some_of(self._rounded[days] for days in sorted(self._rounded)),
            )
        if self._beyond and self._horizon.days:
            warn(self._beyond, f"counts periods, so nothing arrives in time; if not, {_SAY_WHICH}")

    def _implied(self, given: Given) -> str:
        """The unit of a bare number; "" if it is in doubt."""
        title = self._table.title(given.column)
        if title == "lead_time" or (not self._system and not self._horizon.days):
            return "period"
        if self._system == "frePPLe" and given.value >= 3600:
            return "second"
        return "day" if self._system in ("Odoo", "frePPLe") else ""
