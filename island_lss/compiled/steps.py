"""Compiling a step only as part of the kernels that call it.

Left alone, numba optimises and emits each function with all that it calls, so a step at the bottom
of ten callers is compiled eleven times, and once more for each constant that it is called with.
The hooks that are overridden here are numba's internals, and alike in its versions 0.61 to 0.68.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


def compile_step(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    compiled = numba.njit(pipeline_class=_StepCompiler, **options)(function)
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda kinds, keywords: resolve(
        tuple(map(numba.types.unliteral, kinds)), keywords
    )
    return compiled


class _StepCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, context: Any, _library: Any, *rest: Any) -> None:
        super().__init__(typing_context, context, _StepLibrary(context.codegen(), "step"), *rest)


class _StepLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds one step's own code. What it calls is linked in only when a kernel asks for it."""

    _final_module: Any

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.callees: dict[Any, None] = {}  # direct or not, each before those that call it
        self._whole = None

    def add_linking_library(self, library: Any) -> None:
        library._ensure_finalized()
        self.callees |= getattr(library, "callees", {}) | {library: None}

    def _optimize_final_module(self) -> None:
        """Set the code aside, and leave numba a copy in which all functions are dropped."""
        self.code = _with_linkage(self._final_module.clone(), "linkonce_odr")
        _with_linkage(self._final_module, "internal")
        super()._optimize_final_module()

    def _get_module_for_linking(self) -> Any:
        if self._whole is None:
            self._whole = whole = self.code.clone()
            for callee in reversed(self.callees):
                code = getattr(callee, "code", None) or callee._get_module_for_linking()
                whole.link_in(code, preserve=True)
        return self._whole


def _with_linkage(module: Any, linkage: str) -> Any:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name == "external":
            function.linkage = linkage
    return module
