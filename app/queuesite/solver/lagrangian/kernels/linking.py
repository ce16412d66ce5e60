"""A compiler that optimises each kernel once, with all that it calls. It extends Numba's private classes."""

# mypy: allow-untyped-calls

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):
    """Code that is only linked into kernels. Numba would optimise and emit it anew at each level of calls."""

    def _optimize_final_module(self) -> None:
        """The kernel does that once, for all that it calls."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _WholeProgram(JITCodeLibrary):
    """A kernel with all that it calls.

    Numba passes each field of each array as an argument, which makes some 400 for a model and its workspace.
    LLVM drops those that a function does not use, but only if nothing outside the module can call it.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and "queuesite" in function.name:
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class _KernelCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _WholeProgram(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class _InnerCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "inner")


OPTIONS: dict[str, dict[str, Any]] = {
    "kernel": {"pipeline_class": _KernelCompiler},
    "inner": {"pipeline_class": _InnerCompiler, "no_cpython_wrapper": True, "no_cfunc_wrapper": True},
    "inlined": {"forceinline": True},
    "allocating": {"_nrt": True},
    "no arrays": {"_nrt": False},
}
"""What to pass to `njit` for each trait of a function. `_nrt` is Numba's reference counting, which arrays need."""
