"""What callers submit. Documents are JSON in UTF-8, and have been validated."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json


@dataclass(frozen=True, kw_only=True)
class Submission:
    document: bytes
    digest: bytes | None = None
    """What tells a repeated request from another. Without it, the document's bytes do."""
    name: str | None = None
    metadata: dict[str, Any] | None = None
    webhook_url: str | None = None
    parent_id: str | None = None


@dataclass(frozen=True, kw_only=True)
class NewJob(Submission):
    """A scenario also names its parent and its `changes`, which `document` already includes."""

    changes: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class NewSweep(Submission):
    """One job for each point, a set of changes to `document`. With a parent, each starts from that job's plan."""

    points: Sequence[dict[str, Any]]


def digest_of(request: BaseModel) -> bytes:
    """The same however the request's JSON was spaced, encoded or ordered."""
    return hashlib.sha256(to_json(_with_sorted_keys(request.model_dump(exclude_unset=True)))).digest()


def _with_sorted_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_sorted_keys(value[key]) for key in sorted(value)}
    if isinstance(value, list) and not {dict, list}.isdisjoint(map(type, value)):
        return [_with_sorted_keys(item) for item in value]
    return value
