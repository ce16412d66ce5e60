"""Heavy work on documents runs in helper processes: a thread would hold the interpreter's lock and stall every request.

Helpers start on first use, are kept for the next request, and exit with the server.
"""

import sys
import traceback
from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

import psutil
from anyio import BrokenWorkerProcess, CapacityLimiter, to_process

from app.api.problems import Refusal

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

HELPERS = 3
"""Enough that one large upload and one export leave room for a quick check; each idle one holds memory."""


class Helpers:
    """Each call may use `memory_limit_mb` beyond what its helper already holds."""

    def __init__(self, memory_limit_mb: int) -> None:
        self._memory_limit_mb = memory_limit_mb
        self._limiter = CapacityLimiter(HELPERS)

    async def run(self, work: Callable[Arguments, Value], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        """The function, its arguments, its value and its errors must all be picklable."""
        capped = partial(_run_capped, partial(work, *args, **kwargs), self._memory_limit_mb * 2**20)
        try:
            return await to_process.run_sync(capped, cancellable=True, limiter=self._limiter)
        except (MemoryError, BrokenWorkerProcess) as error:  # Compiled libraries abort when they are refused memory.
            if isinstance(error, BrokenWorkerProcess) and error.args:  # Only a failure to start comes with a text.
                raise OSError("a helper process did not start") from error
            detail = (
                "The process that worked on this request ran out of memory or was killed. "
                f"It may use {self._memory_limit_mb:,} MB (QUEUESITE_MEMORY_LIMIT_MB)."
            )
            raise Refusal(413, "too_large", detail) from None


def _run_capped(work: Callable[[], Value], allowance: int) -> Value:
    _cap_memory(allowance)
    try:
        return work()
    except MemoryError:
        pass  # Leaving the handler frees all that the traceback holds, which makes room to report the error.
    except Exception as error:
        error.add_note(traceback.format_exc())  # A traceback does not survive pickling.
        raise
    raise MemoryError


def _cap_memory(allowance: int) -> None:
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        soft = psutil.Process().memory_info().data + allowance
        resource.setrlimit(resource.RLIMIT_DATA, (soft if hard == resource.RLIM_INFINITY else min(soft, hard), hard))
