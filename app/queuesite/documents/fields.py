"""The kinds of value that documents are made of."""

import json
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)

from queuesite.documents.validation import BRANCHES, described, invalid
from queuesite.solver.model.problem import MOST_SERVERS

LARGEST = 1e30
SMALLEST = 1e-30
"""With every number at most LARGEST and every divisor at least SMALLEST, no cost or queue figure can overflow."""

LONGEST_ID = 200
LARGEST_COUNT = 2**31 - 1

MOST_METADATA_BYTES = 4096
"""As JSON in UTF-8, without spaces."""

BATCH = 25
"""Items of a list that are checked together. Checking stops after the first batch with a fault."""


def _as_text(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if type(value) is int:
        return str(value)
    found = repr(value) if isinstance(value, float) else described(value)
    raise invalid(f"An id must be text or a whole number, not {found}.")


def _as_integer(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _not_tiny(value: float) -> float:
    if 0 < value < SMALLEST:
        raise invalid(f"Is too small to compute with: the smallest positive value is {SMALLEST:g}.")
    return value


def _web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isprintable() or " " in url:
        raise invalid("Must be an http or https address, such as https://example.org/done.")
    return url


def _small_json(metadata: dict[str, Any]) -> dict[str, Any]:
    try:
        size = len(json.dumps(metadata, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode())
    except (TypeError, ValueError):
        raise invalid("Must hold only JSON values.") from None
    if size > MOST_METADATA_BYTES:
        raise invalid(f"Takes {size:,} bytes as JSON; the limit is {MOST_METADATA_BYTES:,}.")
    return metadata


def _in_batches(items: Any, check: ValidatorFunctionWrapHandler) -> Any:
    if not isinstance(items, list) or len(items) <= BATCH:
        return check(items)
    checked = []
    for first in range(0, len(items), BATCH):
        try:
            checked += check(items[first : first + BATCH])
        except ValidationError:
            return check(items[: first + BATCH])  # Fails again, now with the positions in the whole list.
    return checked


def _branch(value: Any) -> str:
    return BRANCHES[isinstance(value, list)]


FewFaults = WrapValidator(_in_batches)
"""Marks a list that may be long, so that a million bad items do not become a million errors."""

Id = Annotated[
    str,
    Field(min_length=1, max_length=LONGEST_ID),
    BeforeValidator(_as_text),
    WithJsonSchema(
        {"anyOf": [{"type": "string", "minLength": 1, "maxLength": LONGEST_ID}, {"type": "integer"}]}, mode="validation"
    ),
]
Name = Annotated[str, Field(max_length=500)]
WebAddress = Annotated[str, Field(max_length=2000), AfterValidator(_web_address)]
Count = Annotated[int, Field(ge=0, le=LARGEST_COUNT), BeforeValidator(_as_integer)]
PositiveCount = Annotated[int, Field(ge=1, le=LARGEST_COUNT), BeforeValidator(_as_integer)]
Servers = Annotated[int, Field(ge=1, le=MOST_SERVERS), BeforeValidator(_as_integer)]
Metadata = Annotated[dict[str, Any], AfterValidator(_small_json)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST), AfterValidator(_not_tiny)]
Share = Annotated[float, Field(gt=0, le=1)]
Variation = Annotated[float, Field(ge=0, le=1000)]
Coordinate = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]

_Rate = Annotated[Amount, AfterValidator(_not_tiny)]
PerPeriod = Annotated[
    Annotated[_Rate, Tag(BRANCHES[0])] | Annotated[list[_Rate], FewFaults, Tag(BRANCHES[1])], Discriminator(_branch)
]
"""One number for all periods, or one for each."""
