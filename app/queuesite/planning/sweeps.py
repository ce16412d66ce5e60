"""A grid of changes: its points, and the instance at each."""

from dataclasses import replace
from itertools import product
from typing import Any

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.instance import Instance
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import check_staffings, with_options
from queuesite.documents.rules import RULES
from queuesite.documents.studies import Changes, Grid
from queuesite.documents.validation import validated
from queuesite.planning.scenarios import apply_changes, check_changes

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


def point_changes(point: Point) -> Changes:
    named = {name: value for name, value in point.items() if name in RULES}
    others = {name: value for name, value in point.items() if name not in named}
    return validated(Changes, others | {"limits": point.get("limits", {}) | named})


def _in_grid(fault: Fault, axes: dict[str, list[Any]], point: Point) -> Fault:
    axis, slash, rest = fault.pointer[1:].partition("/")
    return replace(fault, pointer=f"/grid/{axis}/{axes[axis].index(point[axis])}{slash}{rest}")
