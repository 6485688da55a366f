"""A store in this process's memory, for a run so short that saving its steps would outlast it."""

import io
import secrets
from collections import defaultdict
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO
from weakref import WeakValueDictionary

LIVING: "WeakValueDictionary[str, Memory]" = WeakValueDictionary()  # by location


class Memory:
    """A `Backend`, which `backend_at` finds for as long as someone holds it."""

    def __init__(self, name: str) -> None:
        self.name, self.location = name, f"memory://{secrets.token_hex(8)}"
        self.files: dict[str, bytes] = {}
        self._listings: dict[str, set[str]] = defaultdict(set)  # by folder
        LIVING[self.location] = self

    def prepared(self) -> AbstractContextManager[None]:
        return nullcontext()

    def read(self, key: str) -> bytes | None:
        return self.files.get(key)

    def opened(self, key: str) -> AbstractContextManager[BinaryIO | None]:
        return io.BytesIO(self.files[key]) if key in self.files else nullcontext()

    def write(self, key: str, data: bytes, *, durable: bool = True) -> None:
        self.files[key] = data
        while key:
            key, _, name = key.rpartition("/")
            self._listings[key].add(name)

    def stream(self, key: str, parts: Iterable[bytes]) -> None:
        self.write(key, b"".join(parts))

    def create(self, key: str, data: bytes) -> bool:
        if new := key not in self.files:
            self.write(key, data)
        return new

    def move(self, key: str, target: str) -> None:
        self.write(target, self.files[key])
        self.delete(key)

    def delete(self, key: str) -> None:
        self.files.pop(key, None)
        folder, _, name = key.rpartition("/")
        self._listings[folder].discard(name)

    def delete_folder(self, folder: str) -> None:
        for name in self.names(folder):
            self.delete_folder(f"{folder}/{name}")
        self.delete(folder)

    def names(self, folder: str = "") -> list[str]:
        return sorted(self._listings[folder])

    def keys(self, folder: str) -> list[str]:
        return sorted(key for key in list(self.files) if key.startswith(f"{folder}/"))

    def free_bytes(self) -> int | None:
        return None
