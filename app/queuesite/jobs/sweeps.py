"""Queries on sweeps. A sweep has no state of its own: it is read off its jobs."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, select

from queuesite.db.tables import jobs, sweeps
from queuesite.documents.jobs import Sweep, SweepPoint, SweepSummary
from queuesite.jobs.reading import no_such, owned
from queuesite.solver.run import relative_gap

_SWEEPS = select(sweeps.c.id, sweeps.c.name, sweeps.c.parent_id, sweeps.c.created_at)
_POINTS = select(
    jobs.c.id.label("job_id"),
    jobs.c.iteration_count.label("iterations"),
    jobs.c.solve_seconds.label("seconds"),
    *jobs.c["changes", "status", "outcome", "lower_bound", "upper_bound", "plan_figures"],
)


def sweep(connection: Connection, owner: str, sweep_id: str) -> Sweep:
    row = connection.execute(_SWEEPS.where(owned(sweeps, owner, sweep_id))).first()
    if row is None:
        raise no_such("sweep")
    points = connection.execute(_POINTS.where(jobs.c.sweep_id == sweep_id).order_by(jobs.c.position)).all()
    fields = _fields(row, [point.status for point in points])
    return Sweep.model_validate(fields | {"rows": [_point(point) for point in points]})


def newest(connection: Connection, owner: str, limit: int) -> list[SweepSummary]:
    query = _SWEEPS.where(sweeps.c.owner == owner).order_by(sweeps.c.created_at.desc()).limit(limit)
    summaries = []
    for row in connection.execute(query).all():
        statuses = connection.scalars(select(jobs.c.status).where(jobs.c.sweep_id == row.id)).all()
        summaries.append(SweepSummary.model_validate(_fields(row, statuses)))
    return summaries


def _fields(row: Row[*tuple[Any, ...]], statuses: Sequence[str]) -> dict[str, Any]:
    count = Counter(statuses)
    unfinished = count["queued"] + count["running"]
    if unfinished:
        status = "queued" if count["queued"] == len(statuses) else "running"
    else:
        status = "cancelled" if count["cancelled"] else "completed"
    return row._asdict() | {"status": status, "points": len(statuses), "finished": len(statuses) - unfinished}


def _point(job: Row[*tuple[Any, ...]]) -> SweepPoint:
    gap = relative_gap(job.lower_bound, job.upper_bound)
    return SweepPoint.model_validate(job._asdict() | (job.plan_figures or {}) | {"gap": gap})
