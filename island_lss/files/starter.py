"""The files of a new study."""

import json
from importlib import resources
from pathlib import Path

from island_lss.errors import InputError
from island_lss.files.instance_files import instance_files
from island_lss.files.saving import save_files
from island_lss.model.instance import paper_example
from island_lss.tables.cells import Sheet


def write_starter(directory: Path, *, buyer: bool = False) -> list[str]:
    """Returns the names of the files."""
    book = directory / "instance.xlsx"
    if buyer:
        files = {book: _buyers_workbook(), directory / "run.toml": _data("buyer-run.toml")}
    else:
        files = instance_files(paper_example(), book)
        files |= {directory / name: _data(name) for name in ("run.toml", "campaign.toml")}
    if taken := [path.name for path in files if path.exists()]:
        raise InputError(f"{directory} already holds {', '.join(taken)}; choose another folder")
    save_files(files)
    return [path.name for path in files]


def _buyers_workbook() -> bytes:
    from island_lss.tables.xlsx.writing import workbook_bytes  # slow to import

    tables = json.loads(_data("buyer.json"))
    notes = {name: table["columns"] for name, table in tables.items()}
    sheets = {name: Sheet(list(notes[name]), table["rows"]) for name, table in tables.items()}
    guide = [(name, *column) for name in notes for column in notes[name].items() if column[1]]
    sheets["guide"] = Sheet(["sheet", "column", "meaning"], guide)
    return workbook_bytes(sheets, notes=notes)


def _data(name: str) -> bytes:
    return resources.files("island_lss").joinpath(f"data/starter-{name}").read_bytes()
