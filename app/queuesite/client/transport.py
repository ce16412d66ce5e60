"""Requests that ride out a server that restarts, loses its database or has a full queue."""

import gzip
import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any, NoReturn, TypeVar

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from queuesite.client.errors import ServerError
from queuesite.documents.errors import Fault, InputError, LimitError, TooLargeError
from queuesite.documents.instance import Instance
from queuesite.documents.jobs import Job, Sweep
from queuesite.documents.retry_after import seconds_to_wait

Answer = TypeVar("Answer", bound=BaseModel)
Work = TypeVar("Work", Job, Sweep)

TIMEOUT = httpx.Timeout(120, connect=10)
"""Longer than the server keeps a waiting request."""

QUIET_WAIT = 30.0
"""Seconds that one request waits for the end. It is answered as soon as that comes."""

PROGRESS_WAIT = 0.5
"""The same, when the caller wants to hear of progress in between."""

FIRST_PAUSE = 0.2
LONGEST_PAUSE = 3.0
PASSING_STATUSES = (429, 502, 503, 504)
LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")
WORTH_COMPRESSING_BYTES = 100_000

_INPUT_ERRORS = {"too_large": TooLargeError, "over_limit": LimitError}


class Transport:
    """The connection to one server. Every request that it makes is safe to repeat."""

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

    def get(self, model: type[Answer], path: str, deadline: float = math.inf, **query: Any) -> Answer:
        return _parsed(model, self.request("GET", path, query, deadline))

    def post(self, model: type[Answer], path: str, **options: Any) -> Answer:
        return _parsed(model, self.request("POST", path, **options))

    def create(
        self, model: type[Answer], path: str, document: Instance | Mapping[str, Any], idempotency_key: str | None
    ) -> Answer:
        """Post a new job or sweep. The idempotency key makes it safe to send again when the answer is lost."""
        body = _encoded(document)
        if idempotency_key is not None and not (idempotency_key.isascii() and idempotency_key.isprintable()):
            raise InputError.at("idempotency_key", "Must be printable ASCII text.")
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": (idempotency_key or "").strip() or uuid.uuid4().hex,
        }
        if len(body) > WORTH_COMPRESSING_BYTES:
            body = gzip.compress(body, compresslevel=1)
            headers["Content-Encoding"] = "gzip"
        return self.post(model, path, content=body, headers=headers)

    def poll(
        self, model: type[Work], path: str, query: dict[str, int], timeout: float | None, is_followed: bool
    ) -> Iterator[Work]:
        """Each state of a job or a sweep, up to its end or a TimeoutError. The caller may change `query` in between."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            asked = time.monotonic()
            wait = max(min(PROGRESS_WAIT if is_followed else QUIET_WAIT, deadline - asked), 0)
            latest = self.get(model, path, deadline, **query, wait=round(wait, 3))
            yield latest
            if latest.is_final:
                return
            # A server that is stopping, or of the first release, answers at once.
            time.sleep(max(min(asked + PROGRESS_WAIT, deadline) - time.monotonic(), 0))
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{self.url}/{path} is still {latest.status} after {timeout:g} s.")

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


def _encoded(document: Instance | Mapping[str, Any]) -> bytes:
    if isinstance(document, Instance):
        return document.as_json()
    members = {name: value.as_data() if isinstance(value, Instance) else value for name, value in document.items()}
    try:
        return to_json(members, fallback=_refuse)
    except ValueError as error:
        raise InputError.at("", f"This cannot be written as JSON: {error}") from None


def _refuse(value: object) -> NoReturn:
    raise ValueError(f"it holds a {type(value).__name__}.")


def _parsed(model: type[Answer], response: httpx.Response) -> Answer:
    try:
        return model.model_validate_json(response.content)
    except ValidationError:
        raise ServerError("What answers at that address is not Queuesite, or is a much later release of it.") from None


def _failure(response: httpx.Response) -> ServerError:
    """The error in an answer that is worth a retry. Any other error is raised."""
    problem = _problem(response)
    status = response.status_code
    detail = str(problem.get("detail", f"The answer was {status} {response.reason_phrase}."))
    if problem and status in (413, 422):
        faults = list(map(_fault, problem.get("errors", ())))
        raise _INPUT_ERRORS.get(problem.get("code", ""), InputError)(faults or [Fault("", detail)])
    if status == HTTPStatus.UNAUTHORIZED:
        detail = "It needs a valid key. Give one, or put one in QUEUESITE_API_KEY."
    failure = ServerError(detail, status, problem.get("code"))
    if status not in PASSING_STATUSES:
        raise failure
    return failure


def _fault(error: dict[str, Any]) -> Fault:
    """One of a problem's `errors`. A server of an earlier release sends no code or arguments."""
    kind = {name: error[name] for name in ("code", "arguments") if name in error}
    return Fault(error.get("parameter") or error.get("pointer", ""), error["detail"], **kind)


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
