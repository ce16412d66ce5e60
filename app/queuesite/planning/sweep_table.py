"""The table of a sweep's results."""

import csv
import io
import json
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from queuesite.documents.plan import PlanDocument
from queuesite.documents.result import Status
from queuesite.documents.rules import RULES
from queuesite.documents.sweep_row import SweepRow
from queuesite.planning.sweeps import Point
from queuesite.solver.run import Outcome


def sweep_row(
    point: Point,
    *,
    status: Status,
    outcome: Outcome,
    plan: PlanDocument | None,
    gap: float | None,
    iterations: int,
    seconds: float | None,
    message: str | None = None,
) -> SweepRow:
    figures = {} if plan is None else _plan_figures(plan)
    return SweepRow(
        changes=point,
        status=status,
        outcome=outcome,
        gap=gap,
        iterations=iterations,
        seconds=seconds,
        message=message,
        **figures,
    )


def sweep_csv(rows: Sequence[SweepRow]) -> str:
    """A column for each axis, then the results. Users' text stands only inside JSON, so cannot begin a formula."""
    axes = list(rows[0].changes) if rows else []
    columns = [name for name in SweepRow.model_fields if name not in ("changes", "message")]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*map(axis_heading, axes), *columns])
    for row in rows:
        values = [_cell(row.changes[axis]) for axis in axes]
        writer.writerow([*values, *(getattr(row, column) for column in columns)])
    return text.getvalue()


def axis_heading(axis: str) -> str:
    """A limit is told apart from the figure of the same name."""
    return f"limits.{axis}" if axis in RULES else axis


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _plan_figures(plan: PlanDocument) -> dict[str, Any]:
    total = plan.total_cost
    utilizations = [period.utilization for site in plan.sites for period in site.periods]
    loaded = [period for site in plan.sites for period in site.periods if period.load > 0]
    waits = [period.mean_wait for period in loaded if period.mean_wait is not None]
    on_duty = zip(*([period.servers for period in site.periods] for site in plan.sites), strict=True)
    return {
        "total_cost": total,
        **{f"{part}_share": cost / total if total else 0.0 for part, cost in plan.costs},
        "open_sites": len(plan.sites),
        "mean_utilization": fmean(utilizations) if utilizations else None,
        "max_utilization": max(utilizations, default=None),
        "peak_servers": max(map(sum, on_duty), default=0),
        "longest_wait": max(waits) if waits and len(waits) == len(loaded) else None,
        "lowest_service_level": min(
            (one.service_level for one in loaded if one.service_level is not None), default=None
        ),
    }
