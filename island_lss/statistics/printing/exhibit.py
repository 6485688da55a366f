"""A titled table of text, ready for a terminal, LaTeX or a page."""

from collections.abc import Sequence
from typing import NamedTuple


class Exhibit(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footnote: str = ""
    bold: frozenset[tuple[int, int]] = frozenset()  # the row and column of each best value
    footer: int = 0  # how many of the last rows sum up the others

    def starred(self) -> "Exhibit":
        """For plain text, which has no bold."""
        if not self.bold:
            return self
        rows = [
            [
                name,
                *(" *"[(at, column) in self.bold] + cell for column, cell in enumerate(cells, 1)),
            ]
            for at, (name, *cells) in enumerate(self.rows)
        ]
        return self._replace(rows=rows, footnote=f"{self.footnote} * marks the best median.")
