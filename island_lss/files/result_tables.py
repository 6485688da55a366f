"""Reading a table of results, from this or any other tool."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from island_lss.errors import InputError
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import Column
from island_lss.tables.records import Table
from island_lss.tables.sources import read_table_file

COLUMNS = (
    Column("instance", "text", required=True),
    Column("configuration", "text", required=True),
    Column("replication", "text"),
    Column("value", required=True),
)


class Result(NamedTuple):
    instance: str
    configuration: str
    replication: int | str
    value: float | None  # None: the run found nothing feasible


def read_results(path: Path) -> list[Result]:
    """Without a replication column, the rows of a configuration on an instance are numbered."""
    if path.suffix.lower() in (".json", ".toml"):
        raise InputError(
            f"{path}: is not a table of results; give a store, a CSV file or a workbook"
        )
    findings = Findings()
    table = Table(read_table_file(path), COLUMNS, findings)
    results, counts, seen = [], Counter[tuple[str, str]](), dict[object, int]()
    for row in table.rows:
        cell = table.text(row, "instance"), table.text(row, "configuration")
        counts[cell] += 1
        replication = table.text(row, "replication").removesuffix(".0")
        if replication and (first := seen.setdefault((cell, replication), row)) != row:
            findings.add(
                table.place(row, "replication"),
                f"repeats row {first}, so the run would count twice; remove or renumber one",
            )
        number = int(replication) if replication.isdecimal() else replication or counts[cell]
        infeasible = table.text(row, "value").casefold() == "infeasible"
        results.append(Result(*cell, number, None if infeasible else table.number(row, "value")))
    findings.raise_any()
    if not results:
        raise InputError(f"{path} has no results; add a row for each run")
    for column in ("instance", "configuration"):
        _warn_of_twins(path, column, (getattr(result, column) for result in results))
    return results


def _warn_of_twins(path: Path, column: str, names: Iterable[str]) -> None:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        folded = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (first := spellings.setdefault(folded, name)) != name:
            warn(path, f"{first!r} and {name!r} count as two {column}s; if one, spell them alike")
