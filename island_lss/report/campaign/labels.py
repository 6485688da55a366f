"""Configurations' names in figures. They are wrapped and never cut, so no two look alike."""

import textwrap
from collections.abc import Iterable

from island_lss.text import printable


def wrapped(name: str, width: int = 26) -> str:
    text = "\n".join(textwrap.wrap(printable(name).replace("\n", r"\n"), width)) or " "
    return f" {text}" if text.startswith("_") else text  # legends hide what starts with _


def line_counts(labels: Iterable[str]) -> list[int]:
    return [label.count("\n") + 1 for label in labels]
