"""What callers submit and ask for. Documents are JSON in UTF-8, and have been validated."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, Field
from pydantic_core import to_json

from queuesite.documents.jobs import Status

PageSize = Annotated[int, Field(ge=1, le=1000, description="The most to return.")]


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


class JobQuery(BaseModel):
    """Which page of an owner's jobs to list. These are the parameters of `GET /jobs`."""

    status: Status | None = None
    parent_id: str | None = Field(default=None, description="Only the scenarios of this job.")
    sweep_id: str | None = Field(default=None, description="Only the points of this sweep.")
    limit: PageSize = 50
    cursor: str | None = Field(default=None, description="The `next_cursor` of the page before.")


def digest_of(request: BaseModel) -> bytes:
    """A hash that is the same however the request's JSON was spaced, encoded or ordered."""
    return hashlib.sha256(to_json(_with_sorted_keys(request.model_dump(exclude_unset=True)))).digest()


def _with_sorted_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_sorted_keys(value[key]) for key in sorted(value)}
    if isinstance(value, list) and not {dict, list}.isdisjoint(map(type, value)):
        return [_with_sorted_keys(item) for item in value]
    return value
