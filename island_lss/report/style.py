"""How every figure looks. Each is one panel, small enough for a phone or a journal's column."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter, MaxNLocator

WIDTH, HEIGHT = 4.8, 3.7  # inches
INK, GREY, WARNING = "#1d2733", "#8a94a0", "#8a3b00"
# Okabe and Ito's colours for colour-blind readers. Markers tell the series apart in print too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
AXIS_NAMES = (
    "Profit (currency units)",
    "Inconsistency (late or wrong units)",
    "Deficiency (defective units)",
)
HYPERVOLUME = "Hypervolume (currency units)"
EVALUATIONS = "Evaluations (children, repairs and local search)"

_WIDE_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS", "WenQuanYi Zen Hei")
_STYLE = {
    "text.parse_math": False,  # a name with two $ in it is not a formula
    "figure.constrained_layout.w_pad": 0.07,
    "figure.constrained_layout.h_pad": 0.07,
    "font.size": 9.5,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.2,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ed",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # the browser has glyphs for any script
    "svg.hashsalt": "island-lss",
}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved inside this, whatever the user's own matplotlib settings."""
    installed = font_manager.get_font_names()
    fonts = ["DejaVu Sans", *(font for font in _WIDE_FONTS if font in installed), "sans-serif"]
    style: list[Any] = ["default", _STYLE, {"font.family": fonts}]
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not")
        yield


def panel(x: str | None, y: str | None, *, height: float = HEIGHT) -> tuple[Figure, Axes]:
    """A figure with one pair of axes. An axis with a name shows numbers."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = figure.add_subplot()
    for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
        if name:
            number_axis(axis, name)
            axis.grid(True)
    return figure, axes


def settle(figure: Figure) -> None:
    """Lay a figure out once, so that every format has everything in the same place."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def name_currency(figure: Figure, currency: str | None) -> None:
    for text in figure.findobj(Text) if currency else ():
        text.set_text(text.get_text().replace("currency units", str(currency)))


def number_axis(axis: Axis, name: str, *, whole: bool = False, ticks: int = 5) -> None:
    axis.set_label_text(name)
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(Numbers())


class Numbers(Formatter):
    """Short tick labels, such as 2.5M, with the fewest digits that are exact."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        largest = max(map(abs, values), default=0)
        if 0 < largest < 1e-4 or largest >= 1e15:
            return [f"{value:z.6g}" for value in values]
        units = ((1e12, 1e12, "T"), (1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e4, 1e3, "k"), (0, 1, ""))
        unit, suffix = next((unit, suffix) for least, unit, suffix in units if largest >= least)
        scaled = [value / unit for value in values]
        exact = (n for n in range(10) if all(abs(round(x, n) - x) < 1e-10 for x in scaled))
        decimals = next(exact, 10)
        if decimals > 1 and unit > 1:  # 60,260 reads better than 60.26k
            scaled, suffix, decimals = list(values), "", max(0, decimals - round(math.log10(unit)))
        return [f"{x:z,.{decimals}f}{suffix}".replace("-", "−") if x else "0" for x in scaled]


def legend(figure: Figure, entries: Sequence[tuple[Artist, str]], columns: int) -> None:
    if entries:
        handles, labels = zip(*entries, strict=True)
        figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def label(name: str, width: int = 18) -> str:
    """A user's name on one line of a figure. A long one loses its middle, as its end may matter."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"
