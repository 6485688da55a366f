"""Which code produced a result."""

import platform
from importlib import metadata

VERSION = "1.0.0"
LIBRARIES = ("numpy", "numba", "dask", "distributed", "zarr", "xarray", "scipy", "moocore")


def versions() -> dict[str, str]:
    """The versions of this package, Python and the main libraries."""
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {"island_lss": VERSION, "python": platform.python_version(), **libraries}
