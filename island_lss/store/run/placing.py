"""Putting a run that was made in memory into its place: all at once, and never over another.

That needs no claim and no draft of each file, which together cost more than a small run's search.
"""

import os
import secrets
import shutil
from collections.abc import Container, Mapping
from contextlib import suppress
from pathlib import Path

from island_lss.store.backends import UNFINISHED, Backend, Directory
from island_lss.store.run.manifest import ROOT
from island_lss.store.run.packing import PACK, zipped


def can_place(backend: Backend, *, packed: bool) -> bool:
    """A bucket has no folder to rename, so there it takes a run that is one file."""
    return (packed or isinstance(backend, Directory)) and not backend.names()


def place(backend: Backend, files: Mapping[str, bytes], *, packed: bool) -> bool:
    """False if it is not done: the place is taken by now, or cannot be written."""
    if packed:
        files = {PACK: b"".join(zipped(sorted(files.items())))}
    if not isinstance(backend, Directory):
        return backend.create(PACK, files[PACK])
    draft = _draft_of(Path(backend.location))
    try:
        draft.parent.mkdir(exist_ok=True)
        _fill(str(draft), files)
        draft.rename(backend.location)
    except OSError:
        shutil.rmtree(draft, ignore_errors=True)
        return False
    return True


def remove_drafts(parent: Backend, of: Container[str] | None = None) -> None:
    """Those that a kill has left, of these runs or of anything.

    Each is renamed first, so that no late task can place it.
    """
    for name in parent.names() if isinstance(parent, Directory) else ():
        run = name.removeprefix(UNFINISHED).partition(".")[2]
        if name.startswith(UNFINISHED) and (of is None or run in of):
            with suppress(OSError):
                draft = Path(parent.location, name).rename(
                    _draft_of(Path(parent.location, run or "_"))
                )
                (shutil.rmtree if draft.is_dir() else Path.unlink)(draft)


def _draft_of(run: Path) -> Path:
    return run.with_name(f"{UNFINISHED}{secrets.token_hex(8)}.{run.name}")


def _fill(root: str, files: Mapping[str, bytes]) -> None:
    """Only the root is made durable: a repair can make all else again from it."""
    folders = {key[:end] for key in files for end in range(len(key)) if key[end] == "/"}
    for folder in ("", *sorted(folders)):
        os.mkdir(f"{root}/{folder}")  # noqa: PTH102 (a Path costs as much as the call)
    for key, data in files.items():
        with open(f"{root}/{key}", "wb") as file:  # noqa: PTH123
            file.write(data)
            if key in (ROOT, PACK):
                file.flush()
                os.fsync(file.fileno())
