"""Reading any tool's results: tables of fronts or of indicator values, and their directions."""

import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from island_lss.errors import InputError
from island_lss.model.arrays import Floats
from island_lss.model.problem import OBJECTIVES
from island_lss.tables.cells import Grid, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import Column, fold, spellings, split_unit
from island_lss.tables.locating import find_header
from island_lss.tables.records import Table
from island_lss.tables.table_sets import read_table_file

# The aliases are the titles of jMetal's summaries and of its SAES.
NAMES = (
    Column("instance", "text", required=True, aliases=("problem",)),
    Column("configuration", "text", required=True, aliases=("algorithm",)),
)
REPLICATION = Column("replication", "text", aliases=("ExecutionId",))
INDICATOR = Column("indicator", "text", aliases=("MetricName", "IndicatorName", "metric"))
VALUE = Column("value", required=True, aliases=("MetricValue", "IndicatorValue"))
PLAN = tuple(Column(name, required=True) for name in OBJECTIVES)
EXTRAS = (Column("evaluations"), Column("feasible", "text"), Column("run", "ignored"))
UNNAMED = "value"  # the indicator of a table that names none
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class TabledValue(NamedTuple):
    indicator: str
    instance: str
    configuration: str
    replication: int | str | None  # None: the table does not number its runs
    value: float | None  # None: the run has none, and ranks last
    feasible: bool
    evaluations: int | None


class TabledFront(NamedTuple):
    instance: str
    configuration: str
    replication: int | str
    plans: Floats  # [plan, objective]; no rows if the run found nothing feasible
    evaluations: int | None


def read_results(path: Path) -> tuple[list[TabledValue], list[TabledFront]]:
    """One list is empty: a table holds either a value a row, or a plan a row."""
    if path.suffix.lower() in (".json", ".toml"):
        raise InputError(
            f"{path}: is not a table of results; give a store, a CSV file or a workbook"
        )
    grid, findings = read_table_file(path), Findings()
    titles = _titles(grid)
    extras = [column for column in EXTRAS if column.name in titles]
    values, fronts = list[TabledValue](), list[TabledFront]()
    if titles.isdisjoint(spellings([VALUE])) and titles.intersection(OBJECTIVES):
        columns = [*NAMES, REPLICATION._replace(required=True), *PLAN, *extras]
        fronts = _fronts(Table(grid, columns, findings))
    else:
        indicator = INDICATOR._replace(required=not titles.isdisjoint(spellings([INDICATOR])))
        values = _values(Table(grid, [*NAMES, REPLICATION, indicator, VALUE, *extras], findings))
    findings.raise_any()
    if not values and not fronts:
        raise InputError(f"{path} has no results; add a row for each run")
    for column in ("instance", "configuration"):
        _warn_of_twins(path, column, (getattr(row, column) for row in values or fronts))
    _warn_of_twins(path, "indicator", (row.indicator for row in values))
    return values, fronts


def read_directions(path: Path) -> dict[str, bool]:
    """By indicator, whether higher values are better."""
    maximize = Column("maximize", "text", required=True, aliases=("maximise",))
    table = Table(read_table_file(path), [INDICATOR._replace(required=True), maximize], Findings())
    directions: dict[str, bool] = {}
    for row in table.rows:
        name, higher = table.text(row, "indicator"), _truth(table, row, "maximize")
        if directions.setdefault(name, higher) != higher:
            table.findings.add(table.place(row), f"gives {name!r} a second direction; keep one")
    table.findings.raise_any()
    return directions


def _titles(grid: Grid) -> set[str]:
    header, _ = find_header(grid, [*NAMES, REPLICATION, INDICATOR, VALUE, *PLAN])
    return {split_unit(cell_text(cell))[0] for cell in grid.rows.get(header, [])}


def _values(table: Table) -> list[TabledValue]:
    values, seen, repeats = [], dict[object, int](), []
    for row in table.rows:
        names = (table.text(row, "indicator") or UNNAMED, *_run(table, row))
        if names[-1] is not None and (first := seen.setdefault(names, row)) != row:
            repeats.append((row, first))
        written = cell_text(table.cell(row, "value"))
        found = fold(written) != "infeasible"
        # `compare --table runs` leaves a value empty where a run has none.
        has_value = found and bool(written or "feasible" not in table.columns)
        value = table.number(row, "value") if has_value else None
        feasible = found and _feasible(table, row)
        values.append(TabledValue(*names, value, feasible, _evaluations(table, row)))
    if repeats:
        row, first = repeats[0]
        others = f", and {len(repeats) - 1:,} more rows repeat others" * (len(repeats) > 1)
        advice = "if the rows hold different measures, name those in a column `indicator`; else "
        table.findings.add(
            table.place(row, "replication"),
            f"repeats row {first}{others}, so a run would count twice; "
            f"{advice * ('indicator' not in table.columns)}remove or renumber one",
        )
    return values


def _fronts(table: Table) -> list[TabledFront]:
    plans: dict[tuple[str, str, int | str], list[list[float | None]]] = {}
    spent: dict[object, int] = {}
    for row in table.rows:
        instance, configuration, replication = _run(table, row)
        run = (instance, configuration, "" if replication is None else replication)
        front = plans.setdefault(run, [])
        if cell_text(table.cell(row, "profit")).casefold() != "infeasible" and _feasible(
            table, row
        ):
            front.append([table.number(row, name) for name in OBJECTIVES])
        count = _evaluations(table, row)
        if count is not None and spent.setdefault(run, count) != count:
            table.findings.add(
                table.place(row, "evaluations"),
                "differs from an earlier row of its run; give what the whole run spent",
            )
    return [
        TabledFront(*run, np.array(front, float).reshape(-1, 3), spent.get(run))
        for run, front in plans.items()
    ]


def _run(table: Table, row: int) -> tuple[str, str, int | str | None]:
    text = table.text(row, "replication").removesuffix(".0")
    replication = int(text) if text.isdecimal() and len(text) < 20 else text or None
    return table.text(row, "instance"), table.text(row, "configuration"), replication


def _evaluations(table: Table, row: int) -> int | None:
    count = table.number(row, "evaluations") if "evaluations" in table.columns else None
    if count is not None and not (count >= 0 and count.is_integer()):
        table.findings.add(table.place(row, "evaluations"), "should be a whole number, 0 or more")
        return None
    return None if count is None else int(count)


def _feasible(table: Table, row: int) -> bool:
    return table.cell(row, "feasible") == "" or _truth(table, row, "feasible")


def _truth(table: Table, row: int, name: str) -> bool:
    text = table.text(row, name)
    if text.casefold() not in TRUTHS:
        table.findings.add(table.place(row, name), f"{text!r:.60} should be true or false")
    return TRUTHS.get(text.casefold(), False)


def _warn_of_twins(path: Path, column: str, names: Iterable[str]) -> None:
    spelt: dict[str, str] = {}
    for name in dict.fromkeys(names):
        folded = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (first := spelt.setdefault(folded, name)) != name:
            warn(path, f"{first!r} and {name!r} count as two {column}s; if one, spell them alike")
