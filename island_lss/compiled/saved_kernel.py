"""What stands in for numba's cache of one function.

numba's own does not notice when a callee in another file changes, has no checksum, raises on a
damaged file or a full disk, and can mix up two processes' entries. This one keeps each signature
in a file that is named by all that went into it.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import config
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from island_lss.compiled import cache

_SWITCHES = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")  # of numba's, which change the code


class SavedKernel(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], source: object) -> None:
        self._function, self._source = function, source

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if data := cache.load(self._name(sig, target_context.codegen())):
            with suppress(Exception):  # whatever is wrong, compiling mends it
                saved_sig, parts = pickle.loads(data)
                if saved_sig == sig:
                    return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses, which hold in this process alone
            with suppress(Exception):
                cache.save(self._name(sig, cres.codegen), dumps((sig, cres._reduce())))

    def _name(self, sig: Any, codegen: Any) -> str:
        function = self._function
        cells = [dumps(cell.cell_contents) for cell in function.__closure__ or ()]
        place = function.__module__, function.__code__.co_firstlineno
        switches = [getattr(config, name, None) for name in _SWITCHES]
        facts = self._source, place, cells, str(sig), codegen.magic_tuple(), switches
        name = function.__name__.strip("<>")
        return f"{name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}"
