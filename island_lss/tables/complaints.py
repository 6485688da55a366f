"""What reading some tables has turned up, so that every problem is reported at once."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from island_lss.errors import InputError
from island_lss.tables.units.currencies import Exchange
from island_lss.text import printable, some_of

_SHOWN = 5
_ROW = re.compile(r", (?:row \d+|product .*)")
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|[-+\d.,]+(?:e[-+]?\d+)?|(?<=period )\S+""")


def warn(place: object, message: str) -> None:
    """Reaches standard error unless the caller has set up logging."""
    logging.getLogger("island_lss").warning(printable(f"Warning: {place}: {message}"))


@contextmanager
def unheard() -> Iterator[None]:
    """Without warnings, for a look at files that nobody asked to have read."""
    logger = logging.getLogger("island_lss")
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was


class Findings:
    def __init__(self) -> None:
        self.problems: dict[str, str] = {}
        self.decimal_marks: dict[str, set[str]] = defaultdict(set)  # by delimiter
        self.period_days = 0.0  # if known, an amount per week or year becomes one per period
        self.exchange = Exchange()
        self.tables: list[Any] = []  # each that was opened
        self._remarks: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        self._units: dict[str, str] = {}

    def add(self, place: str, message: str) -> None:
        """Note a problem. Later ones at the same place only follow from the first."""
        self.problems.setdefault(place, message)

    def remark(self, source: str, remark: str, about: str) -> None:
        """Note a warning that may hold for many rows. It is given once, by `raise_any`."""
        self._remarks[source, remark][about] = None

    def agree(self, what: str, unit: str) -> None:
        """Raise ValueError unless all of `what` that have a unit have the same one."""
        if unit and (first := self._units.setdefault(what, unit)) != unit:
            raise ValueError(f"is in {unit}, but other {what} are in {first}; convert it")

    def raise_any(self) -> None:
        """Many problems of one kind, in one column, are summed up after the first few."""
        for (source, remark), subjects in self._remarks.items():
            warn(source, f"{remark}: {some_of(subjects)}")
        self._remarks.clear()
        kinds: dict[tuple[str, str], list[str]] = defaultdict(list)
        for place, message in self.problems.items():
            kind = _ROW.sub("", place), _PARTICULARS.sub("", message)
            kinds[kind].append(f"{place}: {message}")
        lines = []
        for (place, _), alike in kinds.items():
            lines += alike if len(alike) <= _SHOWN + 1 else alike[:_SHOWN]
            if len(alike) > _SHOWN + 1:
                lines.append(f"{place}: and {len(alike) - _SHOWN:,} more like these")
        if lines:
            raise InputError(printable("\n".join(lines)))
