"""The plan as users read it."""

from typing import Literal

from pydantic import Field

from queuesite.documents.validation import Report

Assignment = Literal["given", "optimal", "feasible", "infeasible", "unknown"]
Rule = Literal[
    "capacity",
    "closed_site",
    "forbidden_pair",
    "unassigned",
    "must_be_served",
    "must_open",
    "must_close",
    "min_open_sites",
    "max_open_sites",
    "budget",
    "max_utilization",
    "max_mean_time_in_system",
    "no_assignment",
]


class Costs(Report):
    """The parts of the total cost. A part is null only where an evaluated plan gives it no finite value."""

    fixed: float | None
    access: float | None
    delay: float | None
    unserved: float | None


class SitePeriod(Report):
    """One open site in one period. The queue figures are null where load reaches capacity."""

    id: str
    """The period."""
    load: float
    utilization: float
    mean_in_system: float | None
    """Requests waiting or in service."""
    mean_time_in_system: float | None
    mean_wait: float | None
    """Time before service begins."""
    customers: int = 0


class OpenSite(Report):
    id: str
    level: str
    capacity: float | None = None
    fixed_cost: float | None = None
    periods: list[SitePeriod]


class PeriodSummary(Report):
    """Service in one period. Access values are before `rate`, over served customers, and null if there are none."""

    id: str
    demand: float
    unserved_demand: float
    unserved_customers: int
    mean_access: float | None
    demand_weighted_access: float | None
    worst_access: float | None


class PlanDocument(Report):
    """Which sites open at which level, who goes where, and what that costs."""

    total_cost: float | None
    costs: Costs
    sites: list[OpenSite]
    """The open sites."""
    assignments: dict[str, dict[str, str | None]]
    """Period, then customer, then the site; null for an unserved customer."""
    periods: list[PeriodSummary] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)


class Violation(Report):
    """One rule that a plan breaks, and where."""

    rule: Rule
    detail: str
    site: str | None = None
    customer: str | None = None
    period: str | None = None


class Evaluation(PlanDocument):
    """A plan that the user brought, costed and checked."""

    feasible: bool
    """The plan is complete and breaks no rule."""
    assignment: Assignment
    """`given`, or else the outcome of the search for the best assignment to the given sites."""
    violations: list[Violation]
