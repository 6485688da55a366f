"""What a report is made of, before it becomes a page or a folder of figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from island_lss.config.settings import BUDGETS, Settings
from island_lss.config.spelling import flat, spelled
from island_lss.statistics.printing.text_tables import Exhibit


class Chart(NamedTuple):
    name: str  # of its files: unique in the report, and never from the user's data
    title: str
    caption: str
    figure: Figure
    spots: list[list[float]] | None = None  # of plans to click: shares of width and height
    warnings: Sequence[
        str
    ] = ()  # printed under it in its own files, which have no page around them


class Listing(NamedTuple):
    title: str
    text: str


@dataclass(frozen=True)
class Section:
    title: str
    text: Sequence[str] = ()  # paragraphs; `backticks` set a command apart
    charts: Sequence[Chart] = ()
    tables: Sequence[Exhibit] = ()
    folded: Sequence[Exhibit] = ()  # tables that open on request
    parts: Sequence["Section"] = ()
    listings: Sequence[Listing] = ()

    def all_charts(self) -> Iterator[Chart]:
        yield from self.charts
        for part in self.parts:
            yield from part.all_charts()


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    headlines: Sequence[tuple[str, str]]  # a figure, and what it is
    notes: Sequence[str]
    sections: Sequence[Section]
    plans: dict[str, Any] = field(default_factory=dict)  # for the first section's clicks
    to_sign: bool = False  # a short page, with no word of how it was made

    def charts(self) -> list[Chart]:
        return [chart for section in self.sections for chart in section.all_charts()]


def in_effect(settings: Settings) -> dict[str, str]:
    """The settings as they act, for `record_section`."""
    values = flat(settings.model_dump())
    values |= {"generations": settings.generation_limit, "migration.size": settings.migrants}
    unlimited = {budget: "no limit" for budget in BUDGETS if values[budget] is None}
    return {key: spelled(value) for key, value in (values | unlimited).items()}


def record_section(settings: Mapping[str, str], versions: Mapping[str, str]) -> Section:
    tables = [
        Exhibit("Settings", ["setting", "value"], list(settings.items())),
        Exhibit("Versions", ["software", "version"], list(versions.items())),
    ]
    return Section("Settings and versions", tables=tables)
