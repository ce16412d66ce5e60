"""How a message names an option or a field: as in a form or a keyword, as a flag, or as a control on the page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from queuesite.documents.phrases import capitalized
from queuesite.importing.roles import Role


@dataclass(frozen=True)
class Wording:
    option: Callable[[str, str], str]
    """From an option's name and a sample value to a noun phrase; empty if this user has no such option."""
    field: Callable[[Role, str], str] = lambda _, field: field


KEYWORDS = Wording(lambda name, sample: f"the option {name} {sample}".rstrip())
FLAGS = Wording(lambda name, sample: KEYWORDS.option("--" + name.replace("_", "-"), sample))

_current: ContextVar[Wording] = ContextVar("wording", default=KEYWORDS)


@contextmanager
def worded(wording: Wording) -> Iterator[None]:
    token = _current.set(wording)
    try:
        yield
    finally:
        _current.reset(token)


def option(name: str, sample: str = "") -> str:
    return _current.get().option(name, sample) or KEYWORDS.option(name, sample)


def any_option(*names: str) -> str:
    return " or ".join(filter(None, (_current.get().option(name, "") for name in names)))


def field_name(role: Role, field: str) -> str:
    return _current.get().field(role, field)


def the_option(name: str) -> str:
    """An option's name for the start of a sentence."""
    return capitalized(option(name))
