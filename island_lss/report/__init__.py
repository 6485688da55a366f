"""Figures and the HTML report."""

import os
import sys
from contextlib import suppress

# A notebook exports its backend to programs that may lack it, and matplotlib then refuses to load.
# Reports need none.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib

        with suppress(ValueError):
            matplotlib.rcParams["backend"] = _backend
    finally:
        os.environ["MPLBACKEND"] = _backend
