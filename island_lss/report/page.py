"""A report as one HTML file that needs nothing else."""

import base64
import io
import textwrap
from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from island_lss.report.content import Report
from island_lss.report.style import WARNING, settle
from island_lss.statistics.printing.exhibit import TEXT_COLUMNS
from island_lss.text import printable
from island_lss.versions import VERSION

MOST_ROWS = 200  # of a table
WORD_COLUMNS = {*TEXT_COLUMNS, "supplier", "island", "software", "version", "value", "status"}
WORD_COLUMNS |= {"product", "description", "code", "period", "item", "exception", "detail", "note"}
WORD_COLUMNS |= {"rule", "side", "where", "meaning", "change", "cause", "unit", "quoted", "due"}
WORD_COLUMNS |= {"file"}

# No dates, so that the same store always gives the same files.
_FORMATS: dict[str, dict[str, Any]] = {
    "svg": {"dpi": 200, "metadata": {"Date": None, "Creator": None, "Type": None}},
    "pdf": {"dpi": 400, "metadata": {"CreationDate": None}},
    "png": {"dpi": 300},
}


def render(report: Report) -> str:
    templates = Environment(
        loader=PackageLoader("island_lss.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters["embedded"] = _embedded
    return templates.get_template("page.html").render(
        report=report,
        version=VERSION,
        most_rows=10**9 if report.to_sign else MOST_ROWS,
        word_columns=WORD_COLUMNS,
    )


def picture(figure: Figure, form: str, warnings: Sequence[str] = ()) -> bytes:
    """A figure as "svg", "pdf" or "png", which grows downwards to hold any warnings."""
    settle(figure)
    buffer, (width, height) = io.BytesIO(), figure.get_size_inches()
    lines = [line for text in warnings for line in textwrap.wrap(printable(text), int(17 * width))]
    box = Bbox([[0, -0.12 * len(lines) - 0.05], [width, height]]) if lines else None
    text = figure.text(0.015, 0, "\n".join(lines), va="top", size=7, color=WARNING)
    figure.savefig(buffer, format=form, bbox_inches=box, **_FORMATS[form])
    text.remove()
    return buffer.getvalue()


def _embedded(figure: Figure) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(picture(figure, 'svg')).decode()}"
