"""The public surface, one fact a line. `python -m tests.release.surface` records what is new."""

import dataclasses
import inspect
from pathlib import Path
from typing import Literal, get_args, get_origin

import click
from pydantic import BaseModel

import island_lss
from island_lss.cli import COMMANDS, main
from island_lss.plans.scoring import Violation
from island_lss.statistics.comparison import TABLES
from island_lss.workers.batch.cluster_file import ClusterFile

RECORD = Path(__file__).with_name("surface.txt")

# Other layers of the package use these, so they have no underscore, but users are not offered them.
INTERNAL = {
    *("Bound.capped", "Bound.caps", "Comparison.indicators", "Comparison.references"),
    *("Campaign.cells", "Campaign.grid", "Campaign.shared", "Campaign.sources", "Comparison.tidy"),
    "Comparison.spending",
}


def recorded():
    return set(RECORD.read_text().splitlines())


def surface():
    lines = {*_keys("ClusterFile", ClusterFile), *_command("island-lss", main)}
    for name in COMMANDS:
        lines.update(_command(f"island-lss {name}", main.get_command(None, name)))
    for name in island_lss.__all__:
        item = getattr(island_lss, name)
        lines.update(_class(name, item) if inspect.isclass(item) else _function(name, item))
    rows = {f"Comparison.{table}": row for table, row in TABLES.items()}
    for name, row in (rows | {"Score.violations": Violation}).items():
        lines.update(f"{name}[].{field}" for field in row._fields)
    return lines


def _function(name, function):
    yield f"{name}()"
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    yield f"{name}() requires {[p.name for p in parameters if p.default is p.empty]}"
    for position, parameter in enumerate(parameters):
        yield f"{name}({parameter.name})"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) is argument {position + 1}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) defaults to {parameter.default!r}"


def _class(name, kind):
    yield name
    if issubclass(kind, Exception):
        yield f"{name} exits with {kind.exit_status}"
        yield from (f"{name} derives from {base.__name__}" for base in kind.__mro__[1:-2])
    if issubclass(kind, BaseModel):
        yield from _keys(name, kind)
    members = {key for key in dir(kind) if not key.startswith("_")}
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    for base in kind.__mro__:
        if not base.__module__.startswith("island_lss") or base.__name__ == "Record":
            members -= set(dir(base))
    for key in members:
        if (path := f"{name}.{key}") not in INTERNAL:
            member = getattr(kind, key, None)
            yield from _function(path, member) if inspect.isfunction(member) else [path]


def _keys(name, table):
    """Defaults belong here: a campaign's store holds only the keys that were given."""
    yield f"{name} requires {[key for key, f in table.model_fields.items() if f.is_required()]}"
    for key, field in table.model_fields.items():
        yield f"{name}.{key}"
        if not field.is_required() and not isinstance(field.default, BaseModel):
            yield f"{name}.{key} defaults to {field.default}"
        yield from _within(f"{name}.{key}", field.annotation)


def _within(name, annotation):
    if get_origin(annotation) is Literal:
        yield from (f"{name} takes {choice}" for choice in get_args(annotation))
    elif get_origin(annotation):
        for part in get_args(annotation):
            yield from _within(name, part)
    elif inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield from _keys(name, annotation)


def _command(name, command):
    required = [p.opts[0] for p in command.params if p.required and isinstance(p, click.Option)]
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    yield f"{name} requires {required} and {sum(p.required for p in arguments)} arguments"
    yield from (f"{name} has argument {position + 1}" for position in range(len(arguments)))
    for option in command.params:
        for flag in option.opts if isinstance(option, click.Option) else ():
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in getattr(option.type, "choices", ()))


if __name__ == "__main__":
    RECORD.touch()
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | surface())))
