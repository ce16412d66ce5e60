"""How quickly a job is read from a full database while large instances arrive."""

import random
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

import httpx
from sqlalchemy import Connection, Table, insert, select, true

from queuesite.db.database import Database
from queuesite.db.tables import instances, iterations, jobs, plans
from queuesite.settings import Settings
from tests.jobs.instances import encoded, generated
from tests.servers.deployment import Deployment

BATCH = 5_000
PAUSE_SECONDS = 0.005
"""Between reads, so that the reader does not take a core for itself."""


@dataclass(frozen=True)
class Reads:
    seconds: list[float]
    upload_bytes: int


def store_copies(service: Deployment, count: int) -> list[str]:
    """Solve one small job, copy its rows straight into the database, and return the copies' ids."""
    original = service.finished(service.submit(generated(12, 3)))["id"]
    ids = [uuid.uuid4().hex for _ in range(count)]
    with closing(Database(Settings(**service.settings).database)) as database:
        with database.reading() as connection:
            row = dict(connection.execute(select(jobs).where(jobs.c.id == original)).mappings().one())
        del row["position"]
        for first in range(0, count, BATCH):
            batch = ids[first : first + BATCH]
            with database.writing() as connection:
                connection.execute(insert(jobs), [row | {"id": job_id} for job_id in batch])
                for table in (instances, plans, iterations):
                    _copy_rows(connection, table, original, batch)
    return ids


def _copy_rows(connection: Connection, table: Table, original: str, copies: list[str]) -> None:
    columns = [column for column in table.c if column.name != "job_id"]
    rows = select(jobs.c.id, *columns).join(table, true()).where(table.c.job_id == original, jobs.c.id.in_(copies))
    connection.execute(insert(table).from_select([table.c.job_id, *columns], rows))


def measure_reads(service: Deployment, job_ids: list[str], uploads: int) -> Reads:
    """Time reads of random jobs for as long as the uploads last. Each upload is also solved, for a second."""
    body, draw, seconds = encoded(generated(2000, 170, {"time_limit": 1})), random.Random(0), []

    def upload() -> None:
        with httpx.Client(base_url=service.url, timeout=120, trust_env=False) as client:
            for _ in range(uploads):
                client.post("/jobs", content=body).raise_for_status()

    with ThreadPoolExecutor(1) as pool:
        uploading = pool.submit(upload)
        while not uploading.done():
            began = time.perf_counter()
            service.job(draw.choice(job_ids))
            seconds.append(time.perf_counter() - began)
            time.sleep(PAUSE_SECONDS)
        uploading.result()
    return Reads(seconds, len(body))
