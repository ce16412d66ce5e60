"""What orchestrators and monitors ask."""

from typing import Literal

from fastapi import APIRouter, Depends, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel

from queuesite.api.dependencies import Service, authenticate_monitor
from queuesite.api.openapi import problems
from queuesite.api.problems import unavailable
from queuesite.documents.jobs import Readiness

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    """The process is alive."""

    status: Literal["ok"]


@router.head("/health", include_in_schema=False)
@router.get("/health")
async def check_health() -> Health:
    """Answers as long as the process runs, whatever the state of the database."""
    return Health(status="ok")


@router.head("/ready", include_in_schema=False)
@router.get("/ready", responses=problems(503))
def check_readiness(service: Service) -> Readiness:
    """Whether a job would be accepted. A broker that is down and a lack of workers are only reported."""
    readiness = service.readiness()
    if not readiness.ready:
        faults = "; ".join(f"{part}: {state}" for part, state in readiness.checks.items() if state != "ok")
        raise unavailable(f"Not ready ({faults}).")
    return readiness


@router.get(
    "/metrics",
    dependencies=[Depends(authenticate_monitor)],
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
def get_metrics(service: Service, request: Request) -> Response:
    """Prometheus metrics of the whole service, and of this process's requests."""
    text = service.metrics() + generate_latest(request.app.state.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
