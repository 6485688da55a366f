"""Which source files stand behind a kernel or a result. They are found, never listed.

Only the package's own count: a user's file of operators has a digest of its own.
"""

import hashlib
import re
import time
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent

_IMPORT = re.compile(r"\b(?:from|import) island_lss\b([\w.]*)(?: import (\([^)]*\)|.*))?")
_COMPILES = re.compile(r"^\s*@(kernel|step|large_step)\b|= (kernel|step|large_step)\(", re.M)
_IN_EVERY_KERNEL = ("compiled/references.py", "compiled/steps.py")  # they shape its machine code
# Those aside, these hold nothing that a kernel may use, not even a constant.
_NEVER_COMPILED = {"compiled", "config", "errors.py", "text.py", "validation.py", "__init__.py"}
_BEGAN = time.time()


@cache
def digest_behind(file: str) -> str | None:
    """A hash of a module and of all that it imports.

    None if it is not the package's, or was edited under this process, which may run either text.
    """
    path = Path(file).resolve()
    if PACKAGE not in path.parents or not path.is_file():
        return None
    files = _with_imports([path])
    edited = any(_BEGAN < each.stat().st_mtime <= time.time() for each in files)
    return None if edited else _digest(files)


@cache
def kernels_digest() -> str:
    """A hash of all that is compiled."""
    return _digest(_with_imports(_files_with_kernels()))


@cache
def source_digest() -> str:
    """A hash of all the code that decides a result: folders with kernels, and a run's tasks."""
    folders = {_top(path) for path in _files_with_kernels()} | {"compiled", "jobs/run"}
    return _digest(path for folder in folders for path in _modules(PACKAGE / folder))


def _files_with_kernels() -> list[Path]:
    return [path for path in _modules(PACKAGE) if _COMPILES.search(_text(path))]


def _modules(folder: Path) -> Iterator[Path]:
    """Not what editors leave beside them, such as `.#epoch.py` or `.ipynb_checkpoints`."""
    for path in folder.rglob("*.py"):
        if all(map(str.isidentifier, path.relative_to(PACKAGE).with_suffix("").parts)):
            yield path


def _with_imports(files: Iterable[Path]) -> set[Path]:
    found, waiting = set(), [*files, *(PACKAGE / name for name in _IN_EVERY_KERNEL)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imports(path)
    return found


@cache
def _imports(path: Path) -> list[Path]:
    places = []
    for module, names in _IMPORT.findall(_text(path)):
        place = PACKAGE.joinpath(*module.split("."))
        places.append(place)
        if place.is_dir():
            places += [place / name for name in re.findall(r"\w+", names)]
    files = (file for place in places for file in (place / "__init__.py", Path(f"{place}.py")))
    return [file for file in files if file.is_file() and _top(file) not in _NEVER_COMPILED]


def _top(path: Path) -> str:
    return path.relative_to(PACKAGE).parts[0]


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _digest(files: Iterable[Path]) -> str:
    texts = sorted((path.relative_to(PACKAGE).as_posix(), _text(path)) for path in files)
    return hashlib.sha256("\0".join(map("\0".join, texts)).encode()).hexdigest()[:16]
