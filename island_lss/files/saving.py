"""Writing files without losing one that is there.

All of an output's files are drafted beside their places first, which is where a full disk shows.
Only then are they renamed, and a signal waits until that is done.
"""

import errno
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from island_lss.errors import InputError
from island_lss.paths import is_input

_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGBREAK")


def save_files(files: Mapping[Path, bytes | None], *, overwrite: bool = False) -> None:
    """Write all of the files or none. One that is replaced keeps its mode; None removes one."""
    changed = {}
    for path, content in files.items():
        with _explained(path):
            if not _holds(path, content):
                check_replaceable(path, overwrite=overwrite)
                changed[path] = content
    with _signals_deferred(), ExitStack() as leftovers, ExitStack() as undo:
        moves = []
        for path, content in changed.items():
            with _explained(path):
                place = Path(os.path.realpath(path))
                _make_folder(place.parent, undo)
                draft = None if content is None else _drafted(place, content, undo)
                moves.append((path, draft, place if draft else path))
        for path, draft, place in moves:
            with _explained(path):
                old = _second_name(place, leftovers) if place.exists() and moves[1:] else None
                draft.replace(place) if draft else place.unlink()
                undo.callback(partial(old.replace, place) if old else partial(_remove, place))
        undo.pop_all()


def check_replaceable(path: Path, *, overwrite: bool) -> None:
    """What `save_files` would refuse, for a command to ask before it starts a long job."""
    with _explained(path):
        if not path.exists():
            folder = next(parent for parent in path.absolute().parents if parent.exists())
            if not folder.is_dir() or not os.access(folder, os.W_OK):
                raise InputError(f"{path}: cannot be written in {folder}; check the path")
        elif is_input(path):
            raise InputError(f"{path} is an input, which is never replaced; choose another name")
        elif not path.is_file():
            raise InputError(f"{path} is there, and is not a plain file; choose another name")
        elif not overwrite:
            raise InputError(
                f"{path} already exists; choose another name, or replace it with --force "
                "(from Python, overwrite=True)"
            )


def _holds(path: Path, content: bytes | None) -> bool:
    if content is None or not path.is_file():
        return content is None and not path.is_file()
    return path.stat().st_size == len(content) and path.read_bytes() == content


def _make_folder(folder: Path, undo: ExitStack) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent, undo)
        folder.mkdir(exist_ok=True)
        undo.callback(_remove, folder)


def _drafted(place: Path, content: bytes, undo: ExitStack) -> Path:
    draft = _beside(place)
    undo.callback(_remove, draft)
    with draft.open("xb") as file:
        with suppress(OSError, AttributeError):  # nothing to replace, or not ours to give away
            os.chown(draft, -1, place.stat().st_gid)
            os.chown(draft, place.stat().st_uid, -1)
        with suppress(OSError):
            shutil.copymode(place, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a network drive says only now that it is full
    return draft


def _second_name(place: Path, leftovers: ExitStack) -> Path:
    """Under which the old file can be put back, should a later one refuse to be replaced."""
    spare = _beside(place)
    leftovers.callback(_remove, spare)
    try:
        spare.hardlink_to(place)
    except OSError:
        shutil.copy2(place, spare)
    return spare


def _beside(place: Path) -> Path:
    return place.with_name(f".draft-{secrets.token_hex(8)}")


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()


@contextmanager
def _signals_deferred() -> Iterator[None]:
    received: list[int] = []
    stops = [getattr(signal, name) for name in _STOPS if hasattr(signal, name)]
    handlers = {
        stop: signal.signal(stop, lambda number, _: received.append(number))
        for stop in stops
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(stop) is not None
    }
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        for number in received:
            signal.raise_signal(number)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = (
            "make room on the disk" if full else "check the path, and close the file if it is open"
        )
        raise InputError(f"{path}: cannot be written: {error.strerror}; {fix}") from None
