"""Named tables in a workbook, a folder of CSV files, or one CSV file."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from island_lss.errors import InputError
from island_lss.tables.cells import Grid, read_csv
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import Column, fold, nearly, spellings

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
CSV_SUFFIXES = (".csv", ".tsv", ".txt")
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")

# Each table's title as the user knows it, its bare name, and how to read it.
Book = list[tuple[str, str, Callable[[], Grid]]]


def holds_tables(path: Path) -> bool:
    suffixes = WORKBOOK_SUFFIXES + CSV_SUFFIXES + _OTHER_SPREADSHEETS
    return path.is_dir() or path.suffix.lower() in suffixes


def open_book(path: Path) -> Book:
    if path.is_dir():
        files = [file for file in _listing(path) if file.suffix.lower() in CSV_SUFFIXES]
        return [(str(file), file.stem, partial(read_csv, file, files)) for file in files]
    if path.suffix.lower() in _OTHER_SPREADSHEETS:
        raise InputError(f"{path}: {path.suffix} files cannot be read; save it as .xlsx")
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return [(str(path), path.stem, partial(read_csv, path))]
    from island_lss.tables.xlsx.reading import Workbook  # slow to import

    book = Workbook(path)
    return [(f"{path}, sheet {name}", name, partial(book.grid, name)) for name in book.names]


def read_table_file(path: Path) -> Grid:
    """The one table of a CSV file, or the first sheet of a workbook."""
    if path.is_dir() or not (book := open_book(path)):
        raise InputError(f"{path}: should be a CSV file or a workbook")
    return book[0][2]()


def find_grids(
    path: Path, book: Book, tables: Sequence[Column], findings: Findings
) -> Mapping[str, Grid]:
    """Those of `tables` that a book has, which are recognised by name as columns are."""
    known, grids, others = spellings(tables), dict[str, Grid](), []
    for place, name, read in book:
        table = known.get(fold(name))
        if name.startswith("#") or (table and table.kind == "ignored"):
            continue
        if table is None:
            others.append((place, name))
        elif table.name in grids:
            findings.add(place, f"is a second table of {table.name}; keep one of them")
        else:
            grids[table.name] = read()
    absent = [table for table in tables if table.name not in grids and table.kind != "ignored"]
    wanted = spellings(absent)
    for place, name in others:
        if near := nearly(name, wanted):
            fix = "Rename it, or start its name with # to have it ignored"
            findings.add(place, f"unknown table; did you mean {wanted[near].name!r}? {fix}")
            absent = [table for table in absent if table != wanted[near]]
        else:
            warn(place, "ignoring this table")
    for table in (table for table in absent if table.required):
        fix = f"add {table.name}.csv" if path.is_dir() else "add a sheet of that name"
        findings.add(f"{path}, table {table.name}", f"is missing; {fix}")
    return grids


def _listing(folder: Path) -> list[Path]:
    """Without hidden files, and the lock files of open spreadsheets."""
    try:
        return sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; check the path") from None
