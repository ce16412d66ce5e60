"""The requests that this service makes of its callers. These are no routes: they only describe the webhooks."""

from typing import Annotated

from fastapi import APIRouter, Depends, Header, Response

from queuesite.api.openapi import json_body
from queuesite.documents.jobs import JobEvent, SweepEvent


def _signed(
    webhook_id: Annotated[str, Header(description="The same in every copy of one message.")],
    webhook_timestamp: Annotated[int, Header(description="When this copy was sent, in seconds since 1970.")],
    webhook_signature: Annotated[str, Header(description="By the Standard Webhooks scheme.")],
) -> None: ...


router = APIRouter(
    tags=["Webhooks"],
    dependencies=[Depends(_signed)],
    default_response_class=Response,
    responses={
        200: {"description": "Delivered, as with any other 2xx."},
        410: {"description": "Do not send it again."},
        "default": {"description": "It is sent again later, and no sooner than `Retry-After` says."},
    },
)


@router.post("/job_ended", openapi_extra=json_body(JobEvent))
def job_ended() -> None:
    """Sent to the `webhook_url` of an instance or a scenario when its job ends."""


@router.post("/sweep_ended", openapi_extra=json_body(SweepEvent))
def sweep_ended() -> None:
    """Sent to the `webhook_url` of a sweep when the last of its jobs ends."""
