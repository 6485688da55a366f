"""Plans to and from JSON, workbooks and CSV."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.errors import InputError
from island_lss.files.plan_tables import read_plan_tables
from island_lss.files.saving import save_files
from island_lss.model.instance import Instance
from island_lss.tables.cells import Sheet, csv_bytes
from island_lss.tables.decoding import read_json
from island_lss.tables.headers import nearly
from island_lss.tables.table_sets import holds_tables

MAX_JSON_BYTES = 1_000_000_000  # a whole front of a large instance
_SENT = {"orders": "note"}  # the columns after it are not for the supplier's eyes


class GivenPlan(NamedTuple):
    """As it was written: the shapes of a JSON plan are not yet checked."""

    id: int | str
    orders: Any  # [offer, period]
    prices: Any  # [product, period]; None or NaN where left out


def load_plans(path: Path, instance: Instance) -> list[GivenPlan]:
    if holds_tables(path):
        return [GivenPlan(name, *plan) for name, plan in read_plan_tables(path, instance).items()]
    data = read_json(path, MAX_JSON_BYTES)
    plans = data.get("plans", [data]) if isinstance(data, dict) else data
    if not isinstance(plans, list) or not plans:
        raise InputError(f'{path}: holds no plan; write {{"plans": [{{"orders": [[...]]}}]}}')
    return [_from_json(plan, number, path) for number, plan in enumerate(plans)]


def save_plan(tables: Mapping[str, Sheet], path: Path, *, overwrite: bool = False) -> None:
    """Write `NAME.xlsx`, `NAME.csv` or, for a path without a suffix, a folder of CSV files."""
    if path.is_dir() or not path.suffix:
        files = {path / f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    elif path.suffix.lower() == ".csv":
        files = {path: csv_bytes(stacked(tables))}
    elif path.suffix.lower() == ".xlsx":
        from island_lss.tables.xlsx.writing import workbook_bytes  # slow to import

        files = {path: workbook_bytes(tables, float_format="#,##0.00", printed_to=_SENT)}
    else:
        raise InputError(f"{path}: end the name in .xlsx or .csv, or in nothing for a folder")
    save_files(files, overwrite=overwrite)


def stacked(tables: Mapping[str, Sheet]) -> Sheet:
    """Several tables as one, with a first column that says which a row is from."""
    titles = dict.fromkeys(title for table in tables.values() for title in table.header)
    rows = [
        [name, *(titles | dict(zip(table.header, row, strict=True))).values()]
        for name, table in tables.items()
        for row in table.without_totals().rows
    ]
    return Sheet(["table", *titles], rows)


def _from_json(plan: Any, number: int, path: Path) -> GivenPlan:
    place = f"{path}, plan {number}"
    if not isinstance(plan, dict) or "orders" not in plan:
        raise InputError(f"{place}: has no orders; add them as [offer][period]")
    for key in () if "prices" in plan else plan:
        if nearly(key, ["prices"]):
            raise InputError(f"{place}: unknown key {key!r}; did you mean 'prices'?")
    name = plan.get("id")
    return GivenPlan(
        name if isinstance(name, int | str) else number, plan["orders"], plan.get("prices")
    )
