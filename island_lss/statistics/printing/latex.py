"""Exhibits as LaTeX tables that fit a page. They need the packages booktabs and graphicx.

Words are wrapped, and a table that is still too wide or too long goes on in further floats. Sizes
are estimated, in widths of a digit; \\resizebox takes up the error.
"""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from island_lss.statistics.printing.exhibit import Exhibit
from island_lss.statistics.printing.latex_text import escaped, is_foreign

PAGE, COLUMN = 86, 62  # of the article class, and of one of two columns, at 7.5 pt
GAP = 2  # between columns
LINES = 50  # of a float, with its caption and notes
FLOATS = 12  # LaTeX holds few back, so a page is broken after so many
WRAPS = (60, 40, 30, 24, 18, 14)  # letters a line
NAMES: tuple[str, ...] = (
    "indicator",
    "instance",
    "scenario",
    "configuration",
    "first",
    "second",
    "replication",
)
NAMES += ("objective", "setting", "with", "other", "other_value")

Cell = list[str]  # its lines


class _Layout(NamedTuple):
    rows: list[list[Cell]]  # the header first
    widths: list[float]
    parts: list[tuple[list[int], range]]  # the columns and the rows of each float

    def faults(self) -> tuple[float, int, int]:
        """The gravest first: small type, rows that are cut in two, and many floats."""
        widest = max(sum(self.widths[at] for at in columns) for columns, _ in self.parts)
        return max(widest, PAGE), len({columns[-1] for columns, _ in self.parts}), len(self.parts)


def latex(*exhibits: Exhibit) -> str:
    seen, floats = Counter[str](), list[str]()
    for exhibit in exhibits:
        label = re.sub(r"[^a-z0-9]+", "-", exhibit.title.lower()).strip("-")
        for text in _floats(_without_constants(exhibit)):
            seen[label] += 1
            tag = label + f":{seen[label]}" * (seen[label] > 1)
            page = "\\clearpage\n" * (len(floats) % FLOATS == 0 and len(floats) > 0)
            floats.append(page + text.replace(r"\label{}", rf"\label{{tab:{tag}}}", 1))
    return "\n\n".join(floats)


def _without_constants(exhibit: Exhibit) -> Exhibit:
    """An indicator or an instance that all rows share goes into the title."""
    title, header, rows, *_ = exhibit
    while (
        len(rows) > 1
        and not exhibit.bold
        and header[0] in NAMES[:2]
        and len({row[0] for row in rows}) == 1
    ):
        title += f", {rows[0][0]}"
        header, rows = header[1:], [row[1:] for row in rows]
    return exhibit._replace(title=title, header=header, rows=rows)


def _floats(exhibit: Exhibit) -> Iterator[str]:
    best = "The best median is in bold." * bool(exhibit.bold)
    notes = [f"{exhibit.footnote} {best}".strip(), *map("Note: {}".format, exhibit.warnings)]
    room = LINES - sum(len(_wrapped(text, 80)) for text in (exhibit.title, *notes))
    layouts = (_layout(exhibit, wrap, room) for wrap in WRAPS)
    rows, widths, parts = min(layouts, key=_Layout.faults)
    for number, (columns, some) in enumerate(parts, 1):
        title = exhibit.title + f" (part {number} of {len(parts)})" * (len(parts) > 1)
        kind = "table*" if sum(widths[at] for at in columns) > COLUMN else "table"
        yield "\n".join(
            [
                rf"\begin{{{kind}}}[htbp]",
                r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
                rf"\caption{{{escaped(title)}.}}\label{{}}\smallskip",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                *_tabular(exhibit, rows, columns, some),
                r"\par\smallskip\raggedright",
                *(rf"{escaped(text)}\par" for text in notes if text),
                rf"\end{{{kind}}}",
            ]
        )


def _layout(exhibit: Exhibit, wrap: int, room: int) -> _Layout:
    header, words = exhibit.header, exhibit.word_columns()
    rows = [[_wrapped(cell, wrap) for cell in header]]
    rows += [
        [(_wrapped if at in words else _numbers)(cell, wrap) for at, cell in enumerate(row)]
        for row in exhibit.rows
    ]
    widths = [GAP + max(map(_width, chain(*cells))) for cells in zip(*rows, strict=True)]
    # The columns that say what a row is about are repeated in each part, as far as they fit.
    keys = 1
    while keys + 1 < len(header) and header[keys] in NAMES and sum(widths[: keys + 1]) < PAGE - 20:
        keys += 1
    parts = []
    for span in _runs(widths[keys:], PAGE - sum(widths[:keys])):
        columns = [*range(keys), *(keys + at for at in span)]
        head, *lines = (max(len(row[at]) for at in columns) for row in rows)
        gap = 0.3 * (max(lines, default=0) > 1)
        parts += [(columns, some) for some in _runs([n + gap for n in lines], max(10, room - head))]
    return _Layout(rows, widths, parts)


def _tabular(
    exhibit: Exhibit, rows: Sequence[Sequence[Cell]], columns: Sequence[int], some: range
) -> Iterator[str]:
    words = exhibit.word_columns()
    sides = {at: "l" if exhibit.footer or exhibit.bold or at in words else "r" for at in columns}

    def line(row: int) -> str:
        texts = []
        for at in columns:
            text = r"\\".join(map(escaped, rows[row + 1][at]))
            if len(rows[row + 1][at]) > 1:
                place = "b" if row < 0 else "t"
                text = rf"\begin{{tabular}}[{place}]{{@{{}}{sides[at]}@{{}}}}{text}\end{{tabular}}"
            texts.append(rf"\textbf{{{text}}}" if (row, at) in exhibit.bold else text)
        return " & ".join(texts) + r" \\"

    tall = any(len(row[at]) > 1 for row in rows[1:] for at in columns)
    yield from (rf"\begin{{tabular}}{{{''.join(sides.values())}}}", r"\toprule", line(-1))
    for row in some:
        if row in (some.start, len(exhibit.rows) - exhibit.footer):
            yield r"\midrule"
        elif tall:
            yield r"\addlinespace[0.3em]"
        yield line(row)
    yield from (r"\bottomrule", r"\end{tabular}}")


def _numbers(text: str, wrap: int) -> Cell:
    """Where room is short, an interval goes under its median, or its end under its start."""
    text = re.sub(r"(?<!\w)-(?=\d)", "−", text)
    if wrap > WRAPS[-2]:
        return [text]
    return re.split(r"(?<=,) " if text.startswith("[") else r" (?=[\[(])", text)


def _wrapped(text: str, wrap: int) -> Cell:
    """Only a word of more than 30 letters is ever cut."""
    if len(text) <= wrap:
        return [text]
    lines = textwrap.wrap(text, wrap, break_long_words=False, break_on_hyphens=False)
    return [part for line in lines for part in textwrap.wrap(line, max(wrap, 30))] or [""]


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    def of(letter: str) -> float:
        if is_foreign(letter):
            return 10
        return 0.7 if letter in " .,:;()[]-fijlrt" else 1.55 if letter in "mw=+−≈%&#" else 1.05

    return sum(of(letter) + 0.4 * letter.isupper() for letter in text)


def _runs(sizes: Sequence[float], room: float) -> list[range]:
    """The fewest stretches that each fit the room, as even as they can be."""

    def starts(most: float) -> list[int]:
        found, used = [0], 0.0
        for at, size in enumerate(sizes):
            if (used := used + size) > most and at:
                found, used = [*found, at], size
        return found

    fewest = len(starts(room))
    even = next(
        found for tenths in range(5, 11) if len(found := starts(room * tenths / 10)) <= fewest
    )
    return [range(*ends) for ends in zip(even, [*even[1:], len(sizes)], strict=True)]
