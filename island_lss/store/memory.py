"""A store in this process's memory, for a run so short that saving its steps would outlast it."""

import io
import secrets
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
        LIVING[self.location] = self

    def prepared(self) -> AbstractContextManager[None]:
        return nullcontext()

    def read(self, key: str) -> bytes | None:
        return self.files.get(key)

    def opened(self, key: str) -> AbstractContextManager[BinaryIO | None]:
        return io.BytesIO(self.files[key]) if key in self.files else nullcontext()

    def write(self, key: str, data: bytes, *, durable: bool = True) -> None:
        self.files[key] = data

    def stream(self, key: str, parts: Iterable[bytes]) -> None:
        self.files[key] = b"".join(parts)

    def create(self, key: str, data: bytes) -> bool:
        return key not in self.files and self.files.setdefault(key, data) is data

    def move(self, key: str, target: str) -> None:
        self.files[target] = self.files.pop(key)

    def delete(self, key: str) -> None:
        self.files.pop(key, None)

    def delete_folder(self, folder: str) -> None:
        for key in self.keys(folder):
            self.delete(key)

    def names(self, folder: str = "") -> list[str]:
        return names_among(list(self.files), folder)

    def keys(self, folder: str) -> list[str]:
        return sorted(key for key in list(self.files) if key.startswith(f"{folder}/"))

    def free_bytes(self) -> int | None:
        return None


def names_among(keys: Iterable[str], folder: str) -> list[str]:
    """What a folder would list, if these were all the files."""
    start = f"{folder}/" if folder else ""
    return sorted({key[len(start) :].partition("/")[0] for key in keys if key.startswith(start)})
