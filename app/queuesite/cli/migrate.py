"""queuesite migrate"""

from contextlib import closing

import typer


def command() -> None:
    """Create the database's tables, or upgrade them to this release. It is safe to repeat."""
    from queuesite.db.database import Database
    from queuesite.jobs.errors import CannotStart
    from queuesite.jobs.startup import describe, prepare
    from queuesite.settings import SettingsError, load_settings

    try:
        settings = load_settings()
        with closing(Database(settings.database, settings.database_timeout)) as database:
            upgraded = prepare(database, migrate=True)
    except (SettingsError, CannotStart) as error:
        typer.echo(error, err=True)
        raise typer.Exit(2) from None
    typer.echo(f"The database at {describe(database)} {'is now' if upgraded else 'was already'} up to date.")
