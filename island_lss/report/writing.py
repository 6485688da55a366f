"""From a store to a report's files."""

import os
from collections.abc import Callable
from pathlib import Path

from island_lss.errors import InputError
from island_lss.files.saving import save_files
from island_lss.paths import expanded
from island_lss.report.content import Report
from island_lss.report.page import picture, render
from island_lss.report.style import house_style
from island_lss.store.backends import Location
from island_lss.store.campaign import is_campaign
from island_lss.store.run.reader import open_run

File = str | os.PathLike[str]


def write_report(store: Location, out: File, *, figures: File | None = None) -> list[Path]:
    """Write the report on a run or a campaign as one HTML file that works offline.

    With `figures`, a folder, each figure is also written there as PDF and PNG. Files of the same
    names are replaced. Returns the paths written, the page first.
    """
    return save_report(lambda: _report_on(store), out, figures)


def save_report(make: Callable[[], Report], out: File | None, figures: File | None) -> list[Path]:
    """The report is made only once the paths have passed, and in the house style."""
    page, folder = (None if place is None else expanded(place) for place in (out, figures))
    # The suffix is what keeps a slip of the hand from replacing an instance or a config.
    if page and (page.suffix.lower() not in (".html", ".htm") or page.is_dir()):
        raise InputError(f"{out}: the report is one web page; name a file that ends in .html")
    if folder and folder.is_file():
        raise InputError(f"{folder} is a file; name a folder for the figures")
    with house_style():
        report = make()
        files = {page: render(report).encode(errors="replace")} if page else {}
        for chart in report.charts():
            for form in ("pdf", "png") if folder else ():
                files[Path(folder or "", f"{chart.name}.{form}")] = picture(
                    chart.figure, form, chart.warnings
                )
    save_files(files, overwrite=True)
    return list(files)


def _report_on(store: Location) -> Report:
    # Each kind needs heavy libraries that the other does not.
    if is_campaign(store):
        from island_lss.report.campaign.sections import campaign_report

        return campaign_report(store)
    from island_lss.report.run.sections import run_report

    return run_report(open_run(store))
