"""Numba's cache, in a folder of our choice and quicker to load. It extends Numba's private classes."""

# mypy: allow-untyped-calls

import pickle
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime.nrt import rtsys

from queuesite.solver.lagrangian.kernels.cache_folder import COMPLETE

_DAMAGED = (EOFError, OSError, pickle.UnpicklingError)
"""What a full disk raises, or a file that a power cut has left."""


def keep_in(folder: Path, kernel: Any) -> None:
    """Make a kernel load its compiled code from this folder, and save it there."""
    kernel._cache = _QuickCache(kernel.py_func, folder)
    if kernel.stats.cache_path != str(folder):  # Anywhere else the code would outlive a change in what it calls.
        raise RuntimeError("Numba ignores the folder for compiled kernels")


class _Locator(NamedTuple):
    """Finds compiled code by its folder alone, wherever and whenever the source was installed."""

    folder: Path

    def from_function(self, *_: object) -> "_Locator":
        return self

    def ensure_cache_path(self) -> None:
        """`find_folder` has made it."""

    def get_cache_path(self) -> str:
        return str(self.folder)

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(CompileResultCacheImpl):
    def __init__(self, locator: _Locator, function: Any) -> None:
        self._locator_classes: Any = [locator]
        super().__init__(function)
        self._locator = locator  # NUMBA_CACHE_LOCATOR_CLASSES may have chosen another.


class _QuickCache(FunctionCache):
    """A cache that loads code without first importing Numba's whole compiler, a quarter of a small solve's time."""

    def __init__(self, function: Any, folder: Path) -> None:
        self._impl_class: Any = partial(_Storage, _Locator(folder))
        super().__init__(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except _DAMAGED:
            with suppress(OSError):
                (Path(self.cache_path) / COMPLETE).unlink(missing_ok=True)
                self.flush()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(*_DAMAGED):
            self._save_overload(sig, data)
