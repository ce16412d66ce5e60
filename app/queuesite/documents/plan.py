"""The plan as users read it."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from queuesite.documents.figures import SitePeriod
from queuesite.documents.rules import RULES
from queuesite.documents.validation import Report

Assignment = Literal["given", "nearest", "optimal", "feasible", "infeasible", "unknown"]
SharesByName = dict[str, dict[str, dict[str, float]]]

_STANDING_RULES = (
    "capacity",
    "closed_site",
    "forbidden_pair",
    "unassigned",
    "must_be_served",
    "must_open",
    "must_close",
    "servers",
    "assignment_rule",
    "no_assignment",
)

if TYPE_CHECKING:
    RuleName = str
else:
    RuleName = Literal[(*_STANDING_RULES, *RULES)]


class Costs(Report):
    """The parts of the total cost. A part is null only where an evaluated plan gives it no finite value."""

    fixed: float | None
    access: float | None
    delay: float | None
    unserved: float | None
    staff: float | None = 0.0
    """Of the servers on duty."""


class OpenSite(Report):
    id: str
    level: str
    capacity: float | None = None
    fixed_cost: float | None = None
    max_servers: int = 1
    """The most that the level can have on duty."""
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
    demand_past_nearer_site: float | None = None
    """What is sent past a nearer site that is open and allowed."""


class Overload(Report):
    """A site that would break a limit in a period, with the servers that the plan has on duty."""

    site: str
    period: str
    servers: int
    load: float
    max_load: float
    """The most that its capacity and the limits allow."""
    mean_wait: float | None


class FreeChoice(Report):
    """How far the plan rests on people going where they are sent."""

    customers: int
    """Those sent past a nearer open site in some period."""
    demand_share: float
    """The share of all demand that is, with periods weighted by their duration."""
    overloads: list[Overload]
    """If everyone chose the nearest open site. The worst twenty, worst first."""


class PlanDocument(Report):
    """Which sites open at which level, who goes where, and what that costs."""

    total_cost: float | None
    costs: Costs
    sites: list[OpenSite]
    """The open sites."""
    assignments: dict[str, dict[str, str | None]]
    """Period, then customer, then the site; null for an unserved customer."""
    shares: SharesByName = Field(default_factory=dict)
    """Period, customer, site, then its share: for customers that are not whole at one site. The rest is unserved."""
    periods: list[PeriodSummary] = Field(default_factory=list)
    free_choice: FreeChoice | None = None
    """Null under the rule `nearest`."""
    warnings: list[str] = Field(default_factory=list)

    @property
    def open_sites(self) -> int:
        return len(self.sites)

    @property
    def fixed_cost(self) -> float | None:
        return self.costs.fixed

    def shares_of(self, period: str, customer: str) -> dict[str, float]:
        """By site, for a whole customer too. What they leave of 1 is unserved."""
        site = self.assignments[period][customer]
        return self.shares.get(period, {}).get(customer) or ({} if site is None else {site: 1.0})


class Violation(Report):
    """One rule that a plan breaks, and where."""

    rule: RuleName
    detail: str
    site: str | None = None
    customer: str | None = None
    period: str | None = None


class Evaluation(PlanDocument):
    """A plan that the user brought, costed and checked."""

    feasible: bool
    """The plan is complete and breaks no rule."""
    assignment: Assignment
    """`given`, `nearest` under that rule, or the outcome of the search for the best assignment to the given sites."""
    violations: list[Violation]
