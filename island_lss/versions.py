"""Which code produced a result."""

import platform
from functools import cache
from importlib import metadata

VERSION = "1.2.0"
LIBRARIES = (
    "numpy",
    "numba",
    "dask",
    "distributed",
    "zarr",
    "xarray",
    "scipy",
    "moocore",
    "highspy",
)

_version = cache(metadata.version)  # asked for by every run of a campaign


def versions() -> dict[str, str]:
    """The versions of this package, Python and the main libraries, and the kind of processor."""
    libraries = {name: _version(name) for name in LIBRARIES}
    python, processor = platform.python_version(), platform.machine()
    return {"island_lss": VERSION, "python": python, **libraries, "processor": processor}
