"""Paths as users write them."""

import os
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder. One that names no user stays, where `Path` would raise."""
    return Path(os.path.expanduser(path))  # noqa: PTH111
