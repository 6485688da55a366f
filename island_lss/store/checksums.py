"""Checksums of files, as zarr's `crc32c` codec writes them, and of JSON documents."""

import hashlib
import json
from functools import reduce
from typing import Any

import google_crc32c

from island_lss.errors import StoreError
from island_lss.store.backends import Backend


class DamageError(StoreError):
    """A file of a store is missing, or is not what was written."""

    def __init__(self, store: str, key: str, fault: str) -> None:
        super().__init__(store, key, fault)
        self.store, self.key, self.fault = store, key, fault

    def __str__(self) -> str:
        return (
            f"{self.store} is damaged: {self.key} {self.fault}; "
            "run the command that made it again, to repair it"
        )


def seal(*parts: bytes) -> bytes:
    """The parts, and a checksum of them."""
    return b"".join([*parts, _crc(*parts)])


def is_sealed(data: bytes) -> bool:
    return len(data) > 4 and _crc(data[:-4]) == data[-4:]


def read_sealed(backend: Backend, key: str) -> bytes:
    """A file's content without its checksum, which must match."""
    data = backend.read(key)
    if data is None:
        raise DamageError(backend.name, key, "is missing")
    content = data[:-4]
    if not content or _crc(content) != data[-4:]:
        raise DamageError(backend.name, key, "is corrupt")
    return content


def digest(document: Any) -> str:
    """A hash of a JSON document's content, whatever its layout."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def _crc(*parts: bytes) -> bytes:
    return int(reduce(google_crc32c.extend, parts, 0)).to_bytes(4, "little")
