"""Errors as the client sees them: RFC 9457 problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus

from pydantic import BaseModel, Field
from starlette.responses import Response

from queuesite.documents.errors import Fault

MEDIA_TYPE = "application/problem+json"

RETRY_SOON = {"Retry-After": "2"}


class ProblemDetails(BaseModel):
    """An error, as RFC 9457 describes it."""

    type: str = Field(description="Always `about:blank`: the status and `code` tell the kind.")
    title: str
    status: int
    code: str = Field(description="A stable name for programs to branch on.")
    detail: str
    errors: list[Fault] | None = None


class Refusal(Exception):
    """A request that the service will not serve. It can be raised in a helper process and caught in the server."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        faults: Sequence[Fault] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(status, code, detail, faults, headers)
        self.headers = headers
        self.problem = ProblemDetails(
            type="about:blank",
            title=HTTPStatus(status).phrase,
            status=status,
            code=code,
            detail=detail,
            errors=list(faults) or None,
        )

    def response(self) -> Response:
        body = self.problem.model_dump_json(exclude_none=True)
        return Response(body, self.problem.status, self.headers, MEDIA_TYPE)


def invalid(*faults: Fault, code: str = "invalid") -> Refusal:
    """A 422 whose `detail` tells the first fault, for clients that show nothing else."""
    first = faults[0]
    place = first.parameter or first.pointer
    detail = f"{place}: {first.detail}" if place else first.detail
    more = f" ({len(faults) - 1} more in errors)" if len(faults) > 1 else ""
    return Refusal(422, code, detail + more, faults)


def bad_parameter(name: str, detail: str, code: str = "invalid") -> Refusal:
    return invalid(Fault("", detail, code, parameter=name), code=code)


def unavailable(detail: str) -> Refusal:
    return Refusal(503, "unavailable", detail, headers=RETRY_SOON)
