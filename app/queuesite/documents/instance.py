"""The instance format. These models check each field alone; `reading.parse_instance` also checks that they agree."""

from typing import Annotated, Any, ClassVar, Literal, NotRequired, Self

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator, with_config
from typing_extensions import TypedDict

from queuesite.documents.fields import (
    Amount,
    Coordinate,
    Count,
    FewFaults,
    Id,
    Metadata,
    Name,
    PerPeriod,
    Positive,
    PositiveCount,
    Servers,
    Variation,
    WebAddress,
)
from queuesite.documents.given import PLAN_FORM, GivenPlan
from queuesite.documents.matrix import Matrix
from queuesite.documents.rules import RULES, PlanLimits
from queuesite.documents.units import TimeUnit
from queuesite.documents.validation import Document, first_keys, invalid
from queuesite.documents.vocabulary import Labels, Vocabulary
from queuesite.solver.model import queueing
from queuesite.solver.model.rules import AssignmentRule
from queuesite.solver.run import Backend, Method, Options

SITE_RULES = ("must_open", "must_close")

EXAMPLE: dict[str, Any] = {
    "name": "Repair desks",
    "periods": [{"id": "weekday", "delay_cost": 12}, {"id": "weekend", "delay_cost": 20}],
    "customers": [
        {"id": "harbour", "demand": [22, 35], "x": 0, "y": 0},
        {"id": "old town", "demand": [30, 18], "x": 4, "y": 3},
        {"id": "campus", "demand": 25, "x": 12, "y": 5},
    ],
    "sites": [
        {"id": "quay", "x": 1, "y": 1, "levels": [{"id": "desk", "capacity": 75, "fixed_cost": 40}]},
        {
            "id": "library",
            "x": 9,
            "y": 4,
            "levels": [
                {"id": "desk", "capacity": 60, "fixed_cost": 35},
                {"id": "workshop", "capacity": 130, "fixed_cost": 70, "cv": 0.5},
            ],
        },
    ],
    "access_cost": {"distance": "euclidean", "rate": 3},
}


class Period(Document):
    id: Id
    delay_cost: Amount
    """Cost of congestion in this period."""
    duration: Positive = 1.0
    """Its length. With `cycles`, it multiplies the period's access, delay, unserved and staff costs."""


class Place(Document):
    """Something with an id and perhaps a position, which is needed for `distance` and otherwise only drawn."""

    id: Id
    x: Coordinate | None = None
    y: Coordinate | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-360, le=360)] | None = None

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        for given, other in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
            if getattr(self, given) is not None and getattr(self, other) is None:
                raise invalid(f"This field is required where {given} is given.", other)
        return self


class Customer(Place):
    forms: ClassVar = {"demand": "40, or [40, 65] in the order of the periods"}

    demand: PerPeriod
    """Work per unit of time: one number, or one per period."""
    unserved_cost: Amount | None = None
    """Lets the customer go unserved in a period, at this cost per unit of demand."""


class Level(Document):
    """One size at which a site may open."""

    id: Id = Field(default_factory=str)
    """By default its position, from "1"."""
    capacity: Positive
    """Of all its servers together, in the unit of demand."""
    fixed_cost: Amount
    cv: Variation = 1.0
    """Coefficient of variation of service time, not its square."""
    servers: Servers = 1
    """Identical servers that share one queue."""
    server_cost: Amount | None = None
    """Of one server on duty for one unit of time. With it, the number on duty is chosen in each period."""

    def service_time(self, request_size: float) -> float:
        return float(queueing.service_time(self, request_size))

    @property
    def staffings(self) -> range:
        """The numbers of servers that may be on duty."""
        return range(self.servers if self.server_cost is None else 1, self.servers + 1)


class Site(Place):
    forms: ClassVar = {"levels": '[{"capacity": 80, "fixed_cost": 50}]'}

    levels: Annotated[list[Level], Field(min_length=1), FewFaults]
    must_open: bool = False
    """The site opens, at a level that the solver chooses."""
    must_close: bool = False
    """The site stays closed."""

    @field_validator("levels")
    @classmethod
    def _numbered(cls, levels: list[Level]) -> list[Level]:
        return [level if level.id else level.model_copy(update={"id": str(n)}) for n, level in enumerate(levels, 1)]

    @model_validator(mode="after")
    def _open_or_closed(self) -> Self:
        if self.must_open and self.must_close:
            raise invalid("A site cannot have both must_open and must_close.", "must_close")
        return self


@with_config(ConfigDict(strict=True, extra="forbid", allow_inf_nan=False))
class Pair(TypedDict):
    """An allowed pair. Without `period` it holds in every period that has no entry of its own."""

    customer: Id
    site: Id
    cost: Amount
    period: NotRequired[Id | None]


class AccessCost(Document):
    """The cost of serving a customer from a site. Give exactly one of `matrix`, `pairs` and `distance`."""

    forms: ClassVar = {"pairs": '[{"customer": "north", "site": "A", "cost": 4}]'}

    matrix: Matrix | None = None
    """[customer][site] or [period][customer][site]; null forbids the pair."""
    pairs: Annotated[list[Annotated[Pair, BeforeValidator(first_keys)]], FewFaults] | None = None
    """Pairs left out are forbidden."""
    distance: Literal["euclidean", "haversine_km"] | None = None
    """From x and y, or from lat and lon."""
    cutoff: Amount | None = None
    """Pairs whose value, before `rate`, is above this are forbidden."""
    rate: Amount = 1.0
    """Multiplies the value."""
    per_unit_demand: bool = False
    """Also multiply by the customer's demand in the period."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [name for name in ("matrix", "pairs", "distance") if getattr(self, name) is not None]
        if len(forms) != 1:
            raise invalid(f"Give exactly one of matrix, pairs and distance; found {' and '.join(forms) or 'none'}.")
        return self


class SolveOptions(Document):
    gap: Annotated[float, Field(ge=0, le=1)] = Options.gap
    """Stop once (upper bound − lower bound) / upper bound is at most this."""
    time_limit: Positive = Options.time_limit
    """In seconds."""
    method: Method = Options.method
    backend: Backend = Options.backend
    threads: PositiveCount = Options.threads
    seed: Count = Options.seed


def _or_empty(value: Any) -> Any:
    return {} if value is None else value


LimitsOrNull = Annotated[PlanLimits, BeforeValidator(_or_empty, json_schema_input_type=PlanLimits | None)]
LabelsOrNull = Annotated[Labels, BeforeValidator(_or_empty, json_schema_input_type=Labels | None)]
OptionsOrNull = Annotated[SolveOptions, BeforeValidator(_or_empty, json_schema_input_type=SolveOptions | None)]


class Instance(Document):
    """One planning problem, and how to solve it."""

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})
    forms: ClassVar = {
        "periods": '[{"id": "day", "delay_cost": 10}]',
        "customers": '[{"id": "north", "demand": 40}]',
        "sites": '[{"id": "A", "levels": [{"capacity": 80, "fixed_cost": 50}]}]',
        "access_cost": '{"distance": "euclidean"}, or {"matrix": [[4, 7], [null, 2]]}',
        "start": PLAN_FORM,
        "labels": '{"site": "clinic", "server": "doctor", "currency": "£"}',
        "metadata": '{"ticket": 1042}',
    }

    name: Name | None = None
    periods: Annotated[list[Period], Field(min_length=1), FewFaults]
    customers: Annotated[list[Customer], Field(min_length=1), FewFaults]
    sites: Annotated[list[Site], Field(min_length=1), FewFaults]
    access_cost: AccessCost
    mean_demand_size: Positive = 1.0
    """Work in one request. The arrival rate is demand divided by this."""
    delay_basis: Literal["total", "average"] = "total"
    """Whether `delay_cost` prices the mean number of requests in the system, or the mean time of one."""
    cycles: Positive = 1.0
    """How often the periods recur in the span that the fixed costs cover, such as days a year."""
    time_unit: TimeUnit | None = None
    """The unit of every rate and time here. It changes no number."""
    assignment_rule: AssignmentRule = "per_period"
    """Customers are sent to one site in each period, keep one in all, go to the nearest, or may be shared out."""
    labels: LabelsOrNull = Field(default_factory=Labels)
    limits: LimitsOrNull = Field(default_factory=PlanLimits)
    options: OptionsOrNull = Field(default_factory=SolveOptions)
    start: GivenPlan | None = None
    """A plan to begin from, such as today's network. The result reports the saving over it."""
    webhook_url: WebAddress | None = None
    """Told when the job ends."""
    metadata: Metadata | None = None
    """The caller's own, of at most 4,096 bytes. It comes back with the job and in its webhook."""

    @property
    def words(self) -> Vocabulary:
        return Vocabulary(self.labels, self.time_unit)

    @property
    def has_servers(self) -> bool:
        """Some level has several servers or a wage, so that head counts are worth showing."""
        return any(level.servers > 1 or level.server_cost is not None for site in self.sites for level in site.levels)

    def without(self, *rules: str, assignment_rule: AssignmentRule | None = None) -> Self:
        """With the named limits, `cutoff`, `must_open`, `must_close` or `assignment_rule` at their defaults."""
        limits = self.limits.model_copy(update={rule: None for rule in rules if rule in RULES})
        access = self.access_cost.model_copy(update={"cutoff": None} if "cutoff" in rules else {})
        cleared = {rule: False for rule in rules if rule in SITE_RULES}
        sites = [site.model_copy(update=cleared) for site in self.sites] if cleared else self.sites
        rule = assignment_rule or ("per_period" if "assignment_rule" in rules else self.assignment_rule)
        return self.model_copy(
            update={"limits": limits, "access_cost": access, "sites": sites, "assignment_rule": rule}
        )

    def as_data(self) -> dict[str, Any]:
        """The fields that were given, as JSON values."""
        return self.model_dump(exclude_unset=True, exclude_none=True)

    def as_json(self) -> bytes:
        return self.model_dump_json(exclude_unset=True, exclude_none=True).encode()
