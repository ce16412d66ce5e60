"""What happens to every request: the check of its origin, safe default headers, a log line and a measurement."""

import logging
import time
from http import HTTPMethod

from prometheus_client import CollectorRegistry, Histogram
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from queuesite.api.origins import SiteRule
from queuesite.api.prefix import prefix_links
from queuesite.api.problems import Refusal

log = logging.getLogger(__name__)

DEFAULT_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
"""Users' text is never run as a page, framed, embedded elsewhere or kept by a proxy. A route may set its own."""


class SameSiteOnly:
    """Refuses requests that come from another site. Only a server without keys needs it."""

    def __init__(self, app: ASGIApp, rule: SiteRule) -> None:
        self._app = app
        self._rule = rule

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http":
            try:
                self._rule.check(Headers(scope=scope))
            except Refusal as refusal:
                answer = refusal.response()
        await answer(scope, receive, send)


class Instrumentation:
    """Completes each answer's headers, and logs and times each request up to its answer's first byte."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "queuesite_http_request_seconds",
            "Time to the first byte of an answer, in this process.",
            ["method", "route", "status"],
            buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10),
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()

        async def send_observed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in DEFAULT_HEADERS.items():
                    headers.setdefault(name, value)
                prefix_links(scope, headers)
                self._record(scope, message["status"], time.perf_counter() - began)
            await send(message)

        await self._app(scope, receive, send_observed)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from fixed sets, so that no client can make the metrics grow.
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._seconds.labels(method, route, status).observe(seconds)
        is_routine = method in ("GET", "HEAD") and status < 400
        facts = {"method": method, "path": scope["path"][:200], "status": status, "seconds": round(seconds, 4)}
        if job_id := scope.get("path_params", {}).get("job_id"):
            facts["job_id"] = job_id[:32]
        log.log(logging.DEBUG if is_routine else logging.INFO, "request", extra=facts)
