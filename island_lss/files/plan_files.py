"""Plans to and from JSON, workbooks and CSV."""

from codecs import BOM_UTF8
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.errors import InputError
from island_lss.files.instance_files import load_instance
from island_lss.files.plan_tables import read_plan_tables
from island_lss.files.saving import save_files
from island_lss.model.instance import Instance
from island_lss.paths import guarding_inputs, is_input
from island_lss.tables.cells import Sheet, csv_bytes
from island_lss.tables.complaints import unheard, warn
from island_lss.tables.decoding import read_json
from island_lss.tables.headers import nearly
from island_lss.tables.table_sets import holds_tables, open_book
from island_lss.text import some_of, spreadsheet_safe

MAX_JSON_BYTES = 1_000_000_000  # a whole front of a large instance
_SENT = {"orders": "note"}  # the columns after it are not for the supplier's eyes
_OCCASIONAL = ("rules", "saving", "changes")
_MONEY = {  # columns, and tables of nothing else
    *("amount", "quoted_amount", "revenue", "received", "net_takings", "profit", "saving"),
    *("opening_cash", "closing_cash"),
    *(f"{kind}_cost" for kind in ("purchase", "transport", "fixed_order", "holding", "shortage")),
}


class GivenPlan(NamedTuple):
    """As it was written: the shapes of a JSON plan are not yet checked."""

    id: int | str
    orders: Any  # [offer, period]
    prices: Any  # [product, period]; None or NaN where left out


def load_plans(path: Path, instance: Instance, *, outdated: bool = False) -> list[GivenPlan]:
    """If they may be `outdated`, lines that the instance has no place for are left out."""
    if holds_tables(path):
        found = read_plan_tables(path, instance, outdated=outdated)
        return [GivenPlan(name, *plan) for name, plan in found.items()]
    data = read_json(path, MAX_JSON_BYTES)
    plans = data.get("plans", [data]) if isinstance(data, dict) else data
    if not isinstance(plans, list) or not plans:
        raise InputError(f'{path}: holds no plan; write {{"plans": [{{"orders": [[...]]}}]}}')
    return [_from_json(plan, number, path, instance) for number, plan in enumerate(plans)]


def save_plan(tables: Mapping[str, Sheet], path: Path, *, overwrite: bool = False) -> None:
    save_files(plan_files(tables, path), overwrite=overwrite)


def plan_files(tables: Mapping[str, Sheet], path: Path) -> dict[Path, bytes | None]:
    """As `NAME.xlsx`, `NAME.csv` or, for a path without a suffix, a folder of CSV files."""
    check_plan_place(path)
    files: dict[Path, bytes | None]
    if is_folder(path):
        stale = _OCCASIONAL if (path / "exceptions.csv").exists() else ()  # of the plan before
        files = dict.fromkeys(path / f"{name}.csv" for name in stale)
        files |= {path / f"{name}.csv": csv_bytes(_rounded(name, tables[name])) for name in tables}
    elif path.suffix.lower() == ".csv":
        files = {path: csv_bytes(stacked(tables))}
    else:
        from island_lss.tables.xlsx.writing import workbook_bytes  # slow to import

        files = {path: workbook_bytes(tables, float_format="#,##0.00", printed_to=_SENT)}
    return files


def draft_file(drafts: Sheet, path: Path) -> bytes:
    """For another program to read, as `NAME.xlsx` or `NAME.csv`."""
    check_plan_place(path)
    if path.suffix.lower() == ".xlsx":
        from island_lss.tables.xlsx.writing import workbook_bytes

        content = workbook_bytes({"orders": drafts})
    else:
        content = csv_bytes(drafts).removeprefix(BOM_UTF8)  # it would spoil the first title
        texts = (cell for row in drafts.rows for cell in row if isinstance(cell, str))
        if names := [repr(text) for text in dict.fromkeys(texts) if spreadsheet_safe(text) != text]:
            reason = f"an apostrophe keeps a spreadsheet from running {some_of(names)}"
            warn(path, f"{reason}, but the import will not know the name then; write NAME.xlsx")
    return content


def check_plan_place(path: Path) -> None:
    """A store does not know where its instance came from, so the place itself is looked at."""
    if not is_folder(path) and path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: end the name in .xlsx or .csv, or in nothing for a folder")
    if _is_instance_data(path):
        raise InputError(f"{path} holds an instance, which a plan never replaces; choose another")


def stacked(tables: Mapping[str, Sheet]) -> Sheet:
    """Several tables as one, with a first column that says which a row is from."""
    tables = {name: tables[name] for name in tables if name != "today"}  # it repeats some orders
    tables = dict(sorted(tables.items(), key=lambda item: item[0] in ("exceptions", *_OCCASIONAL)))
    titles = dict.fromkeys(title for table in tables.values() for title in table.header)
    rows = [
        [name, *(titles | dict(zip(table.header, row, strict=True))).values()]
        for name, table in tables.items()
        for row in _rounded(name, table).rows
    ]
    return Sheet(["table", *titles], rows)


def is_folder(path: Path) -> bool:
    return path.is_dir() or not path.suffix


def _is_instance_data(path: Path) -> bool:
    """An instance's workbook or folder, or one of such a folder's files."""
    whole = path.parent if path.is_file() and path.suffix.lower() == ".csv" else path
    with suppress(InputError), guarding_inputs(), unheard():
        names = {name.lower() for _, name, _ in open_book(whole)} if path.exists() else set()
        if not names or {"summary", "profit"} <= names:
            return False
        if (names if whole == path else {path.stem}) & {"demand", "forecast", "offers"}:
            return True  # though it may have faults just now
        load_instance(whole)
        return whole == path or is_input(path)
    return False


def _rounded(name: str, table: Sheet) -> Sheet:
    """CSV has no formats to hide 14.940000000000001. Decisions keep every digit."""

    def rounded(title: str, value: float) -> float:
        if title in _MONEY or name in _MONEY:
            return round(value, 2) + 0.0
        return value if title in ("quantity", "selling_price") else float(f"{value:.12g}")

    rows = [
        [
            rounded(title, value) if isinstance(value, float) else value
            for title, value in zip(table.header, row, strict=True)
        ]
        for row in table.without_totals().rows
    ]
    return Sheet(table.header, rows)


def _from_json(plan: Any, number: int, path: Path, instance: Instance) -> GivenPlan:
    place = f"{path}, plan {number}"
    if not isinstance(plan, dict) or "orders" not in plan:
        raise InputError(f"{place}: has no orders; add them as [offer][period]")
    if plan.get("periods") not in (None, list(instance.period_names)):
        fix = "give the plan as a workbook or CSV, which is fitted by the names of its periods"
        raise InputError(f"{place}: is for other periods, and JSON is read by position; {fix}")
    for key in () if "prices" in plan else plan:
        if nearly(key, ["prices"]):
            raise InputError(f"{place}: unknown key {key!r}; did you mean 'prices'?")
    name = plan.get("id")
    return GivenPlan(
        name if isinstance(name, int | str) else number, plan["orders"], plan.get("prices")
    )
