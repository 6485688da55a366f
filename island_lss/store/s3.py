"""A store in an S3 bucket. Credentials come from the environment and go nowhere else."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, BinaryIO

from obstore import open_reader, open_writer
from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError

from island_lss.errors import InputError, StoreError
from island_lss.store.s3_connection import connect

_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")


class Bucket:
    def __init__(self, url: str) -> None:
        bucket, _, prefix = url.removeprefix("s3://").partition("/")
        # Say nothing of such a URL: what is odd about it may be a password or a signature.
        if not re.fullmatch(r"[\w.-]+", bucket) or "?" in prefix:
            raise InputError(
                "an S3 store is written s3://BUCKET/PATH; give credentials in "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, never in the URL"
            )
        prefix = "/".join(filter(None, prefix.split("/")))
        self.name = self.location = f"s3://{bucket}/{prefix}".rstrip("/")
        environment = frozenset(item for item in os.environ.items() if item[0].startswith("AWS_"))
        with self._explained("open", ""):
            self._objects = connect(bucket, environment)
        self._prefix = f"{prefix}/" if prefix else ""

    def prepared(self) -> AbstractContextManager[None]:
        return nullcontext()

    def read(self, key: str) -> bytes | None:
        with self._explained("read", key), suppress(FileNotFoundError):
            return bytes(self._objects.get(self._prefix + key).bytes())
        return None

    def write(self, key: str, data: bytes, *, durable: bool = True) -> None:
        with self._explained("write", key):
            self._objects.put(self._prefix + key, data, use_multipart=False)

    @contextmanager
    def opened(self, key: str) -> Iterator[BinaryIO | None]:
        with self._explained("read", key):
            file = None
            with suppress(FileNotFoundError):
                file = io.BufferedReader(_Reader(open_reader(self._objects, self._prefix + key)))
            yield file

    def stream(self, key: str, parts: Iterable[bytes]) -> None:
        with self._explained("write", key):
            file = open_writer(self._objects, self._prefix + key)
            for part in parts:
                file.write(part)
            file.close()  # only this makes the object, so an error must not reach it

    def create(self, key: str, data: bytes) -> bool:
        with self._explained("write", key), suppress(AlreadyExistsError, PreconditionError):
            self._objects.put(self._prefix + key, data, mode="create")
            return True
        return self.read(key) == data  # if the answer was lost, the retry met our own object

    def move(self, key: str, target: str) -> None:
        with self._explained("write", target):
            self._objects.rename(self._prefix + key, self._prefix + target)

    def delete(self, key: str) -> None:
        with self._explained("remove", key), suppress(FileNotFoundError):
            self._objects.delete(self._prefix + key)

    def delete_folder(self, folder: str) -> None:
        with self._explained("remove", folder):
            if keys := self.keys(folder):
                self._objects.delete([self._prefix + key for key in keys])

    def keys(self, folder: str) -> list[str]:
        with self._explained("list", folder):
            items = self._objects.list(self._prefix + folder).collect()
        return sorted(item["path"].removeprefix(self._prefix) for item in items)

    def names(self, folder: str = "") -> list[str]:
        prefix = (self._prefix + folder).rstrip("/")
        with self._explained("list", folder):
            listing = self._objects.list_with_delimiter(prefix)
        paths = [*listing["common_prefixes"], *(item["path"] for item in listing["objects"])]
        return sorted(path.rpartition("/")[2] for path in paths if path != prefix)

    def free_bytes(self) -> int | None:
        return None

    @contextmanager
    def _explained(self, action: str, key: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (BaseError, OSError, ValueError) as error:
            raise StoreError(
                f"cannot {action} {self.name}/{key}: {_reason(error)}; check the bucket, the "
                "credentials and AWS_ENDPOINT_URL, then run the same command again"
            ) from None


class _Reader(io.RawIOBase):
    """obstore's reader as a Python file."""

    def __init__(self, reader: Any) -> None:
        self._reader = reader

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return int(self._reader.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        size = max(0, min(len(buffer), self._reader.size - self._reader.tell()))
        buffer[:size] = bytes(self._reader.read(size)) if size else b""
        return size


def _reason(error: Exception) -> str:
    """The server's code alone where there is one, since its answer can quote the credentials."""
    if code := re.search(r"<Code>(\w+)</Code>", str(error)):
        return code[1]
    reason = re.sub(r"//[^/\s]*@|\?\S+", "", str(error).partition("\n")[0].partition("<")[0])
    for secret in filter(None, map(os.environ.get, _SECRETS)):
        reason = reason.replace(secret, "***")
    return reason
