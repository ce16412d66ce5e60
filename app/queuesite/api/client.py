"""The client behind `queuesite submit`. It rides out a server that restarts or loses its database for a while."""

import gzip
import json
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import httpx
from httpx_sse import EventSource

from queuesite.documents.errors import Fault, InputError

Value = TypeVar("Value")
Listener = Callable[[dict[str, Any]], None]

TIMEOUT = httpx.Timeout(60, connect=10)
"""An event stream is never silent for this long: the server sends a comment every 15 seconds."""

FIRST_PAUSE, LONGEST_PAUSE = 0.2, 3.0
PASSING_STATUSES = (502, 503, 504)
LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")
WORTH_COMPRESSING_BYTES = 100_000


class ServerError(Exception):
    """The server is out of reach, or will not do what was asked for a reason other than the instance."""


class _Away(Exception):
    """Worth another try."""


class Client:
    """`patience` is how many seconds an outage may last. `on_outage` hears once of each."""

    def __init__(self, server: str, key: str | None, patience: float, on_outage: Callable[[], None]) -> None:
        url, key = _server_url(server), (key or "").strip()
        if not key.isprintable():
            raise InputError.at("--key", "Holds a control character.")
        self.address = str(url.copy_with(userinfo=b"")).rstrip("/")
        self.http = httpx.Client(
            base_url=url,
            headers={b"Authorization": f"Bearer {key}".encode()} if key else {},
            timeout=TIMEOUT,
            trust_env=url.host not in LOCAL_HOSTS,  # A proxy cannot reach this machine's own server.
        )
        self._patience, self._on_outage = patience, on_outage
        self._was_reached = False
        self._away_since: float | None = None

    def submit(self, document: bytes) -> dict[str, Any]:
        """The idempotency key makes it safe to send again when the answer is lost."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": uuid.uuid4().hex}
        if len(document) > WORTH_COMPRESSING_BYTES:
            document, headers["Content-Encoding"] = gzip.compress(document, compresslevel=1), "gzip"
        return self._fetch("POST", "jobs", "id", content=document, headers=headers)

    def follow(self, job_id: str, on_iteration: Listener, on_status: Listener) -> dict[str, Any]:
        """Pass on each iteration once, in order, and each change of status. Returns the job when it has ended."""
        last_seen = "0"

        def listen() -> dict[str, Any]:
            nonlocal last_seen
            for name, data in self._events(job_id, last_seen):
                if name == "end":
                    return data
                if name == "status":
                    on_status(data)
                if name == "iteration":
                    on_iteration(data)
                    last_seen = str(data["number"])
            raise _Away("the connection closed")

        return self._persist(listen)

    def plan(self, job_id: str) -> dict[str, Any]:
        return self._fetch("GET", f"jobs/{job_id}/plan", "sites")

    def _fetch(self, method: str, path: str, expected_field: str, **options: Any) -> dict[str, Any]:
        answer = _json_object(self._persist(lambda: self._checked(self.http.request(method, path, **options))))
        if expected_field not in answer:
            raise ServerError("What answers at that address is not Queuesite.")
        return answer

    def _events(self, job_id: str, last_seen: str) -> Iterator[tuple[str, dict[str, Any]]]:
        with self.http.stream("GET", f"jobs/{job_id}/events", headers={"Last-Event-ID": last_seen}) as response:
            for event in EventSource(self._checked(response)).iter_sse():
                if event.data:
                    yield event.event, json.loads(event.data)

    def _persist(self, attempt: Callable[[], Value]) -> Value:
        while True:
            try:
                return attempt()
            except (httpx.TransportError, _Away) as error:
                if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout) and not self._was_reached:
                    raise ServerError(f"Cannot connect ({error}). Is `queuesite serve` running there?") from None
                self._was_reached = True
                self._pause(error)

    def _pause(self, cause: Exception) -> None:
        if self._away_since is None:
            self._away_since = time.monotonic()
            self._on_outage()
        waited = time.monotonic() - self._away_since
        if waited >= self._patience:
            raise ServerError(f"No answer for {waited:.0f} s ({str(cause).rstrip('.')}).") from None
        time.sleep(min(max(waited, FIRST_PAUSE), LONGEST_PAUSE))

    def _checked(self, response: httpx.Response) -> httpx.Response:
        self._was_reached = True
        if response.is_success:
            self._away_since = None
            return response
        response.read()
        problem = _json_object(response) if "problem+json" in response.headers.get("content-type", "") else {}
        detail = str(problem.get("detail", f"The answer was {response.status_code} {response.reason_phrase}."))
        if response.status_code in PASSING_STATUSES:
            raise _Away(detail)
        if problem and response.status_code in (413, 422):
            faults = [Fault(fault.get("pointer", ""), fault["detail"]) for fault in problem.get("errors", ())]
            raise InputError(faults or [Fault("", detail)])
        if response.status_code == 401:
            detail = "It needs a valid key. Put one in QUEUESITE_API_KEY."
        raise ServerError(detail)


def _server_url(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(text if "://" in text else f"http://{text}")
        if url.scheme in ("http", "https") and url.host and not url.query and 0 < (url.port or 80) < 2**16:
            return url
    raise InputError.at("--server", "Must be an address such as http://127.0.0.1:8000.")


def _json_object(response: httpx.Response) -> dict[str, Any]:
    try:
        answer = response.json()
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}
