"""What callers submit. Documents are JSON in UTF-8, and have been validated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class NewJob:
    """A scenario also names its parent and its `changes`, which `document` already includes."""

    document: bytes
    name: str | None = None
    webhook_url: str | None = None
    parent_id: str | None = None
    changes: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class NewSweep:
    """One job for each point, a set of changes to `document`. With a parent, each starts from that job's plan."""

    document: bytes
    points: Sequence[dict[str, Any]]
    name: str | None = None
    parent_id: str | None = None
