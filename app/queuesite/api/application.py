"""Puts the application together."""

from dataclasses import asdict
from importlib.metadata import version

from fastapi import FastAPI
from prometheus_client import CollectorRegistry

from queuesite.api.dependencies import Context
from queuesite.api.errors import handle_errors
from queuesite.api.intake import Intake
from queuesite.api.middleware import Instrumentation, SameSiteOnly
from queuesite.api.offloading import Helpers
from queuesite.api.openapi import complete_description
from queuesite.api.routes import events, inputs, jobs, operations, planning, reference, results, sweeps
from queuesite.documents.tables import TableLimits
from queuesite.jobs.owners import Keyring
from queuesite.jobs.service import JobService
from queuesite.web import routes as page
from queuesite.web.tiles import Tiles

DESCRIPTION = """\
Post an instance to `/jobs`, follow its bounds, and fetch the plan: where to open, how large, and who goes where.

Bodies may be compressed with gzip. Errors are RFC 9457 problem details.
"""


def create_app(service: JobService, loopback_only: bool) -> FastAPI:
    """The caller starts and stops the service. `loopback_only` says that only this machine can connect."""
    settings = service.settings
    keyring = Keyring(settings.api_keys)
    app = FastAPI(
        title="Queuesite",
        version=version("queuesite"),
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    limits = TableLimits.from_environment(**asdict(settings.limits))
    app.state.context = Context(service, keyring, limits, Intake(limits), Helpers(settings.memory_limit_mb))
    app.state.registry = CollectorRegistry()
    app.state.tiles = Tiles(settings.map_tiles, settings.map_attribution)

    for routes in (jobs, results, events, planning, sweeps, inputs, operations, reference, page):
        app.include_router(routes.router)
    handle_errors(app)
    complete_description(app, has_keys=not keyring.is_open)
    if keyring.is_open:
        app.add_middleware(SameSiteOnly, allowed_hosts=settings.allowed_hosts, loopback_only=loopback_only)
    app.add_middleware(Instrumentation, registry=app.state.registry)
    return app
