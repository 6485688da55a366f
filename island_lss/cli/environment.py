"""Settings that are meant for other programs, and that our libraries would obey too."""

import os
import warnings

from island_lss.paths import expanded

# numba's switches would slow or stop the kernels, and the others are read only to be refused.
_FOREIGN = ("NUMBA_", "ZARR_", "SCIPY_ARRAY_API", "SCIPY_DEVICE", "MPLBACKEND", "MATPLOTLIBRC")
_HEEDED = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_BOUNDSCHECK")


def drop_foreign_settings() -> None:
    """For this process, and the workers and jobs that it starts."""
    for name in list(os.environ):
        if name.startswith(_FOREIGN) and name not in _HEEDED:
            del os.environ[name]
    if not os.environ.get("SOURCE_DATE_EPOCH", "0").isdecimal():
        del os.environ["SOURCE_DATE_EPOCH"]
    if os.environ.get("PYTHONWARNINGS", "").count("error"):  # a library's remark is not one
        del os.environ["PYTHONWARNINGS"]
        warnings.simplefilter("ignore")
    if not _matplotlib_can_read_its_styles():
        os.environ["MPLCONFIGDIR"] = os.devnull  # it then takes a temporary folder, and says so


def _matplotlib_can_read_its_styles() -> bool:
    """It reads them as it loads, though reports use none."""
    usual = f"{os.environ.get('XDG_CONFIG_HOME') or '~/.config'}/matplotlib", "~/.matplotlib"
    chosen = os.environ.get("MPLCONFIGDIR")
    try:
        for name in [chosen] if chosen else usual:
            folder = expanded(name)
            for file in (*folder.glob("matplotlibrc"), *folder.glob("stylelib/*.mplstyle")):
                file.read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return False
    return True
