"""Heavy work on documents runs in helper processes: a thread would hold the interpreter's lock and stall every request.

Helpers start on first use, are kept for the next request, and exit with the server.
"""

import signal
import sys
import traceback
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import ParamSpec, TypeVar

import psutil
from anyio import BrokenWorkerProcess, CancelScope, CapacityLimiter, to_process, to_thread

from queuesite.api.payloads import dump_payload, load_payload
from queuesite.api.problems import Refusal
from queuesite.api.turns import FairSemaphore

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

HELPERS = 3
"""Enough that one large upload and one export leave room for a quick check; each idle one holds memory."""

RESERVE = 1
"""Helpers beyond those, for a key that has none."""

STARTED = "started"
"""A file by which a helper shows that it has begun on a call."""

caller: ContextVar[str] = ContextVar("caller", default="")
"""The owner whose request is being served."""


class Helpers:
    """Each call may use `memory_limit_mb` beyond what its helper already holds."""

    def __init__(self, memory_limit_mb: int) -> None:
        self._memory_limit_mb = memory_limit_mb
        self._turns = FairSemaphore(HELPERS, RESERVE)
        self._processes = CapacityLimiter(HELPERS + RESERVE)

    async def run(self, work: Callable[Arguments, Value], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        """The function, its arguments, its value and its errors must all be picklable."""
        async with cleanup_in_thread() as cleanup:
            folder = cleanup.enter_context(TemporaryDirectory(prefix="queuesite-"))
            payload = await to_thread.run_sync(dump_payload, partial(work, *args, **kwargs), folder)
            async with self._turns.slot(caller.get()):
                answer = await self._send(payload, folder)
            value: Value = await to_thread.run_sync(load_payload, answer)
        return value

    async def _send(self, payload: bytes, folder: str) -> bytes:
        capped = partial(_run_capped, payload, folder, self._memory_limit_mb * 2**20)
        try:
            return await to_process.run_sync(capped, cancellable=True, limiter=self._processes)
        except (MemoryError, BrokenWorkerProcess) as error:  # Compiled libraries abort when they are refused memory.
            if not Path(folder, STARTED).exists():
                raise OSError("a helper process did not start") from error
            detail = (
                "The process that worked on this request ran out of memory or was killed. "
                f"It may use {self._memory_limit_mb:,} MB (QUEUESITE_MEMORY_LIMIT_MB)."
            )
            raise Refusal(413, "too_large", detail) from None


@asynccontextmanager
async def cleanup_in_thread() -> AsyncIterator[ExitStack]:
    """Removing a large file takes too long for the event loop."""
    cleanup = ExitStack()
    try:
        yield cleanup
    finally:
        with CancelScope(shield=True):
            await to_thread.run_sync(cleanup.close)


def _run_capped(payload: bytes, folder: str, allowance: int) -> bytes:
    for number in (signal.SIGINT, signal.SIGTERM):  # A server that is stopping lets its requests finish.
        signal.signal(number, signal.SIG_IGN)
    # anyio leaves a helper no main module if the server's has no file, as under `python -c`. `inspect` needs one.
    sys.modules.setdefault("__main__", ModuleType("__main__"))
    Path(folder, STARTED).touch()
    try:
        _cap_memory(None)
        work = load_payload(payload)  # It imports what the work needs, which does not count against the allowance.
        _cap_memory(allowance)
        return dump_payload(work(), folder)
    except MemoryError:
        pass  # Leaving the handler frees all that the traceback holds, which makes room to report the error.
    except Exception as error:
        error.add_note(traceback.format_exc())  # A traceback does not survive pickling.
        raise
    raise MemoryError


def _cap_memory(allowance: int | None) -> None:
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        soft = hard if allowance is None else psutil.Process().memory_info().data + allowance
        resource.setrlimit(resource.RLIMIT_DATA, (soft if hard == resource.RLIM_INFINITY else min(soft, hard), hard))
