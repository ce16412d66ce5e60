"""Turns every error into problem details."""

import logging
from http import HTTPMethod

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from queuesite.api.problems import RETRY_SOON, Refusal, bad_parameter, invalid, unavailable
from queuesite.db.errors import Unavailable
from queuesite.documents.errors import Fault, InputError, LimitError, TooLargeError
from queuesite.jobs import errors

log = logging.getLogger(__name__)

_OF_REQUESTS = (Refusal, InputError, RequestValidationError, HTTPException, ClientDisconnect, errors.JobError)


def handle_errors(app: FastAPI) -> None:
    # The handler for Exception is the last resort: it answers, and the server then logs the traceback.
    for kind in (*_OF_REQUESTS, Unavailable, OSError, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    return _refusal(request, error).response()


def _refusal(request: Request, error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case TooLargeError():
            return Refusal(413, "too_large", error.errors[0].detail, error.errors)
        case InputError():
            return invalid(*error.errors, code="over_limit" if isinstance(error, LimitError) else "invalid")
        case RequestValidationError():
            found = error.errors()
            return invalid(*(Fault("", f"{item['msg']}.", parameter=item["loc"][1]) for item in found))
        case HTTPException(status_code=404):
            return Refusal(404, "not_found", "There is no such route. /docs lists them.")
        case HTTPException(status_code=405):
            allowed = ", ".join(_allowed_methods(request))
            return Refusal(405, "wrong_method", f"This route takes {allowed}.", headers={"Allow": allowed})
        case HTTPException():
            return Refusal(error.status_code, "bad_request", error.detail, headers=error.headers)
        case ClientDisconnect():
            return Refusal(400, "bad_request", "The connection closed before the body ended.")
        case errors.NotFound():
            return Refusal(404, "not_found", str(error))
        case errors.NoPlan():
            return Refusal(404, "no_plan", str(error))
        case errors.Conflict():
            return Refusal(409, "conflict", str(error))
        case errors.KeyReused():
            return bad_parameter("Idempotency-Key", str(error), code="key_reused")
        case errors.BadCursor():
            return bad_parameter("cursor", str(error))
        case errors.WebhookRefused():
            return invalid(Fault("/webhook_url", str(error), "webhook_refused"), code="webhook_refused")
        case errors.QueueFull():
            return Refusal(429, "queue_full", str(error), headers=RETRY_SOON)
        case Unavailable():
            return unavailable(str(error))
        case OSError():
            log.error("the system refused a resource", exc_info=error)
            return unavailable("The server is short of disk space or another resource. Try again shortly.")
    return Refusal(500, "internal", "The server met a fault of its own, and has logged it.")


def _allowed_methods(request: Request) -> list[str]:
    """The methods of all routes with this path. Starlette names only those of the first."""
    place = {name: request.scope[name] for name in ("type", "path", "root_path", "headers")}
    return [
        method
        for method in sorted(HTTPMethod)
        if any(route.matches(place | {"method": method})[0] is Match.FULL for route in request.app.routes)
    ]
