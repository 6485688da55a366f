"""Loading and calling a user's function, so that whatever goes wrong names their file and line."""

import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from island_lss.config.outside_references import LOADING, Source, source_of, unpinned
from island_lss.errors import InputError, RunError


class OwnFunction:
    """It runs the very text that was pinned, whatever has become of the file since."""

    def __init__(self, key: str, reference: str, options: Mapping[str, Any]) -> None:
        if (source := source_of(reference)) is None:
            raise RunError(f"{key}: {reference} did not reach this worker; run the command again")
        self._key, self._source = key, source
        self._name = unpinned(reference).rpartition(":")[2]
        self.module: ModuleType = self._guarded(_module_of, source)
        self._function: Any = getattr(self.module, self._name, None)
        if not callable(self._function):
            raise InputError(f"{key}: {source.path} has no function {self._name!r}; define it")
        self._options, self._parameters = options, _parameters_of(self._function)

    def __call__(self, *arguments: Any, **supplied: Any) -> Any:
        """Beyond its fixed arguments, it gets the options and the `supplied` that it names."""
        offered, parameters = {**self._options, **supplied}, self._parameters
        named = {name: offered[name] for name in parameters if name in offered}
        if any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
            named |= self._options
        in_turn = [name for name, each in parameters.items() if each.kind in _POSITIONAL]
        if (
            "rng" in named
            and arguments[-1] is named["rng"]
            and "rng" not in in_turn[: len(arguments)]
        ):
            arguments = arguments[:-1]  # it takes `rng` further on, by name
        for name in in_turn[: len(arguments)]:
            named.pop(name, None)
        return self._guarded(partial(self._function, **named), *arguments)

    def names(self, parameter: str) -> bool:
        return parameter in self._parameters

    def fault(self, complaint: str) -> InputError:
        """For what the function as a whole does wrong."""
        code = getattr(self._function, "__code__", None)
        place = f"{code.co_filename}, line {code.co_firstlineno}" if code else self._source.path
        return InputError(f"{self._key}: {place}: {self._name} {complaint}")

    def numbers(self, returned: Any, wanted: str) -> np.ndarray[Any, Any]:
        """What it returned, as an array of real numbers."""
        try:
            values = np.asarray(returned)
        except (ValueError, TypeError):
            values = np.array(None)
        if values.dtype.kind not in "biuf":
            raise self.fault(f"returned {_described(returned)}; return {wanted}")
        if np.isnan(values).any():
            place = np.argwhere(np.isnan(values))[0].tolist()
            raise self.fault(f"returned NaN at {place}; return {wanted}")
        return values

    def check_repeats(self, attempt: Callable[[], Any]) -> None:
        """A run can be resumed, or a lost task made again, only if the same call ends the same."""
        first = attempt()
        if not all(np.array_equal(first, attempt()) for _ in range(3)):
            source = "draw them from rng alone" if self._key != "algorithm" else _NAME_RNG
            raise self.fault(
                "gave different results for the same arguments, so no run of it could be "
                f"repeated; keep no state between calls, and as for random numbers, {source}"
            )

    def _guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise self._explained(error) from error

    def _explained(self, error: BaseException) -> InputError:
        _, path, code, package = self._source
        frames = traceback.extract_tb(error.__traceback__)
        home = str(Path(path).parent) if package else path
        theirs = [frame for frame in frames if frame.filename.startswith(home)]
        what = f"{type(error).__name__}: {error}".removesuffix(": ")
        if isinstance(error, ModuleNotFoundError):
            what += "; only this file travels, so install what it imports on every worker"
        if not theirs and isinstance(error, TypeError):
            return self.fault(f"should take {_SIGNATURES[self._key]}. {what}")
        if not theirs:
            return InputError(f"{self._key}: {path}: {what}")
        last = theirs[-1]
        lines = decode_source(code).split("\n")
        text = lines[(last.lineno or 1) - 1] if last.filename == path else last.line or ""
        place = f"{last.filename}, line {last.lineno}, in {last.name}"
        return InputError(f"{self._key}: {place}: {what}\n    {text.strip()}")


_NAME_RNG = "draw none, or add an argument rng and draw them from that"
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_SIGNATURES = {
    "algorithm": "(costs, violation, size)",
    "crossover": "(mothers, fathers, instance, rng)",
    "mutation": "(orders, instance, rng)",
}


@cache
def _module_of(source: Source) -> ModuleType:
    module = ModuleType(f"own_{source.reference[-8:]}")
    module.__file__, module.__package__ = source.path, source.package
    sys.modules[module.__name__] = module  # dataclasses look for it there
    token = LOADING.set(True)
    try:
        exec(compile(source.code, source.path, "exec"), module.__dict__)
    finally:
        LOADING.reset(token)
    return module


def _parameters_of(function: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # such as a compiled function's
        return {}


def _described(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype}"
    return "None" if value is None else f"a {type(value).__name__} that is no array of numbers"
