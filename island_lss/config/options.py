"""`options`: keyword arguments for the user's own functions, each of which gets those it names."""

import ast
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from island_lss.config.outside_references import source_of, unpinned
from island_lss.validation import Fault, suggestion

PREFIX = "options."
SUPPLIED = ("generation", "objectives", "rng")  # by the search, to a function that names them


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """In one order and form, whether they come from a config, a store or Python."""
    for name in options:
        if not name.isidentifier():
            raise ValueError(f"{name!r} cannot name an argument; use letters, digits and _")
        if name in SUPPLIED:
            raise ValueError(f"the search itself passes {name}; give your option another name")
    return {name: _plain(name, options[name]) for name in sorted(options)}


def unnamed(options: Iterable[str], functions: Iterable[str]) -> Iterator[Fault]:
    """The options that, by their source, none of these functions takes."""
    taken: list[str] = []
    for reference in (functions := list(functions)):
        if (names := _arguments(reference)) is None:
            return
        taken += names
    for name in options:
        if not functions:
            advice = "remove it, or set your own crossover, mutation or algorithm"
            yield Fault(("options", name), f"is for a function of your own; {advice}")
        elif name not in taken:
            hint = suggestion(name, taken)
            advice = hint if hint.endswith("?") else "add it as an argument, or remove it"
            yield Fault(("options", name), f"none of your functions names it; {advice}")


def _plain(name: str, value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's
    if isinstance(value, list | tuple):
        return tuple(_plain(name, item) for item in value)
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise ValueError(
        f"{name} should be a finite number, text, true, false or a list, not {value!r:.60}"
    )


def _arguments(reference: str) -> list[str] | None:
    """None unless it is a plain `def` in the file itself, without `**`."""
    source, name = source_of(reference), unpinned(reference).rpartition(":")[2]
    for node in reversed(ast.parse(source.code).body if source else []):
        if isinstance(node, ast.FunctionDef) and node.name == name:
            if node.decorator_list or node.args.kwarg:
                return None
            return [argument.arg for argument in (*node.args.args, *node.args.kwonlyargs)]
    return None
