"""Queries on sweeps. A sweep has no state of its own: it is read off its jobs."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection, Row, select

from queuesite.db.tables import jobs, sweeps, webhooks
from queuesite.documents.jobs import UNFINISHED, Sweep, SweepPoint, SweepSummary
from queuesite.jobs.reading import WEBHOOK_COLUMNS, no_such, owned, webhook_of
from queuesite.solver.run import relative_gap

_SWEEPS = select(*sweeps.c["id", "name", "metadata", "parent_id", "created_at"], *WEBHOOK_COLUMNS).outerjoin(
    webhooks, webhooks.c.sweep_id == sweeps.c.id
)
_POINTS = select(
    jobs.c.id.label("job_id"),
    jobs.c.iteration_count.label("iterations"),
    jobs.c.solve_seconds.label("seconds"),
    *jobs.c["changes", "status", "outcome", "message", "lower_bound", "upper_bound", "plan_figures", "finished_at"],
)


def sweep(connection: Connection, owner: str, sweep_id: str, notice: str | None = None) -> Sweep:
    """`notice` is the message of a sweep that has jobs queued."""
    row = connection.execute(_SWEEPS.where(owned(sweeps, owner, sweep_id))).first()
    if row is None:
        raise no_such("sweep")
    points = connection.execute(_POINTS.where(jobs.c.sweep_id == sweep_id).order_by(jobs.c.number)).all()
    return Sweep.model_validate(_fields(row, points, notice) | {"rows": [_point(point) for point in points]})


def newest(connection: Connection, owner: str, limit: int, notice: str | None) -> list[SweepSummary]:
    query = _SWEEPS.where(sweeps.c.owner == owner).order_by(sweeps.c.created_at.desc()).limit(limit)
    summaries = []
    for row in connection.execute(query).all():
        points = connection.execute(select(*jobs.c["status", "finished_at"]).where(jobs.c.sweep_id == row.id)).all()
        summaries.append(SweepSummary.model_validate(_fields(row, points, notice)))
    return summaries


def unfinished(connection: Connection, sweep_ids: Collection[str]) -> set[str]:
    """Those of the sweeps that have a job still to end."""
    query = select(jobs.c.sweep_id).where(jobs.c.sweep_id.in_(sweep_ids), jobs.c.status.in_(UNFINISHED)).distinct()
    return set(connection.scalars(query)) if sweep_ids else set()


def _fields(row: Row[*tuple[Any, ...]], points: Sequence[Row[*tuple[Any, ...]]], notice: str | None) -> dict[str, Any]:
    count = Counter(point.status for point in points)
    left = count["queued"] + count["running"]
    if left:
        status = "queued" if count["queued"] == len(points) else "running"
    else:
        status = "cancelled" if count["cancelled"] else "completed"
    fields = row._asdict()
    return fields | {
        "status": status,
        "message": notice if count["queued"] else None,
        "points": len(points),
        "finished": len(points) - left,
        "finished_at": None if left else max((point.finished_at for point in points), default=row.created_at),
        "webhook": webhook_of(fields),
    }


def _point(job: Row[*tuple[Any, ...]]) -> SweepPoint:
    gap = relative_gap(job.lower_bound, job.upper_bound)
    return SweepPoint.model_validate(job._asdict() | (job.plan_figures or {}) | {"gap": gap, "message": job.message})
