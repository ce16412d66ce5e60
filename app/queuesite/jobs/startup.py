"""Opening the database, and checking that its schema is the one that this release expects."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from queuesite.db.database import Database, Unavailable
from queuesite.db.schema import schema_state, upgrade
from queuesite.jobs.errors import CannotStart

SCHEMA_FAULTS = {
    "behind": "The database's schema is missing or out of date. Run `queuesite migrate`.",
    "ahead": "A later release of Queuesite has upgraded this database. Install that release or a newer one.",
}


def prepare(database: Database, migrate: bool) -> bool:
    """Check the schema, after upgrading it if `migrate`. Returns whether it was upgraded."""
    with _explained(database):
        if database.is_sqlite:
            Path(database.url.database or "").parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        state = schema_state(database)
        if state == "behind" and migrate:
            upgrade(database)
        elif state != "current":
            raise CannotStart(SCHEMA_FAULTS[state])
    return state == "behind"


def describe(database: Database) -> str:
    """Where the database is, without credentials."""
    url = database.url
    if database.is_sqlite:
        return str(url.database)
    return f"{url.host or 'localhost'}{f':{url.port}' if url.port else ''}/{url.database or ''}"


@contextmanager
def _explained(database: Database) -> Iterator[None]:
    refusal = f"Cannot use the database at {describe(database)}"
    try:
        yield
    except Unavailable as outage:
        raise CannotStart(f"{refusal}: {outage.reason}") from None
    except DBAPIError as error:
        raise CannotStart(f"{refusal}: {str(error.orig).splitlines()[0]}") from None
    except OSError as error:
        raise CannotStart(f"{refusal}: {error.strerror}. Set QUEUESITE_DATA_DIR to a writable folder.") from None
