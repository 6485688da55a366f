"""Exhibits as LaTeX tables. They need the packages booktabs and graphicx."""

import re
from collections.abc import Sequence

from island_lss.statistics.printing.text_tables import TEXT_COLUMNS, Exhibit
from island_lss.text import printable

_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # or the \\ before a row would take them as its own
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
    "−": "$-$",
    "≈": r"$\approx$",
    "†": r"$\dagger$",
}


def escaped(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    return re.sub(r"-(?=-)", "-{}", printable(text).translate(str.maketrans(_SPECIAL)))


def latex(exhibit: Exhibit) -> str:
    columns = "".join(_column(exhibit, index) for index in range(len(exhibit.header)))
    best = "The best median is in bold." * bool(exhibit.bold)
    caption = " ".join(filter(None, [f"{exhibit.title}.", exhibit.footnote, best]))
    rows = [
        _row(cells, [column for column in range(len(cells)) if (at, column) in exhibit.bold])
        for at, cells in enumerate(exhibit.rows)
    ]
    if exhibit.footer:
        rows.insert(-exhibit.footer, r"\midrule")
    return "\n".join(
        [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize",
            rf"\caption{{{escaped(caption)}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            _row(exhibit.header),
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
    )


def _column(exhibit: Exhibit, index: int) -> str:
    if any(len(row[index]) > 60 for row in exhibit.rows):
        return r"p{0.5\linewidth}"
    return "l" if exhibit.footer or exhibit.header[index] in TEXT_COLUMNS else "r"


def _row(cells: Sequence[str], bold: Sequence[int] = ()) -> str:
    texts = [escaped(cell) for cell in cells]
    for column in bold:
        texts[column] = rf"\textbf{{{texts[column]}}}"
    return " & ".join(texts) + r" \\"
