"""Serving under a path prefix. A proxy strips the prefix from requests, and names it in `X-Forwarded-Prefix`."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import Scope

_PREFIX = re.compile(r"(/[\w.~%-]+)+", re.ASCII)
"""A prefix must be a plain path, so that no client can make a link point to another host."""

_OWN_PATH = re.compile(r"^(<?)(?:https?://[^/]*)?(?=/)")


def prefix_of(scope: Scope) -> str:
    """The request's prefix, or an empty text if it has none."""
    prefix = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
    return prefix if _PREFIX.fullmatch(prefix) else ""


def prefix_links(scope: Scope, headers: MutableHeaders) -> None:
    """Put the request's prefix back into an answer's `Location` and `Link`, so that routes need not know of it."""
    for name in ("location", "link"):
        if name in headers and (prefix := prefix_of(scope)):
            headers[name] = _OWN_PATH.sub(rf"\g<1>{prefix}", headers[name])
