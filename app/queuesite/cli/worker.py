"""queuesite worker"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Jobs to solve at once.", show_default="QUEUESITE_CONCURRENCY")
    ] = None,
    ready_file: Annotated[
        Path | None, typer.Option(help="Touch this file every few seconds while fit to work, for a health check.")
    ] = None,
) -> None:
    """Run a Celery worker that solves the service's jobs."""
    from queuesite.jobs.errors import CannotStart
    from queuesite.jobs.service import JobService
    from queuesite.logs import configure_logging
    from queuesite.settings import SettingsError, load_settings
    from queuesite_worker.application import work

    try:
        settings = load_settings()
        if settings.broker_url is None:
            raise SettingsError("Set QUEUESITE_BROKER_URL. Without a broker, `queuesite serve` runs the jobs itself.")
        configure_logging(settings)
        service = JobService(settings.model_copy(update={"concurrency": concurrency or settings.concurrency}))
        work(service, settings.broker, ready_file)
    except (SettingsError, CannotStart) as error:
        typer.echo(error, err=True)
        raise typer.Exit(2) from None
