"""Connections to SQLite."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, create_engine, event, exc

from queuesite.db.errors import Outage

OLDEST_VERSION = (3, 35)
"""The first with RETURNING."""

OPENING_SECONDS = 30

_OUTAGES: dict[int, Outage] = {
    sqlite3.SQLITE_BUSY: "busy",
    sqlite3.SQLITE_LOCKED: "busy",
    sqlite3.SQLITE_PROTOCOL: "busy",
    sqlite3.SQLITE_READONLY: "read-only",
    sqlite3.SQLITE_FULL: "full",
    sqlite3.SQLITE_IOERR: "unreachable",
    sqlite3.SQLITE_CANTOPEN: "unreachable",
    sqlite3.SQLITE_PERM: "unreachable",
}


class SQLite:
    def __init__(self, url: URL, timeout: float) -> None:
        # With no isolation level the driver starts no transaction of its own, and we can start an immediate one.
        arguments = {"timeout": timeout, "isolation_level": None}
        self.engine = create_engine(url, connect_args=arguments, pool_size=10, max_overflow=-1, hide_parameters=True)
        event.listen(self.engine, "connect", _configure)

    @contextmanager
    def transaction(self, exclusive: str | None, timeout: float) -> Iterator[Connection]:
        """All are exclusive."""
        with self.engine.begin() as connection:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(1000 * timeout)}")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @staticmethod
    def outage(error: exc.DBAPIError) -> Outage | None:
        """The driver calls a syntax error operational too, so the code decides. Its low byte is the kind."""
        return _OUTAGES.get(getattr(error.orig, "sqlite_errorcode", 0) & 0xFF)


def _configure(connection: sqlite3.Connection, _: object) -> None:
    _use_write_ahead_log(connection)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """SQLite does not wait its turn for this statement when two processes open a new file together."""
    deadline = time.monotonic() + OPENING_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
