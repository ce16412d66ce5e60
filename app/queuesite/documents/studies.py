"""Requests that build on an instance (scenarios, sweeps, evaluations), and what they report."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

from pydantic import ConfigDict, Field, create_model, model_validator

from queuesite.documents.consistency import given_plan_faults, per_period_faults, unknown_id
from queuesite.documents.errors import Fault, InputError, refuse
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
from queuesite.documents.result import Status
from queuesite.documents.rules import ASSIGNMENT_RULES, RULES, Parameter, PlanLimits, marked
from queuesite.documents.validation import Document, Report, invalid, validated
from queuesite.documents.vocabulary import Unit
from queuesite.solver.rules import AssignmentRule
from queuesite.solver.run import Outcome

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


class ParameterDocument(Report):
    """A number that a scenario can change and a sweep can vary."""

    name: str
    label: str
    """It may name the user's nouns, as in {site} and {sites}."""
    is_limit: bool
    """It belongs inside `limits`, and null lifts it."""
    unit: Unit
    parts: dict[str, Unit]
    """Where the value is an object: its fields and their units. `unit` is that of the first."""
    figure: str | None
    """The figure of a plan that the limit bounds."""
    is_floor: bool


class Parameters(Report):
    parameters: list[ParameterDocument]
    assignment_rules: dict[str, str]
    """Each rule in plain words, which may name the user's nouns."""


def describe_parameters() -> Parameters:
    parameters = [
        ParameterDocument(
            name=name,
            label=parameter.label,
            is_limit=name in RULES,
            unit=parameter.units[0],
            parts=parameter.unit if isinstance(parameter.unit, dict) else {},
            figure=RULES[name].figure if name in RULES else None,
            is_floor=name in RULES and RULES[name].is_floor,
        )
        for name, parameter in PARAMETERS.items()
    ]
    return Parameters(parameters=parameters, assignment_rules=dict(ASSIGNMENT_RULES.items()))


class SiteChange(Report):
    """A site's level in the old and the new plan; null where it is closed."""

    id: str
    old_level: str | None
    new_level: str | None


class StaffChange(Report):
    """The number on duty at a site that is open in both plans."""

    site: str
    period: str
    old_servers: int
    new_servers: int


class Move(Report):
    """A customer's site in the old and the new plan, or that of its largest share; null where it is unserved."""

    customer: str
    period: str
    old_site: str | None
    new_site: str | None


class CostChange(Report):
    old: float | None
    new: float | None
    change: float | None


class Comparison(Report):
    """What changed from one plan to another."""

    opened: list[SiteChange]
    closed: list[SiteChange]
    resized: list[SiteChange]
    customers_moved: int
    """Customers whose site differs in at least one period."""
    moves: list[Move]
    """The first thousand."""
    costs: dict[str, CostChange]
    """For the total and each part."""
    restaffed: list[StaffChange] = Field(default_factory=list)
    """The first thousand."""


class SweepRow(Report):
    """One point of a sweep. Shares are of the total cost; utilization is over open sites and periods."""

    changes: dict[str, Any]
    status: Status
    outcome: Outcome
    total_cost: float | None = None
    access_share: float | None = None
    fixed_share: float | None = None
    delay_share: float | None = None
    unserved_share: float | None = None
    open_sites: int | None = None
    mean_utilization: float | None = None
    max_utilization: float | None = None
    gap: float | None = None
    iterations: int = 0
    seconds: float | None = None
    staff_share: float | None = None
    peak_servers: int | None = None
    """On duty at all sites together, in the period that has the most."""
    longest_wait: float | None = None
    lowest_service_level: float | None = None
    """With `longest_wait`, the worst of the loaded sites and periods."""
    message: str | None = None
    """Why there is no plan, or what the bounds do not show."""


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
                yield Fault(f"/close/{position}", f"Site {quoted(name)} cannot be both opened and closed.")


def _with_parsed_instance(data: Any, limits: InputLimits) -> Any:
    if not isinstance(data, dict) or data.get("instance") is None:
        return data
    try:
        return data | {"instance": parse_instance(data["instance"], limits)}
    except InputError as error:
        raise error.under("/instance") from None
