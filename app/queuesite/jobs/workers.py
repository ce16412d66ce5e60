"""Which workers are alive. Each process that runs jobs keeps a row fresh, so that any other can tell."""

import math
import time
import uuid
from typing import Literal

from sqlalchemy import Connection, delete, select

from queuesite.db.clock import Now
from queuesite.db.database import Database, upsert
from queuesite.db.tables import workers
from queuesite.planning.loading import COMPILING

Health = Literal["ok", "compiling", "starting", "cannot start"]

NO_WORKER = "No worker is connected to this server's database. The job will run once the operator starts one."

NOTICES: dict[Health, str | None] = {
    "ok": None,
    "starting": None,
    "compiling": COMPILING,
    "cannot start": "The workers' solver processes cannot start, and their logs say why. The job will wait for them.",
}
"""What a queued job says. The first that is true of any worker holds."""

NOTICE_SECONDS = 0.5
"""How long a notice is reused, to spare each read of a job a query."""

LIVE = workers.c.expires_at > Now()
_HEALTHS = select(workers.c.health).where(LIVE).distinct()


class Heartbeat:
    """This process's row."""

    def __init__(self, database: Database, solvers: int, lease_seconds: float) -> None:
        self._database = database
        self._id = uuid.uuid4().hex
        self._solvers = solvers
        self._lease_seconds = lease_seconds
        self._last_beat = -math.inf

    @property
    def is_fresh(self) -> bool:
        return time.monotonic() - self._last_beat < self._lease_seconds

    def beat(self, health: Health) -> None:
        news = {"health": health, "expires_at": Now() + self._lease_seconds}
        with self._database.writing() as connection:
            row = upsert(connection, workers).values(id=self._id, solvers=self._solvers, **news)
            connection.execute(row.on_conflict_do_update(index_elements=["id"], set_=news))
            if self._last_beat == -math.inf:
                connection.execute(delete(workers).where(~LIVE))
        self._last_beat = time.monotonic()

    def leave(self) -> None:
        if self._last_beat != -math.inf:
            self._last_beat = -math.inf
            with self._database.writing() as connection:
                connection.execute(delete(workers).where(workers.c.id == self._id))


class QueueNotice:
    """Why no worker can take a job now, if none can."""

    def __init__(self) -> None:
        self._notice: str | None = None
        self._read_at = -math.inf

    def read(self, connection: Connection) -> str | None:
        if time.monotonic() - self._read_at > NOTICE_SECONDS:
            healths = set(connection.scalars(_HEALTHS))
            self._notice = next((notice for health, notice in NOTICES.items() if health in healths), NO_WORKER)
            self._read_at = time.monotonic()
        return self._notice
