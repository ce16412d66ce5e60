"""How much input is accepted. Each limit is also a setting: its name in capitals, after QUEUESITE_."""

import os
import sys
from dataclasses import dataclass, fields
from typing import Self

from queuesite.documents.errors import InputError, LimitError, TooLargeError
from queuesite.documents.phrases import amount, quoted


@dataclass(frozen=True, kw_only=True)
class InputLimits:
    max_body_bytes: int = 100 * 2**20
    max_nesting: int = 32
    max_containers: int = 3_000_000
    """Lists and objects in one document. Each takes far more memory than its two bytes of text."""
    max_cells: int = 50_000_000
    """Customers × sites × periods."""
    max_entries: int = 2_000_000
    """Customers × periods, and sites × levels × periods."""
    max_time_limit: int = 86_400
    max_threads: int = 64
    max_sweep_points: int = 200

    @classmethod
    def from_environment(cls, **defaults: int) -> Self:
        """The limits as set, and otherwise as given here or above."""
        chosen = dict(defaults)
        for field in fields(cls):
            if text := os.environ.get(_setting(field.name), "").strip():
                if not (text.isdecimal() and len(text) < 19 and int(text) > 0):
                    detail = f"{_setting(field.name)} must be a positive whole number, not {quoted(text)}."
                    raise InputError.at("", detail)
                chosen[field.name] = int(text)
        return cls(**chosen)

    def require(self, name: str, found: float, statement: str, pointer: str = "") -> None:
        """Refuse a figure past the named limit. `statement` has a {} for the figure."""
        limit = getattr(self, name)
        if found > limit:
            error = TooLargeError if name == "max_body_bytes" else LimitError
            raise error.at(pointer, f"{statement.format(amount(found))}; the limit is {limit:,} ({_setting(name)}).")


def _setting(name: str) -> str:
    return f"QUEUESITE_{name.upper()}"


DEFAULT_LIMITS = InputLimits()

NO_LIMITS = InputLimits(**{field.name: sys.maxsize for field in fields(InputLimits)})
"""For documents that were accepted once: they must open whatever the settings are today."""
