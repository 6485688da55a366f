"""Where a store's files live. Keys are relative paths with forward slashes."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Protocol

from island_lss.errors import InputError, StoreError
from island_lss.paths import expanded, note_input
from island_lss.store.memory_backend import LIVING
from island_lss.store.retrying import patiently

Location = str | os.PathLike[str]
UNFINISHED = ".unfinished-"  # how the name of a file that is still being written starts
WRITERS = 8


class Backend(Protocol):
    """Every method raises `StoreError`, with the place and the fix, where the system fails."""

    location: str  # absolute, so that it names the same place on every worker
    name: str  # as the user wrote it

    def prepared(self) -> AbstractContextManager[None]:
        """Make the place itself if it is not there, and take it back if it stays empty."""

    def read(self, key: str) -> bytes | None:
        """A file's bytes, or None if there is no such file."""

    def write(self, key: str, data: bytes, *, durable: bool = True) -> None:
        """Write or replace a file, all or nothing. A durable one survives a power cut."""

    def opened(self, key: str) -> AbstractContextManager[BinaryIO | None]:
        """A file to read parts of, or None if there is no such file."""

    def stream(self, key: str, parts: Iterable[bytes]) -> None:
        """A durable `write` of more than memory may hold."""

    def create(self, key: str, data: bytes) -> bool:
        """Write a file only if there is none. Of several who try, one gets True."""

    def move(self, key: str, target: str) -> None:
        """Rename a file, replacing the target all at once."""

    def delete(self, key: str) -> None:
        """Remove a file, if it is there."""

    def delete_folder(self, folder: str) -> None:
        """Remove a folder and all in it, if it is there."""

    def keys(self, folder: str) -> list[str]:
        """The sorted keys of all files below a folder."""

    def names(self, folder: str = "") -> list[str]:
        """The sorted names of the files and folders directly in a folder."""

    def free_bytes(self) -> int | None:
        """The room left, or None where there is no limit."""


def backend_at(location: Location) -> Backend:
    """The files at a directory's path or at an `s3://` URL."""
    name = os.fspath(location)
    scheme, is_url, rest = name.partition("://")
    if not name:
        raise InputError("the store's path is empty; give a directory or an s3:// URL")
    if not is_url:
        return Directory(name)
    if memory := LIVING.get(name):
        return memory
    if scheme == "file":
        return Directory(rest)
    if scheme != "s3":
        raise InputError(f"{scheme}:// stores are not supported; give a directory or an s3:// URL")
    try:
        from island_lss.store.s3 import Bucket
    except ImportError:
        raise InputError("s3:// stores need an extra: pip install 'island-lss[s3]'") from None
    return Bucket(name)


def is_store(place: str) -> bool:
    """As opposed to an instance or a plan, which may be a folder too."""
    marks = ("zarr.json", "campaign.json", "progress", "pack.zip")
    return "://" in place or any(Path(place, name).exists() for name in marks)


def write_all(backend: Backend, files: Iterable[tuple[str, bytes]]) -> None:
    """Write files durably and side by side, since most of the time is spent waiting."""
    if backend.location in LIVING:
        for key, data in files:
            backend.write(key, data)
        return
    with ThreadPoolExecutor(WRITERS) as writers:
        for write in [writers.submit(backend.write, key, data) for key, data in files]:
            write.result()


class Directory:
    def __init__(self, name: str) -> None:
        self.name = name
        self._root = expanded(name).absolute()
        self.location = str(self._root)

    @contextmanager
    def prepared(self) -> Iterator[None]:
        with self._explained("create", ""):
            existed = self._root.exists()
            self._refuse_a_file()
            self._root.mkdir(parents=True, exist_ok=True)
        try:
            yield
        finally:
            if not existed:
                with suppress(OSError):
                    self._root.rmdir()

    def read(self, key: str) -> bytes | None:
        if "/" not in key and key.endswith(".json"):
            note_input(self._root / key)
        with self._explained("read", key), suppress(FileNotFoundError, NotADirectoryError):
            return patiently((self._root / key).read_bytes)
        return None

    @contextmanager
    def opened(self, key: str) -> Iterator[BinaryIO | None]:
        with self._explained("read", key), ExitStack() as stack:
            file = None
            with suppress(FileNotFoundError, NotADirectoryError):
                file = stack.enter_context(patiently(lambda: (self._root / key).open("rb")))
            yield file

    def write(self, key: str, data: bytes, *, durable: bool = True) -> None:
        with self._explained("write", key):
            patiently(lambda: self._put(key, [data], durable))

    def stream(self, key: str, parts: Iterable[bytes]) -> None:
        with self._explained("write", key):
            self._put(key, parts, durable=True)

    def create(self, key: str, data: bytes) -> bool:
        with self._explained("write", key):
            try:
                patiently(lambda: (self._root / key).touch(exist_ok=False))
            except FileExistsError:
                return False
        try:
            self.write(key, data, durable=False)
        except BaseException:
            self.delete(key)
            raise
        return True

    def move(self, key: str, target: str) -> None:
        with self._explained("write", target):
            patiently(lambda: self._make_folders(target))
            patiently(lambda: (self._root / key).replace(self._root / target))

    def delete(self, key: str) -> None:
        with self._explained("remove", key):
            patiently(lambda: (self._root / key).unlink(missing_ok=True))

    def delete_folder(self, folder: str) -> None:
        with self._explained("remove", folder), suppress(FileNotFoundError):
            patiently(lambda: shutil.rmtree(self._root / folder))

    def keys(self, folder: str) -> list[str]:
        with self._explained("list", folder):
            files = patiently(lambda: list(filter(Path.is_file, (self._root / folder).rglob("*"))))
            return sorted(path.relative_to(self._root).as_posix() for path in files)

    def names(self, folder: str = "") -> list[str]:
        with self._explained("list", folder), suppress(FileNotFoundError, NotADirectoryError):
            self._refuse_a_file()
            return patiently(lambda: sorted(path.name for path in (self._root / folder).iterdir()))
        return []

    def free_bytes(self) -> int | None:
        with self._explained("read", ""):
            nearest = next(path for path in (self._root, *self._root.parents) if path.exists())
            return shutil.disk_usage(nearest).free

    def _put(self, key: str, parts: Iterable[bytes], durable: bool) -> None:
        path = self._root / key
        draft = path.with_name(UNFINISHED + secrets.token_hex(8))
        self._make_folders(key)
        try:
            with draft.open("wb") as file:
                file.writelines(parts)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            patiently(lambda: draft.replace(path))
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise

    def _refuse_a_file(self) -> None:
        if self._root.is_file():
            raise InputError(f"{self.name} is a file, not a store; give a directory")

    def _make_folders(self, key: str) -> None:
        """Never the root: a late task must not bring back a store that was deleted."""
        for folder in reversed(Path(key).parents[:-1]):
            (self._root / folder).mkdir(exist_ok=True)

    @contextmanager
    def _explained(self, action: str, key: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            fix = "make room on the disk" if full else "check the path and its permissions"
            raise StoreError(
                f"cannot {action} {Path(self.name, key)}: {error.strerror or error}; "
                f"{fix}, then run the same command again"
            ) from None
