"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import numpy as np
import platformdirs
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime.nrt import rtsys
from numba.extending import overload, register_jitable

from queuesite.solver import tolerances
from queuesite.solver.model import elementwise, queueing

Function = TypeVar("Function", bound=Callable[..., Any])

as_int64 = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)
"""Numba compiles a function anew for each type of integer, and for each constant, that it is called with."""

_COMPLETE = "complete"
"""A file that stands in the cache once every kernel does."""


def record_type(fields: list[tuple[str, Any]]) -> np.dtype[Any]:
    """A type of array element whose fields are attributes, in kernels and in plain Python alike."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


class _Locator:
    """Finds compiled code by the digest of its source alone, wherever and whenever that source was installed."""

    @classmethod
    def from_function(cls, *_: object) -> "_Locator":
        return cls()

    def ensure_cache_path(self) -> None:
        """`cache_folder` has made it."""

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(CompileResultCacheImpl):
    _locator_classes: Any = [_Locator]  # noqa: RUF012


class _QuickCache(FunctionCache):
    """Numba's own cache first imports its whole compiler, which is a quarter of a small solve's time."""

    _impl_class: Any = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except (EOFError, OSError, pickle.UnpicklingError):  # A full disk or a power cut leaves such files.
            with suppress(OSError):
                (Path(self.cache_path) / _COMPLETE).unlink(missing_ok=True)
                self.flush()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            self._save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk with all that it calls."""
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy", pipeline_class=_KernelCompiler)
    config: Any = numba.config
    if not config.DISABLE_JIT and cache_folder() is not None:
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def allocating(function: Function) -> Function:
    """Compile a function that only kernels call, and that makes arrays."""
    options: dict[str, Any] = _INNER | {"_nrt": True}
    return cast(Function, numba.njit(function, **options))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It makes no arrays, which spares it Numba's reference counting."""
    return cast(Function, numba.njit(function, **_INNER))


def inlined(function: Function) -> Function:
    """As `inner`, for a function on the hottest path that LLVM would otherwise call."""
    return cast(Function, numba.njit(function, forceinline=True, **_INNER))


def summing(function: Function) -> Function:
    """As `inner`, but sums may be reordered, so that they run on vector registers."""
    return cast(Function, numba.njit(function, fastmath={"reassoc", "contract"}, **_INNER))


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
        super()._optimize_final_module()  # type: ignore[no-untyped-call]


class _KernelCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)  # type: ignore[no-untyped-call]
        self.state.library = _WholeProgram(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class _InnerCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)  # type: ignore[no-untyped-call]
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "inner")


_INNER: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": _InnerCompiler,
}


@cache
def cache_folder() -> Path | None:
    """The first home for compiled code that holds it already, or can.

    Its name is a digest of all that the code depends on, because Numba misses a change in a function of another file.
    """
    package = Path(__file__).parent
    sources = sorted(package.glob("*.py")) + [Path(str(module.__file__)) for module in (queueing, tolerances)]
    config: Any = numba.config
    processor = config.CPU_NAME or llvm.get_host_cpu_name(), config.CPU_FEATURES or llvm.get_host_cpu_features()
    platform = repr((processor, numba.__version__, sys.version_info[:2], config.BOUNDSCHECK))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources) + platform.encode()).hexdigest()[:16]
    homes = [os.environ.get("NUMBA_CACHE_DIR"), package / "__pycache__", platformdirs.user_cache_path("queuesite")]
    for home in filter(None, homes):
        folder = Path(home) / f"kernels-{digest}"
        with suppress(OSError):
            if not _is_complete(folder):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def is_cached() -> bool:
    """Whether every kernel can be loaded without compiling."""
    folder = cache_folder()
    return folder is not None and _is_complete(folder)


def mark_cached() -> None:
    """Note that every kernel has been called."""
    config: Any = numba.config
    if not config.DISABLE_JIT and (folder := cache_folder()) is not None:
        with suppress(OSError):
            (folder / _COMPLETE).touch()


def _is_complete(folder: Path) -> bool:
    with suppress(OSError):
        sizes = [path.stat().st_size for path in folder.glob("*.nb?")]
        return (folder / _COMPLETE).exists() and bool(sizes) and all(sizes)
    return False


def _compile_formulas() -> None:
    """Let kernels call the queueing formulas, on numbers."""
    options: Any = {"_nrt": False, "error_model": "numpy"}

    @overload(elementwise.select, jit_options=options)
    def _select(condition, if_true, if_false):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return lambda condition, if_true, if_false: if_true if condition else if_false

    @overload(elementwise.anywhere, jit_options=options)
    def _anywhere(condition):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return lambda condition: condition

    for formula in (*queueing.KERNEL_FORMULAS, tolerances.sum_error):
        register_jitable(**options)(formula)


_compile_formulas()
