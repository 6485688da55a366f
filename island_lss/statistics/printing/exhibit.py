"""A titled table of text, ready for a terminal, LaTeX or a page."""

from collections.abc import Sequence
from typing import NamedTuple

_WORDS = (
    "indicator instance scenario configuration first second setting other objective with within"
)
_WORDS += " test method verdict leader run text"
TEXT_COLUMNS = (*_WORDS.split(), "against the leader", "duels won")


class Exhibit(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footnote: str = ""
    bold: frozenset[tuple[int, int]] = frozenset()  # the row and column of each best value
    footer: int = 0  # how many of the last rows sum up the others
    warnings: Sequence[str] = ()  # that go with it into a paper

    def word_columns(self) -> set[int]:
        return {at for at, name in enumerate(self.header) if name in TEXT_COLUMNS}

    def placed(self, within: str) -> "Exhibit":
        """With a title that says which part of a comparison it is."""
        return self._replace(title=f"{self.title}, {within}") if within else self

    def turned(self, corner: str) -> "Exhibit":
        """Rows as columns."""
        (_, *header), *rows = map(list, zip(self.header, *self.rows, strict=True))
        bold = frozenset((column - 1, row + 1) for row, column in self.bold)
        return self._replace(header=[corner, *header], rows=rows, bold=bold, footer=0)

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
