"""An instance to and from JSON, a workbook, or a folder of CSV files."""

import json
from pathlib import Path
from typing import Any

from island_lss.errors import InputError
from island_lss.files import instance_columns as columns
from island_lss.files.instance_faults import all_faults
from island_lss.files.instance_tables import read_instance_tables
from island_lss.files.saving import save_files
from island_lss.model.instance import Instance, paper_example
from island_lss.tables.cells import Sheet, csv_bytes
from island_lss.tables.decoding import read_json
from island_lss.tables.headers import Column
from island_lss.tables.sources import CSV_SUFFIXES, holds_tables, open_book
from island_lss.validation import FaultsError

_FORMS = "an instance is a JSON file, an xlsx workbook or a folder of CSV files"
_WRITTEN = {
    "settings": columns.SETTINGS,
    "periods": columns.PERIODS,
    "products": columns.PRODUCTS,
    "demand": (columns.PRODUCT, columns.PERIOD, *columns.LINE, *columns.POINT),
    "suppliers": columns.SUPPLIERS,
    "offers": columns.OFFERS,
}


def load_instance(path: str | Path | None = None) -> Instance:
    """Read an instance from JSON, an xlsx workbook or a folder of CSV files.

    Without a path, the paper's example. Raises `InputError` with every problem and its place;
    what was ignored is logged as warnings to the `island_lss` logger.
    """
    if path is None:
        return paper_example()
    path = Path(path)
    if path.suffix.lower() in CSV_SUFFIXES and not path.is_dir():
        raise InputError(f"{path}: an instance is several CSV files; name the folder they are in")
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path}: is a config; {_FORMS}")
    if path.is_dir() and not open_book(path):
        books = sorted(path.glob("[!~.]*.xlsx"))
        raise InputError(
            f"{path}: holds no CSV files; {f'did you mean {books[0]}?' if books else _FORMS}"
        )
    if holds_tables(path):
        return read_instance_tables(path)
    data = read_json(path)
    try:
        return Instance.parse(data)
    except FaultsError as error:
        raise FaultsError(all_faults(data, error.faults), str(path)) from None


def save_instance(instance: Instance, path: str | Path, *, overwrite: bool = False) -> None:
    """Write `NAME.json`, `NAME.xlsx` or, for a path without a suffix, a folder of CSV files."""
    save_files(instance_files(instance, Path(path)), overwrite=overwrite)


def instance_files(instance: Instance, path: Path) -> dict[Path, bytes]:
    if path.is_dir() or not path.suffix:
        sheets = _sheets(instance)
        if (path / "periods.csv").exists():  # one left behind would override the new periods
            sheets["periods"] = Sheet(["period"], [[name] for name in instance.period_names])
        return {path / f"{name}.csv": csv_bytes(sheet) for name, sheet in sheets.items()}
    if path.suffix.lower() == ".json":
        return {path: instance_json(instance).encode()}
    if path.suffix.lower() == ".xlsx":
        from island_lss.tables.xlsx import workbook_bytes  # slow to import

        notes = {name: {c.name: c.meaning for c in table} for name, table in _WRITTEN.items()}
        return {path: workbook_bytes(_explained(_sheets(instance)), notes=notes)}
    raise InputError(f"{path}: end the name in .json or .xlsx, or in nothing for a folder of CSV")


def instance_json(instance: Instance) -> str:
    """JSON with a line for each product, supplier and offer."""

    def text(key: str, value: Any) -> str:
        if key in ("products", "suppliers", "offers"):
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    data = instance.model_dump(exclude_none=True)
    return "{\n" + ",\n".join(f' "{key}": {text(key, data[key])}' for key in data) + "\n}\n"


def _sheets(instance: Instance) -> dict[str, Sheet]:
    periods = instance.periods or range(1, len(instance.period_names) + 1)
    rows: dict[str, list[Any]] = {
        "settings": [(column.name, getattr(instance, column.name)) for column in columns.SETTINGS],
        "periods": [[name] for name in instance.periods or ()],
        "products": [],
        "demand": [
            (product.name, *line, None, None, None)
            for product in instance.products
            for line in zip(periods, product.base_demand, product.price_sensitivity, strict=True)
        ],
    }
    for table in ("products", "suppliers", "offers"):
        fields = ["name" if "name" in column.aliases else column.name for column in _WRITTEN[table]]
        rows[table] = [
            [getattr(row, field) for field in fields] for row in getattr(instance, table)
        ]
    headers = {name: [column.name for column in table] for name, table in _WRITTEN.items()}
    headers["settings"] = ["setting", "value"]
    return {name: Sheet(headers[name], rows[name]) for name in rows if rows[name]}


def _explained(sheets: dict[str, Sheet]) -> dict[str, Sheet]:
    rows = zip(sheets["settings"].rows, columns.SETTINGS, strict=True)
    settings = Sheet(["setting", "value", "meaning"], [(*row, key.meaning) for row, key in rows])
    return sheets | {"settings": settings, "guide": _guide()}


def _guide() -> Sheet:
    def need(column: Column) -> str:
        either = "these two" if column in columns.LINE else "or these three"
        is_demand = column in columns.LINE + columns.POINT
        return either if is_demand else "yes" if column.required else "no"

    rows = [
        (name, column.name, need(column), column.meaning)
        for name, table in _WRITTEN.items()
        for column in table
        if name not in ("settings", "periods")
    ]
    return Sheet(["sheet", "column", "required", "meaning (an empty number is 0)"], rows)
