"""The one kind of error that bad input raises."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, ClassVar, Self

MOST_FAULTS = 10
"""More than these are seldom read, and are usually the same mistake again."""

LONGEST_STEP = 200
"""Characters of one key that a pointer repeats: enough for any valid id."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, and where."""

    # Its own, or a `Report` would call every field required, though an error's body leaves out those that are null.
    __pydantic_config__: ClassVar = {"use_attribute_docstrings": True}

    pointer: str
    """A JSON Pointer into the document; empty for the document as a whole, or for a parameter."""
    detail: str
    """For people. Its wording may change."""
    code: str = field(default="invalid", compare=False)
    """The kind of fault: a stable name for programs to branch on."""
    arguments: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The ids and figures that `detail` speaks of."""
    parameter: str | None = None
    """The query parameter or header at fault."""
    plain: str | None = field(default=None, compare=False)
    """Of a reason why there is no plan: `detail`, with each limit called by its label on the page."""

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class InputError(Exception):
    """The input cannot be used. `errors` holds the first few faults, and `omitted` counts the others found."""

    def __init__(self, faults: Iterable[Fault], omitted: int = 0) -> None:
        found = list(faults)
        self.errors = found[:MOST_FAULTS]
        self.omitted = omitted + len(found) - len(self.errors)
        super().__init__(self.errors, self.omitted)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))

    @classmethod
    def at(cls, pointer: str, detail: str, code: str = "invalid", **arguments: Any) -> Self:
        return cls([Fault(pointer, detail, code, arguments)])


class LimitError(InputError):
    """The input is past a stated limit."""


class TooLargeError(LimitError):
    """The input has too many bytes."""


@contextmanager
def faults_under(prefix: str) -> Iterator[None]:
    """Begin the place of each fault with the prefix: a flag, or where the document lies in a larger one."""
    try:
        yield
    except InputError as error:
        moved = (replace(fault, pointer=prefix + fault.pointer) for fault in error.errors)
        raise type(error)(moved, error.omitted) from None


def pointer_to(*steps: str | int) -> str:
    """The RFC 6901 pointer along these keys and positions, safe to encode whatever the keys hold."""
    escaped = (str(step)[:LONGEST_STEP].replace("~", "~0").replace("/", "~1") for step in steps)
    return "".join(f"/{step}" for step in escaped).encode(errors="replace").decode().replace("\0", "?")


def refuse(faults: Iterable[Fault]) -> None:
    """Raise the first few faults, if there are any, without looking for the rest."""
    if found := list(islice(faults, MOST_FAULTS)):
        raise InputError(found)
