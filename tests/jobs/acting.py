"""Stand-ins for what a caller submits and a solver reports."""

from sqlalchemy import update

from queuesite.db.tables import jobs
from queuesite.documents.result import IterationDocument
from queuesite.jobs.attempts import Ending, ProgressReport, StoredPlan
from queuesite.jobs.packing import pack
from queuesite.jobs.requests import NewJob, NewSweep
from tests.jobs.instances import encoded, small

OWNER = "owner"
PROVED = Ending(status="completed", stop_reason="gap", outcome="optimal")


def submit(service, instance=None, owner=OWNER, key=None, **fields):
    return service.submit(owner, NewJob(document=encoded(instance or small()), **fields), key).id


def submit_sweep(service, scales=(1.0, 1.1), key=None, owner=OWNER, **fields):
    points = [{"demand_scale": scale} for scale in scales]
    return service.submit_sweep(owner, NewSweep(document=encoded(small()), points=points, **fields), key)


def progress(number=1, lower=5.0, upper=10.0):
    """One iteration, and a plan that holds nothing but its cost."""
    iteration = IterationDocument(
        number=number, seconds=number, phase="search", lower_bound=lower, upper_bound=upper, cuts=0
    )
    plan = StoredPlan(document=pack(encoded({"total_cost": upper})), figures={"total_cost": upper})
    return ProgressReport(seconds=number, iterations=(iteration,), plan=plan)


def complete_next(states):
    attempt = states.claim()
    assert states.finish(attempt, progress(lower=10.0), PROVED)
    return attempt.job_id


def set_columns(service, job_id, **columns):
    with service.database.writing() as connection:
        connection.execute(update(jobs).where(jobs.c.id == job_id).values(**columns))
