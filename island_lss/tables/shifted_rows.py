"""Rows of a CSV file in which an unquoted 1,200 has moved the later cells along."""

import re
from collections.abc import Collection, Iterator, Sequence

from island_lss.tables.cells import Grid, cell_text
from island_lss.tables.headers import fold

_HEAD = re.compile(r"\D{0,4}[1-9]\d{0,2}")
_GROUP = re.compile(r"\d{3}(?:\.\d+)?\D{0,4}")
_REMARKS = re.compile(r"(?:note|comment|remark|description|meaning)s?|")


def shifted_rows(
    grid: Grid, titles: Sequence[str], rows: Sequence[int], numeric: Collection[int]
) -> Iterator[tuple[int, str]]:
    """Each such row, with what is wrong. `numeric` holds the positions of columns of numbers."""
    width, fix = len(titles), f"put quotation marks around any value that holds {grid.delimiter!r}"
    lengths = {len(grid.rows[row]) for row in rows}
    shortest = min(lengths, default=0)

    def split(row: int, places: Collection[int], tail: re.Pattern[str] = _GROUP) -> str:
        cells = grid.rows[row]
        for at in places if grid.delimiter == "," else ():
            pair = [cell_text(cell) for cell in cells[at : at + 2]]
            if len(pair) == 2 and tail.fullmatch(pair[1]) and _HEAD.fullmatch(pair[0]):
                return ",".join(pair)
        return ""

    # Some programs end each row with a delimiter. One row that cannot have been split proves it.
    padded = shortest > width and not all(split(row, numeric) for row in rows)
    last = [at for at in numeric if at + 1 not in numeric and at + 1 < width]
    remarks = [at for at in last if _REMARKS.fullmatch(fold(titles[at + 1]))]
    wordy = [at for at in last if _holds_no_other_number(grid, rows, at + 1)]
    inner = [at for at in numeric if at + 1 in numeric]
    for row in rows:
        cells = grid.rows[row]
        if len(cells) > width and (any(cells[width:]) or len(cells) > shortest or not padded):
            yield row, f"has {len(cells)} cells under a header of {width}; {fix}"
        elif value := (
            (split(row, numeric) if len(cells) > shortest else "")
            or split(row, remarks, re.compile(r"\d{2,3}(?:\.\d+)?"))
            or split(row, wordy)
            or (split(row, inner, re.compile(r"0\d\d(?:\.\d+)?")) if _has_lead(cells) else "")
        ):
            yield row, f"is {value} one number? If so, {fix}; if not, write its first part with .0"


def _has_lead(cells: Sequence[object]) -> bool:
    return ",0" in ",".join(map(str, cells))


def _holds_no_other_number(grid: Grid, rows: Sequence[int], at: int) -> bool:
    """Whether a column is one of words or blanks, but for what may have slid into it."""
    texts = [cell_text(cell) for row in rows for cell in grid.rows[row][at : at + 1]]
    numbers = [text for text in texts if text[:1].isdecimal()]
    worded = any(text[:1].isalpha() for text in texts)
    return worded and all(map(_GROUP.fullmatch, numbers)) and 2 * len(numbers) <= len(texts)
