"""Opening the database, and checking that it is one that this release can work with."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from queuesite.db.database import Database
from queuesite.db.errors import Unavailable
from queuesite.db.schema import schema_state, upgrade
from queuesite.db.sqlite import OLDEST_VERSION
from queuesite.jobs.errors import CannotStart

SCHEMA_FAULTS = {
    "behind": "The database's schema is missing or out of date. Run `queuesite migrate`.",
    "ahead": "A later release of Queuesite has upgraded this database. Install that release or a newer one.",
    "foreign": (
        "The database holds another application's tables or its alembic_version, and has been left alone."
        " Set QUEUESITE_DATABASE_URL to an empty database."
    ),
}

ENCODINGS = ("UTF8", "SQL_ASCII")
"""Those that can hold any text. SQL_ASCII stores the bytes that it is given, which are UTF-8."""


def prepare(database: Database, migrate: bool) -> bool:
    """Check the schema, after upgrading it if `migrate`. Returns whether it was upgraded."""
    with explained(database):
        if database.is_sqlite:
            _check_sqlite_version()
            Path(database.url.database or "").parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        else:
            _check_encoding(database)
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
    host = url.host or ",".join(url.normalized_query.get("host", ["localhost"]))
    return f"{host}{f':{url.port}' if url.port else ''}/{url.database or ''}"


@contextmanager
def explained(database: Database) -> Iterator[None]:
    """Turns what goes wrong with the database into a reason for not starting."""
    refusal = f"Cannot use the database at {describe(database)}"
    try:
        yield
    except Unavailable as outage:
        raise CannotStart(f"{refusal}: {outage.reason}") from None
    except DBAPIError as error:
        raise CannotStart(f"{refusal}: {str(error.orig).splitlines()[0]}") from None
    except OSError as error:
        raise CannotStart(f"{refusal}: {error.strerror}. Set QUEUESITE_DATA_DIR to a writable folder.") from None


def _check_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < OLDEST_VERSION:
        found, needed = (".".join(map(str, version)) for version in (sqlite3.sqlite_version_info, OLDEST_VERSION))
        raise CannotStart(
            f"This Python uses SQLite {found}, and Queuesite needs {needed} or later. Use a Python that brings its own,"
            " such as conda-forge's or uv's, or set QUEUESITE_DATABASE_URL to a Postgres database."
        )


def _check_encoding(database: Database) -> None:
    with database.reading() as connection:
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
    if encoding not in ENCODINGS:
        raise CannotStart(
            f"The database's encoding is {encoding}, which cannot hold every name. Make one in UTF8 with"
            " `createdb --encoding=UTF8 --locale=C --template=template0 NAME`, and restore a backup into it."
        )
