"""An instance to and from JSON, a workbook, or a folder of CSV files."""

import json
from pathlib import Path
from typing import Any

from island_lss.errors import InputError
from island_lss.files.instance.faults import all_faults
from island_lss.files.instance.horizon import listed_horizon
from island_lss.files.instance.known_names import point_out_twins
from island_lss.files.instance.reading import read_instance_tables
from island_lss.files.instance.writing import WRITTEN, explained, instance_sheets
from island_lss.files.saving import save_files
from island_lss.model.instance import Instance, paper_example
from island_lss.paths import expanded
from island_lss.tables.cells import csv_bytes
from island_lss.tables.decoding import code_page, read_json
from island_lss.tables.records import Table
from island_lss.tables.table_sets import CSV_SUFFIXES, holds_tables, open_book
from island_lss.text import clean_name
from island_lss.validation import FaultsError

_FORMS = "an instance is a JSON file, an xlsx workbook or a folder of CSV files"


def load_instance(path: str | Path | None = None, *, encoding: str | None = None) -> Instance:
    """Read an instance from JSON, an xlsx workbook or a folder of CSV files.

    Without a path, the paper's example. `encoding` names the code page of files that are not
    Unicode. Raises `InputError` with every problem and its place; what was ignored is logged as
    warnings to the `island_lss` logger.
    """
    with code_page(encoding):
        return paper_example() if path is None else read_instance(expanded(path))[0]


def read_instance(path: Path) -> tuple[Instance, list[Table]]:
    """An instance, and any tables that it came from."""
    instance, tables = _read(path)
    point_out_twins((row.name for row in instance.products), "products", path)
    point_out_twins((row.name for row in instance.suppliers), "suppliers", path)
    for rows in (instance.products, instance.suppliers):
        point_out_twins({name: None for row in rows for name in row.groups}, "groups", path)
    path = path.absolute()
    stem = path.name if path.is_dir() else path.stem
    label = path.parent.name if stem == "instance" else stem
    return instance.model_copy(update={"label": clean_name(label) or None}), tables


def _read(path: Path) -> tuple[Instance, list[Table]]:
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
        instance = Instance.parse(data)
    except FaultsError as error:
        raise FaultsError(all_faults(data, error.faults), str(path)) from None
    listed_horizon(instance.periods or (), f"{path}, periods")  # for its warnings
    return instance, []


def save_instance(instance: Instance, path: str | Path, *, overwrite: bool = False) -> None:
    """Write `NAME.json`, `NAME.xlsx` or, for a path without a suffix, a folder of CSV files."""
    save_files(instance_files(instance, expanded(path)), overwrite=overwrite)


def instance_files(instance: Instance, path: Path) -> dict[Path, bytes]:
    if path.is_dir() or not path.suffix:
        files = {path / f"{name}.csv": sheet for name, sheet in instance_sheets(instance).items()}
        # A file left behind by another instance would be read with this one, so it is emptied.
        return {file: csv_bytes(at) for file, at in files.items() if at.rows or file.exists()}
    if path.suffix.lower() == ".json":
        return {path: instance_json(instance).encode()}
    if path.suffix.lower() == ".xlsx":
        from island_lss.tables.xlsx.writing import workbook_bytes  # slow to import

        notes = {name: {c.name: c.meaning for c in table} for name, table in WRITTEN.items()}
        sheets = instance_sheets(instance)
        sheets = {
            name: at for name, at in sheets.items() if at.rows or name in ("price_breaks", "rules")
        }
        return {path: workbook_bytes(explained(sheets), notes=notes)}
    raise InputError(f"{path}: end the name in .json or .xlsx, or in nothing for a folder of CSV")


def instance_json(instance: Instance) -> str:
    """JSON with a line for each product, supplier and offer."""

    def text(key: str, value: Any) -> str:
        if key in ("products", "suppliers", "offers", "firm_orders", "rules") and value:
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    data = instance.model_dump(exclude_none=True)
    return "{\n" + ",\n".join(f' "{key}": {text(key, data[key])}' for key in data) + "\n}\n"
