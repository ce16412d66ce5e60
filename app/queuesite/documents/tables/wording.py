"""How a message names an option: as a form field, as a flag, or as a control on the page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Wording = Callable[[str, str], str]
"""From an option's name and a sample value to a noun phrase; empty if this user has no such option."""


def as_field(name: str, sample: str) -> str:
    return f"the option {name} {sample}".rstrip()


def as_flag(name: str, sample: str) -> str:
    return as_field("--" + name.replace("_", "-"), sample)


_current: ContextVar[Wording] = ContextVar("wording", default=as_field)


@contextmanager
def worded(wording: Wording) -> Iterator[None]:
    token = _current.set(wording)
    try:
        yield
    finally:
        _current.reset(token)


def option(name: str, sample: str = "") -> str:
    return _current.get()(name, sample) or as_field(name, sample)


def any_option(*names: str) -> str:
    return " or ".join(filter(None, (_current.get()(name, "") for name in names)))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
