"""Whether the library's caller is the `queuesite` command, which owns the process, or a program whose guest it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_in_command = ContextVar("in_command", default=False)


@contextmanager
def as_command() -> Iterator[None]:
    """Within the block, the library leaves signals to the command, shows progress at once and expands no `~`."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def is_command() -> bool:
    return _in_command.get()
