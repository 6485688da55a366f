"""`whatif` as a page, a chart or tables."""

from matplotlib.figure import Figure

from island_lss.jobs.solve.whatif import WhatIf
from island_lss.jobs.solve.whatif_tables import changes_of, overview, remarks
from island_lss.report.content import Chart, Report, Section
from island_lss.report.page import picture, render
from island_lss.report.signing import exhibit
from island_lss.report.style import COLOURS, GREY, INK, house_style, label, panel
from island_lss.tables.cells import csv_bytes
from island_lss.tables.xlsx.writing import workbook_bytes
from island_lss.text import counted, money

CAPTION = "A bar is the difference between the plans found, and a line the range that is proven."


def whatif_file(found: WhatIf, suffix: str) -> bytes:
    if suffix == ".csv":
        return csv_bytes(overview(found))
    if suffix == ".xlsx":
        sheets = {"scenarios": overview(found), "changes": changes_of(found.scenarios)}
        return workbook_bytes(sheets, float_format="#,##0.00")
    with house_style():
        if suffix == ".html":
            return render(_report(found)).encode(errors="replace")
        return picture(_chart(found), suffix[1:])


def _report(found: WhatIf) -> Report:
    instance, (base, *others) = found.instance, found.scenarios
    drawn = any(one.difference or (base.profit is None and one.profit) for one in others)
    charts = [Chart("whatif", "Profit by scenario", CAPTION, _chart(found))] if drawn else []
    changes = [
        exhibit(one.name, changes_of([one]).without("scenario")) for one in others if one.lines
    ]
    sections = [
        Section(
            "The scenarios", list(remarks(found)), charts, [exhibit("", overview(found), None)]
        ),
        *[Section("Lines that differ from the base's plan", tables=changes)] * bool(changes),
    ]
    title = "What if" + f": {instance.title}" * (instance.title != "instance")
    amounts = f" Amounts are in {instance.currency}." if instance.currency else ""
    profit = "no plan" if base.profit is None else money(base.profit, instance.currency)
    subtitle = f"{counted(len(others), 'scenario')}.{amounts}"
    return Report(title, subtitle, [(profit, "profit as things are")], [], sections, to_sign=True)


def _chart(found: WhatIf) -> Figure:
    """Differences from the base, or profits if that has no plan."""
    base, *others = found.scenarios
    name = "Profit" if base.profit is None else "Difference in profit"
    unit = f" ({found.instance.currency})" if found.instance.currency else ""
    figure, axes = panel(name + unit, None, height=0.9 + 0.3 * len(others))
    for row, one in enumerate(others):
        if one.profit is None:
            axes.annotate("no plan", (0, row), (4, 0), textcoords="offset points", va="center")
            continue
        value = one.profit - (base.profit or 0)
        axes.barh(row, value, 0.6, color=COLOURS[value < 0])
        axes.plot(
            one.difference_range or (one.profit, one.bound), [row, row], "|-", color=INK, lw=1
        )
    axes.axvline(0, color=GREY, lw=1)
    axes.set_yticks(range(len(others)), [label(one.name, 26) for one in others])
    axes.set_ylim(len(others) - 0.5, -0.5)
    return figure
