"""What a setting names outside itself: a function of the user's own, or plans to start from.

A reference is *pinned* when it is first read: `ops/mine.py:swap` becomes `mine.py:swap@3fa1b2c4`.
The digest puts the content into the run's identity, and the folder is left out, so that seeds
and names are the same on any machine. A store holds only pinned references, and checking one
touches no file. Nothing here imports or runs what is named.
"""

import ast
import hashlib
import json
import re
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import ContextVar
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from island_lss.paths import expanded
from island_lss.validation import suggestion

_PINNED = re.compile(r"(?P<bare>.*)@(?P<digest>[0-9a-f]{8})", re.DOTALL)
_FUNCTION = re.compile(r"(?P<home>.+):(?P<name>[^\W\d]\w*)", re.DOTALL)
_MODULE = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*")


class Source(NamedTuple):
    """What a pinned reference stood for, in a form that can travel with a task."""

    reference: str
    path: str
    code: bytes = b""
    package: str = ""  # that its relative imports start from


_sources: dict[str, Source] = {}
LOADING = ContextVar("loading", default=False)  # whether a user's file is being run, to load it


def remember(sources: Iterable[Source]) -> None:
    _sources.update((source.reference, source) for source in sources)


def source_of(reference: str) -> Source | None:
    """None unless this process has read that very content, or was sent it."""
    return _sources.get(reference)


def locate(reference: str, pin: Callable[[str], str]) -> Source:
    """For a run about to start. Settings that came from a store are looked for from here."""
    if reference not in _sources:
        _keep(reference, _sources[pin(unpinned(reference))])
    return _sources[reference]


def unpinned(reference: str) -> str:
    return found["bare"] if (found := _PINNED.fullmatch(reference)) else reference


def pin_of(reference: str) -> str:
    return reference.removeprefix(unpinned(reference))


def names_a_file(reference: str) -> bool:
    found = _FUNCTION.fullmatch(unpinned(reference))
    return found is not None and found["home"].lower().endswith(".py")


def split_rules(algorithm: str) -> list[str]:
    """The rules that `+` joins. One in the name of a folder joins nothing."""
    rules = [""]
    for piece in re.split(r"(\+(?!\+))", algorithm):
        last = unpinned(rules[-1].strip())
        if piece == "+" and (last.isidentifier() or _FUNCTION.fullmatch(last)):
            rules.append("")
        else:
            rules[-1] += piece
    return [rule.strip() for rule in rules]


def pin_function(reference: str) -> str:
    if not (found := _FUNCTION.fullmatch(unpinned(reference))) or not (
        names_a_file(reference) or _MODULE.fullmatch(found["home"])
    ):
        raise ValueError(f"write FILE.py:NAME or package.module:NAME, not {reference!r}")
    if _is_settled(reference):
        return reference
    if LOADING.get():  # a script that names itself would start its runs again on every worker
        raise ValueError('put the lines that make a run under `if __name__ == "__main__":`')
    home, name = found["home"], found["name"]
    if names_a_file(reference):
        path, package = expanded(home), ""
        home, files = path.name.replace("+", "_"), [path]
    else:
        path, package = _module_file(home), home.rpartition(".")[0]
        files = [path]
        if path.stem == "__init__":  # which only passes on what its modules define
            package, files = home, sorted(path.parent.rglob("*.py"))
    code = _read(path)
    _check_defines(code, path, name)
    pinned = f"{home}:{name}@{_digest(_read(file).splitlines() for file in files)}"
    return _keep(reference, Source(pinned, str(path.absolute()), code, package))


def pin_plans(reference: str) -> str:
    if _is_settled(reference):
        return reference
    place = unpinned(reference)
    if "://" in place:  # known by its address alone
        name, digest = place.rstrip("/").rpartition("/")[2], _digest([place.rstrip("/")])
    else:
        path = expanded(place).absolute()
        name, digest, place = path.resolve().name, _digest(_content(path)), str(path)
    return _keep(reference, Source(f"{name}@{digest}", place))


def _is_settled(reference: str) -> bool:
    return unpinned(reference) != reference and not re.search(r"[/\\]", reference)


def _keep(reference: str, source: Source) -> str:
    if unpinned(reference) != reference and reference[-8:] != source.reference[-8:]:
        raise ValueError(
            f"{source.path} has changed: its digest is {source.reference[-8:]}, not "
            f"{reference[-8:]}; restore it, or remove the digest to use it as it is"
        )
    remember([source])
    return source.reference


def _content(path: Path) -> list[object]:
    """Of a file, or a folder of tables. A run's front follows from the run and how far it is."""
    if not path.is_dir():
        return [_read(path)]
    with suppress(OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
        loose = path / "zarr.json"
        root = loose if loose.exists() else zipfile.Path(path / "pack.zip", loose.name)
        run = json.loads(root.read_bytes())["attributes"]
        return [run["fingerprint"], run["state"]["generation"]]
    return [_read(file) for file in sorted(path.glob("[!.]*")) if file.is_file()]


def _module_file(module: str) -> Path:
    """Found step by step, as `find_spec` would import the packages on the way."""
    first, *inner = module.split(".")
    try:
        spec = find_spec(first)
    except ValueError:  # __main__
        spec = None
    for name in inner:
        folders = spec.submodule_search_locations if spec else None
        spec = PathFinder.find_spec(name, folders) if folders else None
    if spec is None or not spec.origin or not spec.origin.endswith(".py"):
        raise ValueError(
            f"no Python module {module!r} is installed; install it, or name its file: FILE.py:NAME"
        )
    return Path(spec.origin)


def _check_defines(code: bytes, path: Path, name: str) -> None:
    """Catch a slip now, and not in each run of a campaign."""
    try:
        body = ast.parse(code, path).body
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        raise ValueError(f"{path}{line}: is not valid Python: {error.args[0]}") from None
    if not re.search(rf"\b{name}\b|import \*", ast.unparse(ast.Module(body, []))):
        functions = [node.name for node in body if isinstance(node, ast.FunctionDef)]
        hint = suggestion(name, functions) if functions else "define it there"
        raise ValueError(f"{path} has no function {name!r}; {hint}")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}; check the path") from None


def _digest(content: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(content)).encode()).hexdigest()[:8]
