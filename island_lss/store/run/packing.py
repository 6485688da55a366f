"""A finished run as one file, `pack.zip`, in its own folder: the same zarr store, zipped.

A loose file counts before the pack's copy of it. Packing writes the pack before it removes a
file, and unpacking removes the pack after it has written them all, so a kill loses nothing.
"""

import io
import logging
import secrets
import struct
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import lru_cache
from typing import BinaryIO

from island_lss.store.backends import UNFINISHED, Backend, Location, backend_at
from island_lss.store.checksums import DamageError
from island_lss.store.claim import Claim, is_transient
from island_lss.store.retrying import patiently
from island_lss.store.run.checkpoints import FOLDER
from island_lss.store.run.layout import GROUPS
from island_lss.store.run.manifest import ROOT, find_manifest

PACK = "pack.zip"
FOLDERS = (FOLDER, *GROUPS)
_CONTENTS = frozenset((ROOT, *FOLDERS))  # bounds, claims and the user's own files stay outside
_TAIL = 64  # bytes at a pack's end, which hold a token that tells it from any other
_NAME_LENGTHS = 26  # where a member's header gives the lengths of its name and extra field

Members = dict[str, zipfile.ZipInfo]

log = logging.getLogger("island_lss")


def run_backend(location: Location) -> "Packable":
    """The files of a run, packed or not."""
    return Packable(backend_at(location))


class Packable:
    """A `Backend` that also reads what is packed. Unpack it before changing the run."""

    def __init__(self, loose: Backend) -> None:
        self.name, self.location, self.loose = loose.name, loose.location, loose

    def read(self, key: str) -> bytes | None:
        data = self.loose.read(key)
        if data is not None or key.partition("/")[0] not in _CONTENTS:
            return data
        return patiently(lambda: self._read_packed(key))

    def _read_packed(self, key: str) -> bytes | None:
        with self.loose.opened(PACK) as file:
            if file is None:
                return self.loose.read(key)  # it may have been unpacked just now
            member = self._members(file).get(key)
            return None if member is None else _content(file, member)

    def names(self, folder: str = "") -> list[str]:
        start = f"{folder}/" if folder else ""
        packed = (key[len(start) :] for key in self._packed_keys() if key.startswith(start))
        return sorted({*self.loose.names(folder), *(key.partition("/")[0] for key in packed)})

    def keys(self, folder: str) -> list[str]:
        packed = (key for key in self._packed_keys() if key.startswith(f"{folder}/"))
        return sorted({*self.loose.keys(folder), *packed})

    def is_packed(self) -> bool:
        """Whether the pack is there, and nothing that packing would remove."""
        names = self.loose.names()
        return PACK in names and _CONTENTS.isdisjoint(names) and not any(map(is_transient, names))

    def pack(self) -> None:
        """Pack a finished run. Raises `BusyError` if it has a driver."""
        with Claim(self.loose) as claim:
            if (manifest := find_manifest(self)) is None or not manifest.state.finished:
                return
            keys = [ROOT, *(key for folder in FOLDERS for key in self.keys(folder))]
            files = ((key, self.read(key) or b"") for key in keys if UNFINISHED not in key)
            self.loose.stream(PACK, zipped(files))
            claim.check()
            # Metadata first: zarr would read a chunk that is gone as NaN.
            for key in (key for key in keys if key.endswith(ROOT)):
                self.loose.delete(key)
            for folder in FOLDERS:
                self.loose.delete_folder(folder)
            for name in (name for name in self.loose.names() if name.startswith(UNFINISHED)):
                self.loose.delete(name)

    def unpack(self) -> None:
        """The caller holds the claim. A pack that cannot be read is dropped, for a repair."""
        if PACK not in self.loose.names():
            return
        with suppress(DamageError):
            for key in sorted(self._packed_keys(), key=lambda k: (k == ROOT, k.endswith(ROOT))):
                self.loose.write(key, self.read(key) or b"")
        self.loose.delete(PACK)

    def drop_corrupt_pack(self) -> None:
        """Make room for the run to be made again, if nothing of it can be read."""
        try:
            self._packed_keys()
        except DamageError:
            log.warning(f"Warning: {self.name} is damaged: {PACK} is corrupt. Making it anew.")
            with Claim(self.loose):
                self.unpack()

    def _packed_keys(self) -> list[str]:
        def read() -> list[str]:
            with self.loose.opened(PACK) as file:
                return [] if file is None else list(self._members(file))

        return patiently(read)

    def _members(self, file: BinaryIO) -> Members:
        file.seek(max(0, file.seek(0, io.SEEK_END) - _TAIL))
        members = _known_members(file.read(_TAIL))
        if not members:
            try:
                with zipfile.ZipFile(file) as pack:
                    members |= {m.filename: m for m in pack.infolist() if _belongs(m)}
            except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
                if isinstance(error.__context__, OSError):  # zipfile blames the file for the disk
                    raise error.__context__ from None
                raise DamageError(self.name, PACK, "is corrupt") from None
        return members

    def prepared(self) -> AbstractContextManager[None]:
        return self.loose.prepared()

    def opened(self, key: str) -> AbstractContextManager[BinaryIO | None]:
        return self.loose.opened(key)

    def write(self, key: str, data: bytes, *, durable: bool = True) -> None:
        self.loose.write(key, data, durable=durable)

    def stream(self, key: str, parts: Iterable[bytes]) -> None:
        self.loose.stream(key, parts)

    def create(self, key: str, data: bytes) -> bool:
        return self.loose.create(key, data)

    def move(self, key: str, target: str) -> None:
        self.loose.move(key, target)

    def delete(self, key: str) -> None:
        self.loose.delete(key)

    def delete_folder(self, folder: str) -> None:
        self.loose.delete_folder(folder)

    def free_bytes(self) -> int | None:
        return self.loose.free_bytes()


def zipped(files: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    """A pack, a file at a time. Chunks are compressed already, so nothing is compressed again."""
    with zipfile.ZipFile(pipe := _Pipe(), "w") as pack:
        pack.comment = secrets.token_hex(16).encode()
        for key, data in files:
            pack.writestr(zipfile.ZipInfo(key), data)
            yield pipe.drain()
    yield pipe.drain()


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._parts.append(data)
        return len(data)

    def drain(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


@lru_cache(maxsize=16)
def _known_members(tail: bytes) -> Members:
    """Filled by the first who asks: a large run's list takes longer to read than a chunk."""
    return {}


def _belongs(member: zipfile.ZipInfo) -> bool:
    parts = member.filename.replace("\\", "/").split("/")
    return parts[0] in _CONTENTS and all(part.strip(".") for part in parts)


def _content(file: BinaryIO, member: zipfile.ZipInfo) -> bytes:
    """Unchecked, as every file of a run has a check of its own, which names the damage."""
    file.seek(start := max(0, member.header_offset) + _NAME_LENGTHS)
    file.seek(start + 4 + sum(struct.unpack("<HH", file.read(4).ljust(4))))
    return file.read(member.file_size)
