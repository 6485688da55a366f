"""The systems whose price lists we read. data/dialects.toml has all that is known of them."""

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

from island_lss.tables.headers import fold

KEYS = ("product", "variant", "supplier")


class Dialect(NamedTuple):
    """The defaults are those of a list made by hand."""

    name: str = ""
    source: str = ""
    evidence: Sequence[str] = ()
    columns: Sequence[Sequence[str]] = ()
    subfields: Sequence[str] = ("",)
    linked: str = "(?!)"
    external_ids: str = ""
    cheapest: bool = False
    unset_if_zero: Sequence[str] = ()
    open_dates: Sequence[str] = ()
    ends_before: bool = False
    seconds_from: float = float("inf")
    full_names: str = ""
    lacking: Mapping[str, str] = {}

    def meanings(self, titles: Sequence[str]) -> dict[str, tuple[str, str]]:
        """What each of the titles that the system has means and why, the likelier keys first."""
        present, found = {fold(title): title for title in titles}, dict[str, tuple[str, str]]()
        for names, means, why in self.columns:
            forms = (fold(name + part) for part in self.subfields for name in names.split(" | "))
            own = [present[form] for form in forms if form in present]
            for place, title in enumerate(own):
                found.setdefault(title, (means if means in KEYS or not place else "ignore", why))
        others = (title for title in titles if re.search(self.linked, title))
        return found | {title: ("ignore", "") for title in others if title not in found}


def dialect_of(titles: Iterable[str]) -> Dialect:
    titles = list(titles)
    for dialect in dialects():
        parted = len(dialect.subfields) > 1
        names = {fold(title.partition("/")[0] if parted else title) for title in titles}
        if any(names >= set(map(fold, signs.split(" + "))) for signs in dialect.evidence):
            return dialect
    return Dialect()


@cache
def dialects() -> list[Dialect]:
    text = resources.files("island_lss").joinpath("data/dialects.toml").read_text("utf-8")
    return [Dialect(name, **facts) for name, facts in tomllib.loads(text).items()]
