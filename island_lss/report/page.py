"""A report as one HTML file that needs nothing else."""

import base64
import io
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from island_lss.report.content import Report
from island_lss.report.style import settle
from island_lss.statistics.printing.text_tables import TEXT_COLUMNS
from island_lss.versions import VERSION

MOST_ROWS = 200  # of a table
WORD_COLUMNS = {*TEXT_COLUMNS, "supplier", "island", "software", "version", "value", "status"}
WORD_COLUMNS |= {"product", "description", "code", "period", "item", "exception", "detail", "note"}
WORD_COLUMNS |= {"rule", "side", "where", "meaning", "change", "cause", "unit", "quoted", "due"}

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


def picture(figure: Figure, form: str) -> bytes:
    """A figure as "svg", "pdf" or "png"."""
    settle(figure)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, **_FORMATS[form])
    return buffer.getvalue()


def _embedded(figure: Figure) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(picture(figure, 'svg')).decode()}"
