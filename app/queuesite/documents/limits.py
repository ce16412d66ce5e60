"""How much input is accepted. Each limit is also a setting: its name in capitals, after QUEUESITE_."""

import os
import sys
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, create_model

from queuesite.documents.errors import InputError, LimitError, TooLargeError
from queuesite.documents.phrases import amount, quoted

PREFIX = "QUEUESITE_"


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
        limits = cls(**defaults)
        variables = {name.upper() for name, value in os.environ.items() if value.strip()}
        if overridden := [field.name for field in fields(cls) if _setting(field.name) in variables]:
            return replace(limits, **_read_settings(overridden))
        return limits

    def require(self, name: str, found: float, statement: str, pointer: str = "") -> None:
        """Refuse a figure past the named limit. `statement` has a {} for the figure."""
        limit = getattr(self, name)
        if found > limit:
            error = TooLargeError if name == "max_body_bytes" else LimitError
            detail = f"{statement.format(amount(found))}; the limit is {limit:,} ({_setting(name)})."
            raise error.at(pointer, detail, "over_limit", limit=name, most=limit)


def _setting(name: str) -> str:
    return f"{PREFIX}{name.upper()}"


def _read_settings(names: list[str]) -> dict[str, int]:
    from pydantic_settings import BaseSettings  # Importing it takes 0.1 s, which a solve with no limit set is spared.

    declared: dict[str, Any] = dict.fromkeys(names, (Annotated[int, Field(gt=0, lt=10**18)], ...))
    try:
        return create_model("Limits", __base__=BaseSettings, **declared)(_env_prefix=PREFIX).model_dump()
    except ValidationError as error:
        fault = error.errors()[0]
        detail = f"{_setting(str(fault['loc'][0]))} must be a positive whole number, not {quoted(fault['input'])}."
        raise InputError.at("", detail) from None


DEFAULT_LIMITS = InputLimits()

NO_LIMITS = InputLimits(**{field.name: sys.maxsize for field in fields(InputLimits)})
"""For documents that were accepted once: they must open whatever the settings are today."""
