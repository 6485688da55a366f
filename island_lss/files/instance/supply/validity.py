"""The periods in which each row of a price list holds."""

from datetime import date
from typing import NamedTuple

from island_lss.files.instance.horizon import Horizon
from island_lss.files.instance.supply.dialects import Dialect
from island_lss.tables.cells import cell_text
from island_lss.tables.periods.matching import match_periods, read_dates
from island_lss.tables.records import Table
from island_lss.validation import Names

NAMED = date.max.toordinal() + 1  # the rank of a row that names its period

_ENDS = ("valid_from", "valid_to")


class Validity(NamedTuple):
    periods: frozenset[int] | None = None  # None: all
    rank: int = 0  # where rows overlap the higher wins: a later start, or a named period


class Validities:
    """An order is placed on its period's first day, so a price must hold on that day."""

    def __init__(self, table: Table, horizon: Horizon, dialect: Dialect) -> None:
        self._table, self._horizon, self._dialect = table, horizon, dialect
        self._names, self._starts = Names("period", horizon.names), horizon.starts
        labels = {cell_text(table.cell(row, "period")) for row in table.rows}
        self._periods = match_periods(labels - {""}, horizon.names)
        ends = {self._text(row, end) for row in table.rows for end in _ENDS} - {""}
        ends = {end for end in ends if end not in horizon.positions or read_dates([end])}
        self._dates = {end for end in ends if read_dates([end])}
        self._ways = read_dates(self._dates, horizon.style)
        self._months = match_periods(ends - self._dates, horizon.names)

    def of(self, row: int) -> Validity | None:
        """None if that cannot be read."""
        table = self._table
        if label := table.text(row, "period"):
            if label in self._periods:
                return Validity(frozenset([self._horizon.positions[self._periods[label]]]), NAMED)
            table.findings.add(table.place(row, "period"), self._names.complaint(label) or "")
            return None
        if not any(self._text(row, end) for end in _ENDS):
            return Validity()
        try:
            found = [self._validity(row, way) for way in self._ways]
        except ValueError as error:
            table.findings.add(*error.args)
            return None
        if len({validity.periods for validity in found}) == 1:
            return found[0]
        end = next(end for end in _ENDS if self._text(row, end))
        message = "may have the day or the month first; write dates as 2027-01-31"
        table.findings.add(table.place(row, end), message)
        return None

    def _validity(self, row: int, dates: dict[str, date]) -> Validity:
        every = range(len(self._horizon.names))
        valid, rank = set(every), 0
        for end, side in zip(_ENDS, (1, -1), strict=True):
            text = self._text(row, end)
            if text in dates and self._starts:
                day = dates[text].toordinal() - (side < 0 and self._dialect.ends_before)
                times = [start.toordinal() for start in self._starts]
            elif (period := self._months.get(text, text)) in self._horizon.positions:
                times = [start.toordinal() for start in self._starts or ()] or [*every]
                day = times[self._horizon.positions[period]]
            elif text in dates:
                raise ValueError(
                    self._table.place(name=end),
                    "holds dates, but the periods have none; name those with their year, such as "
                    "2027-01 or 2027-W01. Or they may not matter; "
                    + self._table.settle(self._table.title(end), "ignore"),
                )
            elif text:
                message = f"{text!r:.60} is neither a date nor a period; write it as 2027-01-31"
                raise ValueError(self._table.place(row, end), message)
            else:
                continue
            valid &= {period for period in every if side * (times[period] - day) >= 0}
            rank = day + 2 if side > 0 else max(rank, 1)
        return Validity(None if len(valid) == len(every) else frozenset(valid), rank)

    def _text(self, row: int, end: str) -> str:
        text = self._table.text(row, end)
        return "" if text == "False" or text[:10] in self._dialect.open_dates else text
