"""The one table of planning rules. Checks, messages, violations, flags, sweep axes and the page's forms follow from it.

To add a limit, give `PlanLimits` a field with its `Rule`. The solver's `Limits` must have a field of the same name.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter

from queuesite.documents.fields import Amount, Count, Positive, Share
from queuesite.documents.validation import Document, invalid
from queuesite.documents.vocabulary import Unit, Vocabulary
from queuesite.solver.model.rules import QUEUE_LIMITS, AssignmentRule, Limits

Mark = TypeVar("Mark")


@dataclass(frozen=True)
class Parameter:
    """Something that a scenario can change and a sweep can vary. Texts may name nouns, as in {sites}."""

    label: str
    unit: Unit | dict[str, Unit]
    """That of each part, where the value is an object. The first part is the one that a sweep varies."""

    @property
    def units(self) -> list[Unit]:
        return list(self.unit.values()) if isinstance(self.unit, dict) else [self.unit]

    def parts(self, value: Any) -> list[float]:
        return [dict(value)[part] for part in self.unit] if isinstance(self.unit, dict) else [value]

    def spelled(self, value: Any, words: Vocabulary) -> str:
        """Such as "80% within 20 min"."""
        first, *others = map(words.spelled, self.parts(value), self.units)
        names = list(self.unit)[1:] if others else []
        return " ".join([first, *(f"{name} {text}" for name, text in zip(names, others, strict=True))])


@dataclass(frozen=True)
class Rule(Parameter):
    figure: str
    """What it bounds: a field of `SitePeriod` for a limit on queues, otherwise a property of `PlanDocument`."""
    promise: str
    """The rule in plain words, with {} for each part of its value."""
    is_floor: bool = False

    def promised(self, value: Any, words: Vocabulary) -> str:
        return words.fill(self.promise, *map(words.spelled, self.parts(value), self.units))


def _not_everyone(share: Any) -> Any:
    if share == 1 and share is not True:
        raise invalid("No queue with random arrivals sees everyone in time. Ask for less than 100%.")
    return share


class ServiceLevel(Document):
    """At least `share` of requests begin service `within` this time."""

    share: Annotated[float, Field(gt=0, lt=1), BeforeValidator(_not_everyone)]
    """0.8 is 80%."""
    within: Amount
    """In the unit of time of demand. 0 counts only those who do not wait at all."""


class PlanLimits(Document):
    """Rules on the whole plan."""

    forms: ClassVar = {"service_level": '{"share": 0.8, "within": 0.25}'}

    min_open_sites: Annotated[
        Count | None, Rule("Fewest open {sites}", "count", "open_sites", "{} or more {sites} open", is_floor=True)
    ] = None
    max_open_sites: Annotated[
        Count | None, Rule("Most open {sites}", "count", "open_sites", "{} or fewer {sites} open")
    ] = None
    budget: Annotated[Amount | None, Rule("Budget for {sites}", "money", "fixed_cost", "fixed costs of at most {}")] = (
        None
    )
    """On the sum of fixed costs."""
    max_utilization: Annotated[
        Share | None, Rule("Busiest allowed", "share", "utilization", "no {site} more than {} busy")
    ] = None
    """For every site in every period, as a share: 0.85 is 85%."""
    max_mean_time_in_system: Annotated[
        Positive | None,
        Rule("Longest average visit", "time", "mean_time_in_system", "a mean stay of at most {}"),
    ] = None
    """For every loaded site in every period, in the unit of time of demand."""
    max_mean_wait: Annotated[
        Positive | None, Rule("Longest average wait", "time", "mean_wait", "a mean wait of at most {}")
    ] = None
    """Before service begins, at every loaded site in every period, in the unit of time of demand."""
    service_level: Annotated[
        ServiceLevel | None,
        Rule(
            "Seen in time",
            {"share": "share", "within": "time"},
            "service_level",
            "{} of {requests} seen within {}",
            is_floor=True,
        ),
    ] = None
    """For every loaded site in every period."""

    def in_force(self, rules: dict[str, Rule] | None = None) -> Iterator[tuple[str, Rule, Any]]:
        """The name, rule and value of each limit that is set, of all or of these."""
        for name, rule in (RULES if rules is None else rules).items():
            if (value := getattr(self, name)) is not None:
                yield name, rule, value

    def for_solver(self) -> Limits:
        return _solver_limits().validate_python(self.model_dump())


def marked(model: type[BaseModel], kind: type[Mark]) -> dict[str, Mark]:
    """The model's fields that are annotated with this kind of mark."""
    fields = model.model_fields.items()
    return {name: mark for name, field in fields for mark in field.metadata if isinstance(mark, kind)}


RULES = marked(PlanLimits, Rule)
QUEUE_RULES = {name: rule for name, rule in RULES.items() if name in QUEUE_LIMITS}
"""Those that cap the load of each site in each period."""

SITING_RULES = {name: rule for name, rule in RULES.items() if name not in QUEUE_LIMITS}
"""Those on the choice of sites and levels."""

ASSIGNMENT_LABEL = "Rule for who goes where"
ASSIGNMENT_RULES: dict[AssignmentRule, str] = {
    "per_period": "each {customer} is sent to one {site} in each period",
    "fixed": "each {customer} keeps one {site} in all periods",
    "nearest": "everyone goes to the nearest open {site}",
    "split": "each {customer} may be shared among {sites}",
}


@cache
def _solver_limits() -> TypeAdapter[Limits]:
    return TypeAdapter(Limits)
