"""Names that one table takes from another, and names that are spelt in two ways."""

import re
from collections.abc import Iterable
from functools import lru_cache

from island_lss.tables.complaints import warn
from island_lss.tables.headers import fold
from island_lss.tables.records import Table


@lru_cache(maxsize=4096)
def likeness(name: str) -> str:
    """A name without its case, its spaces, a final point and leading zeros."""
    return re.sub(r"(?<![\d.])0+(?=\d)|\s|\.$", "", name.casefold())


def spelled(name: str) -> tuple[str, ...]:
    """A name and, of "[CODE] Name", its code and its bare name."""
    parts = re.fullmatch(r"\[(.+?)\] (.+)", name) if name[:1] == "[" else None
    return (name, *parts.groups()) if parts else (name,)


def point_out_twins(names: Iterable[str], what: str, source: object) -> None:
    first: dict[str, str] = {}
    twins = [
        (first[key], name)
        for name in names
        if first.setdefault(key := likeness(name), name) != name
    ]
    for one, other in twins[:5]:
        warn(
            source, f"taking {one!r} and {other!r} as two {what}; if they are one, spell them alike"
        )


class Catalogue:
    """The products that are planned. An export lists many others too."""

    def __init__(self, units: dict[str, str], *, listed: bool) -> None:
        """`units` has what each is counted in, if that is said. `listed` allows no others."""
        self.units, self._listed = units, listed
        self.descriptions: dict[str, str] = {}
        self._folded = set(map(fold, units))
        self._alike = {likeness(name): name for name in units}

    def find(self, text: str, table: Table, *, lenient: bool = False) -> str | None:
        """None, with a warning, if it is no concern of the plan. A slip is left to be refused."""
        if (known := next((name for name in spelled(text) if name in self.units), "")) or not text:
            return known
        twin, source = self._alike.get(likeness(text), ""), table.grid.source
        if twin.isdecimal() and text.isdecimal():  # spreadsheets drop the zeros
            table.findings.remark(source, "matching in spite of leading zeros", f"{text} to {twin}")
            return twin
        if fold(text) in self._folded or (self._listed and not lenient):
            return text
        lacks = f"{text!r} (it has {twin!r})" if twin else repr(text)
        remark = "ignoring products that the forecast " + ("spells otherwise" if twin else "lacks")
        table.findings.remark(source, remark, lacks)
        return None
