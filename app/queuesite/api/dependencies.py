"""What routes ask for: the service, the caller, the body and the idempotency key."""

import re
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from anyio import to_thread
from fastapi import Depends, Header, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from queuesite.api.bodies import Body, receive_body
from queuesite.api.intake import Intake
from queuesite.api.offloading import Helpers, caller, cleanup_in_thread
from queuesite.api.problems import Refusal, bad_parameter
from queuesite.api.stored import Stored
from queuesite.api.watcher import Watcher
from queuesite.importing import TableLimits
from queuesite.jobs.owners import is_same_key
from queuesite.jobs.service import JobService

IDEMPOTENCY_KEY = r"^[!-~]([ -~]*[!-~])?$"
LONGEST_IDEMPOTENCY_KEY = 255


@dataclass(frozen=True)
class Context:
    """All that one server shares among its requests."""

    service: JobService
    limits: TableLimits
    intake: Intake
    helpers: Helpers
    watcher: Watcher

    async def stored_instance(self, owner: str, job_id: str) -> Stored:
        return Stored(job_id, *await to_thread.run_sync(self.service.instance, owner, job_id))


# These are coroutines, though none waits, because FastAPI would send each plain function to a thread.


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Server = Annotated[Context, Depends(_context)]


async def _service(server: Server) -> JobService:
    return server.service


_bearer = HTTPBearer(
    auto_error=False, scheme_name="key", description="One of QUEUESITE_API_KEYS or QUEUESITE_NAMED_KEYS."
)


Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


async def authenticate(server: Server, credentials: Credentials) -> str:
    owner = server.service.keyring.owner(credentials.credentials if credentials else None)
    if owner is None:
        detail = "The key is not valid." if credentials else "Send a key in the header 'Authorization: Bearer KEY'."
        raise _unauthorized(detail)
    caller.set(owner)
    return owner


async def authenticate_monitor(server: Server, credentials: Credentials) -> None:
    """Metrics count everyone's jobs, so they have a key of their own. Until it is set, keys without names serve."""
    settings = server.service.settings
    keys = [settings.metrics_key] if settings.metrics_key else settings.api_keys
    token = credentials.credentials if credentials else None
    if (keys or settings.has_keys) and not any(is_same_key(token, key.get_secret_value()) for key in keys):
        raise _unauthorized("The metrics need the key in QUEUESITE_METRICS_KEY.")


def _unauthorized(detail: str) -> Refusal:
    return Refusal(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})


async def _body(request: Request, server: Server) -> AsyncIterator[Body]:
    async with cleanup_in_thread() as cleanup:
        yield await receive_body(request, server.limits.max_body_bytes, cleanup)


async def _idempotency_key(
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            description="Repeating a request with the same key returns what the first one made.",
            json_schema_extra={"pattern": IDEMPOTENCY_KEY, "maxLength": LONGEST_IDEMPOTENCY_KEY},
        ),
    ] = None,
) -> str | None:
    if key is None:
        return None
    if in_quotes := re.fullmatch(r'"(.+)"', key):
        key = re.sub(r'\\(["\\])', r"\1", in_quotes[1])
    if key == '""' or len(key) > LONGEST_IDEMPOTENCY_KEY or not re.fullmatch(r"[ -~]+", key):
        raise bad_parameter("Idempotency-Key", f"Must be 1 to {LONGEST_IDEMPOTENCY_KEY} printable ASCII characters.")
    return key


Service = Annotated[JobService, Depends(_service)]
Owner = Annotated[str, Depends(authenticate)]
RequestBody = Annotated[Body, Depends(_body)]
IdempotencyKey = Annotated[str | None, Depends(_idempotency_key)]
