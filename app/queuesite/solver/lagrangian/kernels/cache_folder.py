"""The folder that holds compiled kernels: where it is, and whether it holds them all."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import platformdirs

COMPLETE = "complete"
"""A file that stands in the folder once every kernel does."""


def find_folder(sources: Iterable[Path]) -> Path | None:
    """The first home for the code of these sources that holds it already, or can.

    Its name is a digest of all that the code depends on, because Numba misses a change in a function of another file.
    """
    config: Any = numba.config
    processor = config.CPU_NAME or llvm.get_host_cpu_name(), config.CPU_FEATURES or llvm.get_host_cpu_features()
    platform = repr((processor, numba.__version__, sys.version_info[:2], config.BOUNDSCHECK))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources) + platform.encode()).hexdigest()[:16]
    beside_sources = Path(__file__).parent / "__pycache__"
    homes = [os.environ.get("NUMBA_CACHE_DIR"), beside_sources, platformdirs.user_cache_path("queuesite")]
    for home in filter(None, homes):
        folder = Path(home) / f"kernels-{digest}"
        with suppress(OSError):
            if not is_complete(folder):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def is_complete(folder: Path) -> bool:
    """Whether the folder is marked as holding every kernel, and none of its files has been emptied."""
    with suppress(OSError):
        sizes = [path.stat().st_size for path in folder.glob("*.nb?")]
        return (folder / COMPLETE).exists() and bool(sizes) and all(sizes)
    return False
