"""Puts the application together."""

from dataclasses import asdict
from importlib.metadata import version

from fastapi import FastAPI
from prometheus_client import CollectorRegistry
from starlette.middleware.cors import CORSMiddleware

from queuesite.api.dependencies import Context
from queuesite.api.errors import handle_errors
from queuesite.api.intake import Intake
from queuesite.api.middleware import Instrumentation, SameSiteOnly
from queuesite.api.offloading import Helpers
from queuesite.api.openapi import complete_description
from queuesite.api.origins import SiteRule
from queuesite.api.routes import events, inputs, jobs, operations, planning, reference, results, sweeps, webhooks
from queuesite.api.watcher import Watcher
from queuesite.importing import TableLimits
from queuesite.jobs.service import JobService
from queuesite.settings import Settings, SettingsError
from queuesite.web import routes as page
from queuesite.web.tiles import Tiles, tile_address

DESCRIPTION = """\
Post an instance to `/jobs`, follow its bounds, and fetch the plan: where to open, how large, and who goes where.

Bodies may be compressed with gzip. Errors are RFC 9457 problem details.
"""

CORS_REQUEST_HEADERS = (
    "Authorization",
    "Content-Type",
    "Content-Encoding",
    "Idempotency-Key",
    "Last-Event-ID",
    "Cache-Control",
)
CORS_ANSWER_HEADERS = ("Location", "Link", "Retry-After", "Content-Disposition")


def create_app(service: JobService, loopback_only: bool) -> FastAPI:
    """The application. The caller starts and stops the service. `loopback_only`: only this machine can connect."""
    settings = service.settings
    app = FastAPI(
        title="Queuesite",
        version=version("queuesite"),
        description=DESCRIPTION,
        openapi_url=None,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    limits = TableLimits.from_environment(**asdict(settings.limits))
    watcher = Watcher(service)
    service.on_ended = watcher.poke
    app.state.context = Context(service, limits, Intake(limits), Helpers(settings.memory_limit_mb), watcher)
    app.state.registry = CollectorRegistry()
    app.state.tiles = _tiles(settings)

    for routes in (jobs, results, events, planning, sweeps, inputs, operations, reference, page):
        app.include_router(routes.router)
    handle_errors(app)
    app.webhooks.include_router(webhooks.router)
    complete_description(app, settings.has_keys)

    # The last one added sees a request first.
    if not settings.has_keys:
        rule = SiteRule(
            allowed_hosts=settings.allowed_hosts, allowed_origins=settings.cors_origins, loopback_only=loopback_only
        )
        app.add_middleware(SameSiteOnly, rule=rule)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=("GET", "POST", "DELETE"),
            allow_headers=CORS_REQUEST_HEADERS,
            expose_headers=CORS_ANSWER_HEADERS,
        )
    app.add_middleware(Instrumentation, registry=app.state.registry)
    return app


def _tiles(settings: Settings) -> Tiles:
    try:
        return Tiles(settings.map_tiles and tile_address(settings.map_tiles), settings.map_attribution)
    except ValueError as error:
        raise SettingsError(f"QUEUESITE_MAP_TILES: {error}") from None
