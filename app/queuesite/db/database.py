"""Connections and transactions that behave alike on Postgres and SQLite."""

import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite

SQLITE_BUSY_SECONDS = 30
"""How long a SQLite writer waits for one in another process."""

POSTGRES_CONNECTION = {
    "connect_timeout": 3,
    # Without these, a connection to a host that vanished hangs for a quarter of an hour or more.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
}


class Unavailable(Exception):
    """The database cannot be reached. The text is fit for any caller; `reason` is for the operator."""

    def __init__(self, reason: str = "") -> None:
        super().__init__("The database is unavailable. Try again shortly.")
        self.reason = reason


class Database:
    """Hands out transactions. It connects on first use.

    Postgres ends a transaction left idle for `idle_seconds`, so that a paused process cannot keep a job's row locked.
    """

    def __init__(self, url: str | URL, idle_seconds: float = 10) -> None:
        self.url = make_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgres_engine(self.url, idle_seconds)
        # SQLite makes a second writer sleep and poll; a lock passes the turn on at once.
        self._turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection on which each statement stands alone and waits for no writer."""
        with _reporting_outages(), self.engine.connect() as connection:
            yield connection if self.is_sqlite else connection.execution_options(isolation_level="AUTOCOMMIT")

    @contextmanager
    def writing(self, exclusive: str | None = None) -> Iterator[Connection]:
        """A transaction. Those that name the same `exclusive` text run one at a time; on SQLite all do."""
        with _reporting_outages(), self._turn, self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif exclusive is not None:
                connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(exclusive.encode()))))
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes an ON CONFLICT clause."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


@contextmanager
def _reporting_outages() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise Unavailable("every connection is busy") from error
    except exc.DBAPIError as error:
        if error.connection_invalidated or isinstance(error, exc.OperationalError | exc.InterfaceError):
            raise Unavailable(str(error.orig).partition("\n")[0]) from error
        raise


def _postgres_engine(url: URL, idle_seconds: float) -> Engine:
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={name: value for name, value in POSTGRES_CONNECTION.items() if name not in url.query},
        pool_pre_ping=True,
        pool_size=10,
        max_overflow=10,
        pool_timeout=10,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # A plan kept from when the tables were small scans them whole, until Postgres next analyses them.
        connection.prepare_threshold = None
        connection.execute(f"SET idle_in_transaction_session_timeout = {round(idle_seconds * 1000)}")
        connection.commit()

    return engine


def _sqlite_engine(url: URL) -> Engine:
    # With no isolation level the driver starts no transaction of its own, and `writing` can start an immediate one.
    arguments = {"timeout": SQLITE_BUSY_SECONDS, "isolation_level": None}
    engine = create_engine(url, connect_args=arguments, pool_size=10, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        _use_write_ahead_log(connection)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """SQLite does not wait its turn for this statement when two processes open a new file together."""
    deadline = time.monotonic() + SQLITE_BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
