"""The decorators that compile kernels.

`linking` and `quick_cache` make kernels quicker to compile, load and run, through Numba's private classes. Where they
do not fit the installed Numba, its public interface does the work alone, and each process compiles the kernels anew.
"""

import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from queuesite.solver import tolerances
from queuesite.solver.lagrangian.kernels.cache_folder import COMPLETE, find_folder, is_complete
from queuesite.solver.model import curve, elementwise

Function = TypeVar("Function", bound=Callable[..., Any])

FORMULAS = (*curve.KERNEL_FUNCTIONS, tolerances.sum_error)
"""The functions outside this package that kernels may call, on numbers. A change in their modules recompiles all."""

NEWEST_NUMBA = (0, 68)
"""The last release whose private classes were checked. A later one could crash in a way that no trial survives."""

as_int64 = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)
"""Numba compiles a function anew for each type of integer, and for each constant, that it is called with."""


def record_type(fields: list[tuple[str, Any]]) -> np.dtype[Any]:
    """A type of array element whose fields are attributes, in kernels and in plain Python alike."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk with all that it calls."""
    compiled = numba.njit(function, nogil=True, **_options("kernel"))
    if uses_internals and (folder := cache_folder()) is not None:
        quick_cache.keep_in(folder, compiled)
    return cast(Function, compiled)


def allocating(function: Function) -> Function:
    """Compile a function that only kernels call, and that makes arrays."""
    return cast(Function, numba.njit(function, **_options("inner", "allocating")))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It makes no arrays, which spares it Numba's reference counting."""
    return cast(Function, numba.njit(function, **_options("inner", "no arrays")))


def inlined(function: Function) -> Function:
    """As `inner`, for a function on the hottest path that LLVM would otherwise call."""
    return cast(Function, numba.njit(function, **_options("inner", "no arrays", "inlined")))


def summing(function: Function) -> Function:
    """As `inner`, but sums may be reordered, so that they run on vector registers."""
    return cast(Function, numba.njit(function, fastmath={"reassoc", "contract"}, **_options("inner", "no arrays")))


def sources() -> list[Path]:
    """Every file whose functions are compiled into kernels."""
    outside = {Path(inspect.getfile(function)) for function in FORMULAS}
    return sorted({*Path(__file__).parent.glob("*.py"), *outside})


@cache
def cache_folder() -> Path | None:
    """Where the compiled kernels are kept, or None if no place can hold them."""
    return find_folder(sources())


def is_cached() -> bool:
    """Whether every kernel can be loaded without compiling."""
    return uses_internals and (folder := cache_folder()) is not None and is_complete(folder)


def mark_cached() -> None:
    """Note that every kernel has been called."""
    if uses_internals and (folder := cache_folder()) is not None:
        with suppress(OSError):
            (folder / COMPLETE).touch()


def _options(*traits: str) -> dict[str, Any]:
    """Numba's options for a function with these traits, which are keys of `linking.OPTIONS`."""
    options: dict[str, Any] = {"error_model": "numpy"}
    for trait in traits if uses_internals else ():
        options |= linking.OPTIONS[trait]
    return options


def _try_internals() -> None:
    """Compile a tiny kernel, save it and load it again, since most misfits show only in use."""
    for _ in "saved", "loaded":
        if kernel(_trial)(21) != 42:
            raise RuntimeError("a trial kernel gave a wrong answer")


def _trial(number: int) -> int:
    """The smallest kernel that calls an inner function."""
    return _double(number)


def _register_formulas() -> None:
    """Let kernels call the formulas, with plain branches in place of those on arrays."""
    options: Any = _options("no arrays")

    @overload(elementwise.select, jit_options=options)
    def _select(condition, if_true, if_false):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return lambda condition, if_true, if_false: if_true if condition else if_false

    @overload(elementwise.anywhere, jit_options=options)
    def _anywhere(condition):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return lambda condition: condition

    for formula in FORMULAS:
        register_jitable(**options)(formula)


uses_internals = not cast(Any, numba.config).DISABLE_JIT
"""Whether the decorators use `linking` and `quick_cache`."""

if uses_internals:
    try:
        if numba.version_info.short > NEWEST_NUMBA:
            raise RuntimeError("it is newer than any that was checked")
        from queuesite.solver.lagrangian.kernels import linking, quick_cache

        _double = inner(lambda number: 2 * number)
        _try_internals()
    except Exception as misfit:
        uses_internals = False
        warnings.warn(
            f"Queuesite's compiler does not fit Numba {numba.__version__} ({misfit}). The solver still works, "
            "but is slower, and each process compiles it for some minutes.",
            RuntimeWarning,
            stacklevel=1,
        )
_register_formulas()
