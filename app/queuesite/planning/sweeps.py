"""A grid of changes: its points, the instance at each, and the table of their results."""

import csv
import io
import json
from collections.abc import Sequence
from itertools import product
from statistics import fmean
from typing import Any

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.instance import Instance
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import check_staffings, with_options
from queuesite.documents.result import Status
from queuesite.documents.rules import RULES
from queuesite.documents.studies import Changes, Grid, SweepRow
from queuesite.documents.validation import validated
from queuesite.planning.scenarios import apply_changes, check_changes
from queuesite.solver.run import Outcome

Point = dict[str, Any]
"""One value for each axis of a grid, as JSON."""


def sweep_points(grid: Grid, limits: InputLimits = DEFAULT_LIMITS, instance: Instance | None = None) -> list[Point]:
    """Every combination. With an instance, each is also checked against it, so that no point fails later."""
    grid.check_size(limits)
    axes = grid.axes()
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    if instance is not None:
        if grid.server_cost:
            check_staffings(apply_changes(instance, Changes(server_cost=grid.server_cost[0])), limits)
        for point in points:
            try:
                check_changes(instance, point_changes(point))
            except InputError as error:
                raise InputError(_in_grid(fault, axes, point) for fault in error.errors) from None
    return points


def point_instance(
    instance: Instance, point: Point, limits: InputLimits = DEFAULT_LIMITS, start: PlanDocument | None = None
) -> Instance:
    return with_options(apply_changes(instance, point_changes(point), start), {}, limits)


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


def point_changes(point: Point) -> Changes:
    named = {name: value for name, value in point.items() if name in RULES}
    others = {name: value for name, value in point.items() if name not in named}
    return validated(Changes, others | {"limits": point.get("limits", {}) | named})


def _in_grid(fault: Fault, axes: dict[str, list[Any]], point: Point) -> Fault:
    axis, slash, rest = fault.pointer[1:].partition("/")
    return Fault(f"/grid/{axis}/{axes[axis].index(point[axis])}{slash}{rest}", fault.detail)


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
