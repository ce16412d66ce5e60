"""Connections to Postgres. They keep no state between transactions, so a pooler may sit in between."""

import math
import selectors
import time
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc
from sqlalchemy.engine import ExceptionContext

from queuesite.db.errors import Outage

CONNECTION_DEFAULTS: dict[str, Any] = {
    # Without these, a connection to a host that vanished hangs for a quarter of an hour or more.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
    "client_encoding": "utf8",
}

IDLE_SECONDS = 10
"""Postgres ends a transaction left idle for this long, so that a paused process cannot keep a job's row locked."""

LOCK_SHARE = 0.9
"""Of the timeout. The server gives up on a lock first, so that one locked row is not taken for a frozen server."""


class _Silence(psycopg.OperationalError):
    """The server said nothing for too long."""


class _TimedConnection(psycopg.Connection[Any]):
    """A frozen server's kernel still acknowledges packets, and its own timeouts are frozen too. So we keep time."""

    timeout = math.inf

    def wait(self, gen: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().wait(self._timed(gen), *args, **kwargs)
        except _Silence:
            self.close()
            raise

    def _timed(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes `steps` with the socket's state, which is 0 after each tenth of a second of silence."""
        last_heard = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                ready = yield wanted
                if ready:
                    last_heard = time.monotonic()
                elif time.monotonic() - last_heard > self.timeout:
                    raise _Silence(f"no answer for {self.timeout:g} s")
                wanted = steps.send(ready)
        except StopIteration as end:
            return end.value
        finally:
            steps.close()


class Postgres:
    def __init__(self, url: URL, timeout: float, connections: int) -> None:
        self._timeout = timeout
        self.engine = self._engine(url, connections)

    @contextmanager
    def transaction(self, exclusive: str | None, timeout: float) -> Iterator[Connection]:
        statements = [
            "BEGIN ISOLATION LEVEL READ COMMITTED",
            f"SET LOCAL idle_in_transaction_session_timeout = {round(1000 * max(IDLE_SECONDS, timeout))}",
            f"SET LOCAL lock_timeout = {round(1000 * LOCK_SHARE * timeout)}",
        ]
        with self.engine.begin() as connection:
            connection.exec_driver_sql("; ".join(statements))
            driver: Any = connection.connection.driver_connection
            driver.timeout = timeout
            if exclusive is not None:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({zlib.crc32(exclusive.encode())})")
            yield connection

    @staticmethod
    def outage(error: exc.DBAPIError) -> Outage | None:
        match error.orig:
            case _Silence() | psycopg.errors.ConnectionTimeout():
                return "not answering"
            case psycopg.errors.ReadOnlySqlTransaction() | psycopg.errors.InsufficientPrivilege():
                return "read-only"
            case psycopg.errors.DiskFull():
                return "full"
            case psycopg.errors.LockNotAvailable() | psycopg.errors.DeadlockDetected():
                return "busy"
            case psycopg.OperationalError() | psycopg.InterfaceError() | psycopg.errors.InternalError_():
                return "unreachable"
        return "unreachable" if error.connection_invalidated else None

    def _engine(self, url: URL, connections: int) -> Engine:
        # The driver starts no transaction of its own: a read needs none, and `transaction` starts one in one trip.
        engine = create_engine(
            url.set(drivername="postgresql+psycopg"),
            isolation_level="AUTOCOMMIT",
            pool_size=connections,
            pool_use_lifo=True,
            max_overflow=-1,
            hide_parameters=True,
        )

        @event.listens_for(engine, "do_connect")
        def connect(_dialect: object, _record: object, args: Any, parameters: dict[str, Any]) -> _TimedConnection:
            defaults: dict[str, Any] = CONNECTION_DEFAULTS | {"connect_timeout": max(math.ceil(self._timeout) - 1, 2)}
            if "," in parameters.get("host", ""):
                defaults["target_session_attrs"] = "read-write"
            # A plan kept from when the tables were small scans them whole, until Postgres next analyses them.
            connection = _TimedConnection.connect(*args, prepare_threshold=None, **defaults | parameters)
            connection.timeout = self._timeout
            return connection

        @event.listens_for(engine, "checkout")
        def check(connection: Any, *_: object) -> None:
            """An idle connection has nothing to read unless the server has closed it. A ping could hang."""
            connection.timeout = self._timeout
            if connection.closed or _is_readable(connection.fileno()):
                raise exc.InvalidatePoolError

        @event.listens_for(engine, "handle_error")
        def reconnect(context: ExceptionContext) -> None:
            """After a failover, only a new connection finds the new primary."""
            if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
                context.is_disconnect = True

        return engine


def _is_readable(descriptor: int) -> bool:
    with getattr(selectors, "PollSelector", selectors.SelectSelector)() as selector:
        selector.register(descriptor, selectors.EVENT_READ)
        return bool(selector.select(0))
