"""`queuesite serve`"""

import errno
import logging
import os
import shlex
import socket
from importlib.resources import files
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

if TYPE_CHECKING:
    from queuesite.settings import Settings


def command(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes any free one.")] = 8000,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Serve other machines although no keys are set.")
    ] = False,
) -> None:
    """Serve the API and the web page. With no broker set, also run the jobs."""
    from queuesite.jobs.errors import CannotStart
    from queuesite.logs import configure_logging
    from queuesite.settings import SettingsError, load_settings

    try:
        settings = load_settings()
        may_face_network = settings.has_keys or settings.allow_unauthenticated or allow_unauthenticated
        listener, is_loopback = _listen(host, port, may_face_network)
        configure_logging(settings)
        with listener:
            _serve(settings, listener, is_loopback)
    except (SettingsError, CannotStart) as error:
        _fail(str(error))


def _listen(host: str, port: int, may_face_network: bool) -> tuple[socket.socket, bool]:
    from queuesite.api.server import Address

    try:
        address = Address(host, port)
        if not (address.is_loopback or may_face_network):
            _fail(
                f"Anyone who can reach {host!r} could submit jobs and read all of them. "
                "Set QUEUESITE_API_KEYS, or pass --allow-unauthenticated if that is what you want."
            )
        return address.listen(), address.is_loopback
    except UnicodeError:
        _fail(f"{host!r} is not a host name.")
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            _fail(f"Port {port} on {host} is already in use. Stop what uses it, or choose another with --port.")
        _fail(f"Cannot listen on {host!r}, port {port}: {error.strerror}.")


def _serve(settings: "Settings", listener: socket.socket, is_loopback: bool) -> None:
    from queuesite.api.application import create_app
    from queuesite.api.server import Server, allow_many_connections, url_of
    from queuesite.jobs.service import JobService

    os.environ["PYTHONSAFEPATH"] = "1"  # Helper processes must not import a stray file from the current folder.
    allow_many_connections()
    service = JobService(settings, loopback_only=is_loopback)
    server = Server(create_app(service, is_loopback))
    server.catch_signals()
    with service:
        typer.echo(_greeting(url_of(listener), settings))
        _warn_of_exposure(settings, is_loopback)
        server.run([listener])


def _warn_of_exposure(settings: "Settings", is_loopback: bool) -> None:
    log = logging.getLogger(__name__)
    if not (is_loopback or settings.has_keys):
        log.warning("no keys are set: anyone who can connect can read and delete every job")
    names = {entry.name for entry in settings.named_keys}
    if settings.api_keys and len(settings.api_keys) + len(names) > 1 and settings.metrics_key is None:
        log.warning("keys without names can read /metrics, which counts the jobs of all; set QUEUESITE_METRICS_KEY")
    if len(settings.api_keys) + len(names) - len(settings.webhook_secrets) > 1:
        log.warning("several keys share a webhook secret, and can sign for each other; set QUEUESITE_WEBHOOK_SECRETS")


def _greeting(url: str, settings: "Settings") -> str:
    example = shlex.quote(f"@{files('queuesite.examples') / 'clinics.json'}")
    key = ' -H "Authorization: Bearer $QUEUESITE_API_KEY"' if settings.has_keys else ""
    solver = "in this server" if settings.broker_url is None else "by `queuesite worker`"
    return (
        f"Queuesite is at {url}\n"
        f"Open that for the web page, or {url}/docs for the API. Jobs are solved {solver}.\n\n"
        f"Try the bundled example{', with one of your keys in QUEUESITE_API_KEY' if key else ''}:\n\n"
        f"  curl{key} --data-binary {example} {shlex.quote(f'{url}/jobs')}\n\n"
        f"The answer has an id. The job is at {url}/jobs/ID, and its plan at {url}/jobs/ID/plan\n"
        "Ctrl-C stops the server.\n"
    )


def _fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(2)
