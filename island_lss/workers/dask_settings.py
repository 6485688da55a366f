"""Dask's settings, which are often meant for another cluster than the one on this machine."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from island_lss.errors import InputError

_HOMES = ("HOME", "USERPROFILE", "DASK_ROOT_CONFIG")


def import_dask() -> None:
    """For a cluster that needs the user's settings, such as those for TLS."""
    try:
        import_module("distributed")
    except (ValueError, ImportError, RuntimeError, TypeError, OSError) as error:
        raise InputError(
            f"Dask does not load: {' '.join(str(error).split())}; "
            "check ~/.config/dask and the variables that start with DASK_"
        ) from None


def import_dask_regardless() -> None:
    """For a cluster that needs none of them. Dask acts on some as it loads, and may fail to."""
    if "distributed" in sys.modules:
        return
    try:
        import dask
    except Exception:
        with _hidden_from_dask():
            import dask
    theirs = {key: dask.config.config.pop(key, {}) for key in ("distributed", "logging")}
    try:
        import_dask()
    finally:
        dask.config.update(dask.config.config, {key: part for key, part in theirs.items() if part})


@contextmanager
def default_settings() -> Iterator[None]:
    import dask

    defaults = dask.config.merge(*dask.config.defaults)
    with dask.config.set({"distributed": defaults["distributed"]}):
        yield


@contextmanager
def _hidden_from_dask() -> Iterator[None]:
    names = {*_HOMES, *(name for name in os.environ if name.startswith("DASK_"))}
    hidden = {name: os.environ.pop(name) for name in names if name in os.environ}
    os.environ.update(dict.fromkeys(_HOMES, os.devnull))
    try:
        yield
    finally:
        for name in _HOMES:
            del os.environ[name]
        os.environ.update(hidden)


@contextmanager
def quiet() -> Iterator[None]:
    """Dask logs at length what the driver handles, or reports in a line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado.application", "bokeh")]
    loggers += [
        logger
        for name, logger in list(logging.root.manager.loggerDict.items())
        if name.startswith("distributed.") and isinstance(logger, logging.Logger) and logger.level
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
