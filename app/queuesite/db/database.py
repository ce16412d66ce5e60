"""Transactions that behave alike on Postgres and SQLite, and that fail quickly when the database does not answer."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING

from sqlalchemy import URL, Connection, Table, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

from queuesite.db.errors import Unavailable
from queuesite.db.gate import Gate
from queuesite.db.sqlite import SQLite

if TYPE_CHECKING:
    from queuesite.db.postgres import Postgres

CONNECTIONS = 20

SLOWEST_BYTES_PER_SECOND = 1e6
"""A write is allowed a second more for each this many bytes that it stores."""

RECOVERY_SECONDS = 0.2
"""While the circuit is open, how long a caller waits for it to close, and the pause between probes."""


class Database:
    """Hands out transactions. It connects on first use, and raises `Unavailable` in every kind of outage.

    Once the database has been silent for `timeout` seconds, a circuit breaker refuses callers until a probe is
    answered. Otherwise each would wait that long in turn.
    """

    def __init__(self, url: str | URL, timeout: float = 60) -> None:
        self.url = make_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._timeout = timeout
        self._backend = SQLite(self.url, timeout) if self.is_sqlite else _postgres(self.url, timeout)
        self.engine = self._backend.engine
        self._connections = Gate(CONNECTIONS)
        self._sole_writer = Gate(1)
        self._lines: dict[str, Gate] = {}
        self._circuit_closed = threading.Event()
        self._circuit_closed.set()
        self._probing = threading.Lock()
        self._disposed = threading.Event()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection on which each statement stands alone and waits for no writer."""
        with self._connections.held(self._timeout), self._reporting_outages(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self, exclusive: str | None = None, size: int = 0, extra_seconds: float = 0) -> Iterator[Connection]:
        """A transaction. Those that name the same `exclusive` text run one at a time; on SQLite all do.

        One that stores `size` bytes, or needs `extra_seconds` for another reason, may take longer than the timeout.
        """
        timeout = self._allowance(size) + extra_seconds
        with (
            # SQLite makes a second writer sleep and poll; a line passes the turn on at once.
            self._sole_writer.held(timeout) if self.is_sqlite else nullcontext(),
            self._connections.held(timeout),
            self._reporting_outages(),
            self._backend.transaction(exclusive, timeout) as connection,
        ):
            yield connection

    def turn(self, line: str, size: int = 0) -> AbstractContextManager[None]:
        """For transactions that will lock the same row: this process's threads wait in `line` without a connection."""
        return self._lines.setdefault(line, Gate(1)).held(self._allowance(size))

    def close(self) -> None:
        self._disposed.set()
        self.engine.dispose()

    def _allowance(self, size: int) -> float:
        return self._timeout + size / SLOWEST_BYTES_PER_SECOND

    @contextmanager
    def _reporting_outages(self) -> Iterator[None]:
        try:
            if not self._circuit_closed.wait(RECOVERY_SECONDS):
                raise Unavailable("it has not answered since it fell silent", "not answering")
            yield
        except exc.DBAPIError as error:
            if (outage := self._backend.outage(error)) is None:
                raise
            if outage == "not answering" and self._probing.acquire(blocking=False):
                self._circuit_closed.clear()
                threading.Thread(target=self._probe, name="database-probe", daemon=True).start()
            raise Unavailable(str(error.orig).partition("\n")[0], outage) from error

    def _probe(self) -> None:
        """A refusal closes the circuit too, since it keeps nobody waiting."""
        try:
            while self._is_silent() and not self._disposed.wait(RECOVERY_SECONDS):
                pass
        finally:
            self._circuit_closed.set()
            self._probing.release()

    def _is_silent(self) -> bool:
        try:
            with self.engine.connect() as connection:
                connection.exec_driver_sql("SELECT 1")
        except exc.DBAPIError as error:
            return self._backend.outage(error) == "not answering"
        return False


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes an ON CONFLICT clause."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def _postgres(url: URL, timeout: float) -> "Postgres":
    from queuesite.db.postgres import Postgres  # psycopg is slow to import, and an embedded service has no use for it.

    return Postgres(url, timeout, CONNECTIONS)
