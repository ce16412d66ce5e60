"""Serving under a path prefix. A proxy strips the prefix from requests, and names it in `X-Forwarded-Prefix`."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PREFIX = re.compile(r"(/[\w.~%-]+)+", re.ASCII)
"""No client can turn an address into one on another host with this."""

_OWN_PATH = re.compile(r"^(<?)(?:https?://[^/]*)?(?=/)")


def prefix_of(scope: Scope) -> str:
    """Empty if there is none."""
    prefix = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
    return prefix if _PREFIX.fullmatch(prefix) else ""


class PrefixedLinks:
    """Puts the prefix back into `Location` and `Link`, so that routes need not know of it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        prefix = prefix_of(scope) if scope["type"] == "http" else ""

        async def send_prefixed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name in ("location", "link"):
                    if name in headers:
                        headers[name] = _OWN_PATH.sub(rf"\g<1>{prefix}", headers[name])
            await send(message)

        await self._app(scope, receive, send_prefixed if prefix else send)
