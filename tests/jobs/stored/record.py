"""Records databases of the current schema as SQL, for every later release to open.

After adding a migration, run `python -m tests.jobs.stored.record`. Never change or remove a released file.
"""

import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from queuesite.db.schema import revisions
from queuesite.documents.limits import DEFAULT_LIMITS
from queuesite.jobs import startup
from queuesite.jobs.owners import owner_of
from queuesite.jobs.requests import NewJob, NewSweep
from queuesite.jobs.running import solving
from queuesite.jobs.running.messages import Task
from queuesite.jobs.service import JobService
from queuesite.jobs.states import JobStates
from queuesite.settings import Settings
from tests.jobs.instances import SMALL_START, encoded, small
from tests.servers.postgres import Postgres

FOLDER = Path(__file__).parent
KEY = "the-key-of-the-stored-jobs"


def fill(url):
    """Leaves jobs as a killed service would: ended, running and queued, with a webhook not yet sent."""
    service, owner = JobService(Settings(database_url=url)), owner_of(KEY)
    startup.prepare(service.database, migrate=True)
    states = JobStates(service.database, lease_seconds=0, max_attempts=3)

    def submit(name, instance, **fields):
        return service.submit(owner, NewJob(document=encoded(instance), name=name, **fields), name).id

    def work(finish=True):
        attempt = states.claim()
        result = solving.solve(Task(attempt, DEFAULT_LIMITS), lambda _: None, lambda: False)
        states.renew(attempt, result.progress)
        if finish:
            states.finish(attempt, result.progress, result.ending)

    parent = submit("completed", small(start=SMALL_START), webhook_url="https://receiver.invalid/done")
    work()
    busier = small(customers=[{"id": "north", "demand": 15}, {"id": "south", "demand": 30}])
    submit("scenario", busier, parent_id=parent, changes={"demand_scale": 1.5})
    work()
    service.cancel(owner, submit("cancelled", small()))
    submit("infeasible", small(limits={"budget": 1}))
    work()
    points = [{"demand_scale": 1}, {"demand_scale": 1.5}]
    service.submit_sweep(owner, NewSweep(document=encoded(small()), points=points, name="sweep", parent_id=parent))
    work()
    submit("running", small())
    work(finish=False)
    submit("queued", small())
    service.stop()


def sqlite_statements():
    with tempfile.TemporaryDirectory() as folder:
        fill(f"sqlite:///{folder}/jobs.db")
        with closing(sqlite3.connect(f"{folder}/jobs.db")) as connection:
            return [line.rstrip() for statement in connection.iterdump() for line in statement.splitlines()]


def postgres_statements():
    with Postgres() as server:
        fill(server.url)
        dump = subprocess.check_output([server.binaries / "pg_dump", "--inserts", "--no-owner", server.url], text=True)
    return [line for line in dump.splitlines() if line and not line.startswith(("--", "\\"))]


if __name__ == "__main__":
    solving.REPORT_SECONDS = 3600
    for kind, statements in (("sqlite", sqlite_statements), ("postgres", postgres_statements)):
        with (FOLDER / f"{revisions()[0]}.{kind}.sql").open("x") as file:
            file.write("\n".join(statements()) + "\n")
