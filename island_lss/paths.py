"""Paths as users write them, and those that a command has read and so must not replace."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_inputs: list[set[Path]] = []  # of each command that is running


def expanded(path: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder. One that names no user stays, where `Path` would raise."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """For a command. A program may well load a file, change it and save it again."""
    _inputs.append(set())
    try:
        yield
    finally:
        _inputs.pop()


def note_input(path: Path) -> None:
    if _inputs:
        _inputs[-1].add(path.absolute())


def is_input(path: Path) -> bool:
    """Under any name: through a link, or in other capitals where the system ignores them."""
    for read in list(_inputs[-1]) if _inputs else ():
        with suppress(OSError):
            if path.samefile(read):
                return True
    return False
