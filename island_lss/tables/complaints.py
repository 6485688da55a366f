"""What reading some tables has turned up, so that every problem is reported at once."""

import logging
from collections import defaultdict

from island_lss.errors import InputError
from island_lss.text import printable


def warn(place: object, message: str) -> None:
    """Reaches standard error unless the caller has set up logging."""
    logging.getLogger("island_lss").warning(printable(f"Warning: {place}: {message}"))


class Findings:
    def __init__(self) -> None:
        self.problems: dict[str, str] = {}
        self.decimal_marks: dict[str, set[str]] = defaultdict(set)  # by delimiter
        self.currency = ""

    def add(self, place: str, message: str) -> None:
        """Note a problem. Later ones at the same place only follow from the first."""
        self.problems.setdefault(place, message)

    def raise_any(self) -> None:
        if self.problems:
            lines = (f"{place}: {message}" for place, message in self.problems.items())
            raise InputError(printable("\n".join(lines)))
