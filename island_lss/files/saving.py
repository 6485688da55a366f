"""Writing files without losing one that is there."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from island_lss.errors import InputError


def save_files(files: Mapping[Path, bytes], *, overwrite: bool = False) -> None:
    """Write all of the files, or none if one would replace something else."""
    path = Path()
    try:
        for path, content in files.items():
            if not overwrite and path.exists() and path.read_bytes() != content:
                raise InputError(
                    f"{path} already exists; choose another name, or replace it with --force "
                    "(from Python, overwrite=True)"
                )
        for path, content in files.items():
            _replace(path.resolve(), content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}; check the path") from None


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
