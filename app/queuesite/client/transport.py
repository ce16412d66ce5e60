"""Requests that ride out a server that restarts, loses its database or has a full queue."""

import gzip
import math
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import httpx

from queuesite.client.errors import ServerError
from queuesite.documents.errors import Fault, InputError, LimitError, TooLargeError
from queuesite.documents.retry_after import seconds_to_wait

TIMEOUT = httpx.Timeout(120, connect=10)
"""Longer than the server keeps a waiting request."""

FIRST_PAUSE = 0.2
LONGEST_PAUSE = 3.0
PASSING_STATUSES = (429, 502, 503, 504)
LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")
WORTH_COMPRESSING_BYTES = 100_000

_INPUT_ERRORS = {"too_large": TooLargeError, "over_limit": LimitError}


class Transport:
    """Every request that it makes is safe to repeat."""

    def __init__(
        self, url: str, key: str | None, patience: float, on_retry: Callable[[ServerError], None] | None
    ) -> None:
        server = _server_url(url)
        self.url = str(server.copy_with(userinfo=b"")).rstrip("/")
        self._http = _http_client(server, (key or "").strip())
        self._patience = patience
        self._on_retry = on_retry
        self._was_reached = False

    def close(self) -> None:
        self._http.close()

    def create(self, path: str, document: bytes, idempotency_key: str | None, **query: Any) -> httpx.Response:
        """The idempotency key makes it safe to send again when the answer is lost."""
        if idempotency_key is not None and not (idempotency_key.isascii() and idempotency_key.isprintable()):
            raise InputError.at("idempotency_key", "Must be printable ASCII text.")
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": (idempotency_key or "").strip() or uuid.uuid4().hex,
        }
        if len(document) > WORTH_COMPRESSING_BYTES:
            document = gzip.compress(document, compresslevel=1)
            headers["Content-Encoding"] = "gzip"
        return self.request("POST", path, query, content=document, headers=headers)

    def request(
        self, method: str, path: str, query: dict[str, Any] | None = None, deadline: float = math.inf, **options: Any
    ) -> httpx.Response:
        """A successful answer. No retry is made after the `deadline`, on the monotonic clock."""
        given = {name: value for name, value in (query or {}).items() if value is not None}
        failing_since = None
        while True:
            asked_pause = 0.0
            try:
                response = self._http.request(method, path, params=given, **options)
            except httpx.RequestError as error:
                if (
                    isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError)
                    and not self._was_reached
                ):
                    raise ServerError(f"Cannot connect ({error}). Is `queuesite serve` running there?") from None
                failure = ServerError(str(error) or "The connection timed out.")
            else:
                deleted_by_earlier_try = method == "DELETE" and failing_since and response.status_code == 404
                if response.is_success or deleted_by_earlier_try:
                    self._was_reached = True
                    return response
                failure = _failure(response)
                asked_pause = seconds_to_wait(response.headers.get("retry-after"))
            self._was_reached = True
            if failing_since is None:
                failing_since = time.monotonic()
                if self._on_retry is not None:
                    self._on_retry(failure)
            self._pause(failure, failing_since, asked_pause, deadline)

    def _pause(self, failure: ServerError, failing_since: float, asked_pause: float, deadline: float) -> None:
        waited = time.monotonic() - failing_since
        left = min(self._patience - waited, deadline - time.monotonic())
        if left <= asked_pause:
            if failure.status == HTTPStatus.TOO_MANY_REQUESTS:
                raise failure
            raise ServerError(
                f"No answer for {waited:.0f} s ({str(failure).rstrip('.')}).", failure.status, failure.code
            )
        time.sleep(max(asked_pause, min(max(waited, FIRST_PAUSE), LONGEST_PAUSE, left)))


def _failure(response: httpx.Response) -> ServerError:
    """Returns one that may pass, and raises any other."""
    problem = _problem(response)
    status = response.status_code
    detail = str(problem.get("detail", f"The answer was {status} {response.reason_phrase}."))
    if problem and status in (413, 422):
        faults = [
            Fault(fault.get("parameter") or fault.get("pointer", ""), fault["detail"])
            for fault in problem.get("errors", ())
        ]
        raise _INPUT_ERRORS.get(problem.get("code", ""), InputError)(faults or [Fault("", detail)])
    if status == HTTPStatus.UNAUTHORIZED:
        detail = "It needs a valid key. Give one, or put one in QUEUESITE_API_KEY."
    failure = ServerError(detail, status, problem.get("code"))
    if status not in PASSING_STATUSES:
        raise failure
    return failure


def _problem(response: httpx.Response) -> dict[str, Any]:
    with suppress(ValueError):
        if "problem+json" in response.headers.get("content-type", "") and isinstance(problem := response.json(), dict):
            return problem
    return {}


def _server_url(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(text if "://" in text else f"http://{text}")
        if url.scheme in ("http", "https") and url.host and not url.query and 0 < (url.port or 80) < 2**16:
            return url
    raise InputError.at("url", "Must be an address such as http://127.0.0.1:8000.")


def _http_client(url: httpx.URL, key: str) -> httpx.Client:
    if not key.isprintable():
        raise InputError.at("key", "Holds a control character.")
    try:
        authorities = httpx.create_ssl_context(trust_env=url.scheme == "https")
    except OSError as error:
        raise ServerError(f"Cannot read the certificates in SSL_CERT_FILE or SSL_CERT_DIR: {error.strerror}.") from None
    try:
        return httpx.Client(
            base_url=url,
            headers={b"Authorization": f"Bearer {key}".encode()} if key else {},
            timeout=TIMEOUT,
            verify=authorities,
            trust_env=url.host not in LOCAL_HOSTS,  # A proxy cannot reach this machine's own server.
        )
    except (ValueError, httpx.InvalidURL):
        raise ServerError(
            "ALL_PROXY, HTTP_PROXY, HTTPS_PROXY or NO_PROXY cannot be used. A proxy's address must begin with"
            " http://, https:// or socks5://."
        ) from None
