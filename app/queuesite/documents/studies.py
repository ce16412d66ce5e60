"""Requests that build on an instance: scenarios, sweeps and evaluations."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

from pydantic import ConfigDict, Field, create_model, model_validator

from queuesite.documents.consistency import given_plan_faults, per_period_faults, unknown_id
from queuesite.documents.errors import Fault, faults_under, refuse
from queuesite.documents.fields import (
    Amount,
    FewFaults,
    Id,
    Metadata,
    Name,
    PerPeriod,
    Variation,
    WebAddress,
)
from queuesite.documents.given import PLAN_FORM, GivenPlan
from queuesite.documents.instance import EXAMPLE, Instance, LimitsOrNull, OptionsOrNull, SolveOptions
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.phrases import quoted
from queuesite.documents.reading import parse_instance
from queuesite.documents.rules import RULES, Parameter, PlanLimits, marked
from queuesite.documents.validation import Document, invalid, validated
from queuesite.solver.model.rules import AssignmentRule

Item = TypeVar("Item")
Axis = Annotated[list[Item], Field(min_length=1), FewFaults]
SiteIds = Annotated[list[Id], FewFaults]


class Changes(Document):
    """What differs from the instance."""

    forms: ClassVar = {
        "demand_scale": "1.2, or [1.2, 1] in the order of the periods",
        "delay_cost": "10, or [10, 25] in the order of the periods",
        "limits": '{"budget": 100}',
        "open": '["A"]',
        "close": '["A"]',
    }

    demand_scale: Annotated[PerPeriod | None, Parameter("Demand", "number")] = None
    """Multiplies every demand: one number, or one per period."""
    delay_cost: Annotated[PerPeriod | None, Parameter("Cost of waiting", "money")] = None
    """Replaces the delay cost: one number, or one per period."""
    cv: Annotated[Variation | None, Parameter("Variation in service time", "number")] = None
    """Replaces the cv of every level."""
    server_cost: Annotated[Amount | None, Parameter("Wage of one {server}", "money")] = None
    """Replaces the wage of each level that has one. Where none has, every level gets it."""
    assignment_rule: AssignmentRule | None = None
    limits: LimitsOrNull = Field(default_factory=PlanLimits)
    """Each limit named here is replaced, or lifted if it is null. The others stay."""
    open: SiteIds = Field(default_factory=list)
    """Sites that must open."""
    close: SiteIds = Field(default_factory=list)
    """Sites that must stay closed."""


PARAMETERS = marked(Changes, Parameter) | RULES
"""Every number that a scenario can change."""


class ScenarioRequest(Document):
    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Growth", "changes": {"demand_scale": 1.2}}]})
    forms: ClassVar = {"changes": '{"demand_scale": 1.2, "limits": {"budget": 100}, "close": ["A"]}'}

    name: Name | None = None
    changes: Changes
    options: OptionsOrNull = Field(default_factory=SolveOptions)
    """Each option named here replaces the parent's."""
    webhook_url: WebAddress | None = None
    metadata: Metadata | None = None
    """By default the parent's."""


class _ChangeAxes(Document):
    demand_scale: Axis[PerPeriod] | None = None
    delay_cost: Axis[PerPeriod] | None = None
    cv: Axis[Variation] | None = None
    server_cost: Axis[Amount] | None = None
    assignment_rule: Axis[AssignmentRule] | None = None
    limits: Axis[PlanLimits] | None = None


if TYPE_CHECKING:
    _LimitAxes = _ChangeAxes
else:
    _LimitAxes = create_model(
        "_LimitAxes",
        __base__=_ChangeAxes,
        **{name: (Axis[field.annotation] | None, None) for name, field in PlanLimits.model_fields.items()},
    )


class Grid(_LimitAxes):
    """The values to try for each change. Every combination is solved. A single limit may be named directly."""

    forms: ClassVar = {
        "demand_scale": "[1, 1.2]",
        "delay_cost": "[1, 10]",
        "cv": "[0.5, 1]",
        "server_cost": "[40, 55]",
        "assignment_rule": '["per_period", "nearest"]',
        **{name: f"[{form}]" for name, form in PlanLimits.forms.items()},
        "limits": '[{"budget": 50}, {"budget": 100}], or in its place "budget": [50, 100]',
        "open": '[[], ["A"], ["A", "B"]]',
        "close": '[[], ["A"], ["A", "B"]]',
    }

    open: Axis[SiteIds] | None = None
    close: Axis[SiteIds] | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.axes():
            raise invalid('Name at least one change, as in {"cv": [0.5, 1, 2]}.')
        return self

    def axes(self) -> dict[str, list[Any]]:
        return {name: values for name, values in self.model_dump(exclude_unset=True).items() if values is not None}

    def check_size(self, limits: InputLimits) -> None:
        points = math.prod(map(len, self.axes().values()))
        limits.require("max_sweep_points", points, "The grid has {} points", "/grid")


class SweepRequest(Document):
    """A grid over an instance, or over the instance of an earlier job."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"instance": EXAMPLE, "grid": {"cv": [0.5, 1, 2]}}]})
    forms: ClassVar = {"grid": '{"cv": [0.5, 1], "budget": [50, 100]}'}

    name: Name | None = None
    instance: Instance | None = None
    job_id: Id | None = None
    grid: Grid
    options: OptionsOrNull = Field(default_factory=SolveOptions)
    """Each option named here replaces the instance's."""
    webhook_url: WebAddress | None = None
    """Told once, when the last point has ended."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.instance is None) == (self.job_id is None):
            raise invalid("Give exactly one of instance and job_id.")
        return self


class EvaluateRequest(Document):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"instance": EXAMPLE, "plan": {"sites": [{"id": "library", "level": "workshop"}]}}]
        }
    )
    forms: ClassVar = {"plan": PLAN_FORM}

    instance: Instance
    plan: GivenPlan


def parse_scenario(data: Any) -> ScenarioRequest:
    return validated(ScenarioRequest, data)


def parse_sweep(data: Any, limits: InputLimits = DEFAULT_LIMITS) -> SweepRequest:
    request = validated(SweepRequest, _with_parsed_instance(data, limits))
    request.grid.check_size(limits)
    return request


def parse_evaluate(data: Any, limits: InputLimits = DEFAULT_LIMITS) -> EvaluateRequest:
    request = validated(EvaluateRequest, _with_parsed_instance(data, limits))
    refuse(given_plan_faults(request.instance, request.plan, "/plan"))
    return request


def change_faults(instance: Instance, changes: Changes) -> Iterator[Fault]:
    """Changes that do not fit this instance."""
    yield from per_period_faults(instance, changes.demand_scale, "/demand_scale")
    yield from per_period_faults(instance, changes.delay_cost, "/delay_cost")
    sites, opened = dict.fromkeys(site.id for site in instance.sites), set(changes.open)
    for field, names in (("open", changes.open), ("close", changes.close)):
        for position, name in enumerate(names):
            if name not in sites:
                yield unknown_id(f"/{field}/{position}", "site", name, sites)
            elif field == "close" and name in opened:
                detail = f"Site {quoted(name)} cannot be both opened and closed."
                yield Fault(f"/close/{position}", detail, "contradiction", {"site": name})


def _with_parsed_instance(data: Any, limits: InputLimits) -> Any:
    if not isinstance(data, dict) or data.get("instance") is None:
        return data
    with faults_under("/instance"):
        return data | {"instance": parse_instance(data["instance"], limits)}
