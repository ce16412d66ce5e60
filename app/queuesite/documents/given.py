"""A plan that the user brings: decisions only."""

from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import ConfigDict, Field, field_validator, model_validator

from queuesite.documents.fields import FewFaults, Id, Servers, Share
from queuesite.documents.figures import SitePeriod
from queuesite.documents.plan import Evaluation, OpenSite, PlanDocument
from queuesite.documents.validation import Document, Report, invalid

PLAN_FORM = '{"sites": [{"id": "A", "level": "large"}]}'

Value = TypeVar("Value")
ById = Annotated[dict[str, Value], Field(fail_fast=True)]


def _without_figures(data: Any, report: type[Report], decisions: type[Document]) -> Any:
    """Drop what we ourselves add to the decisions, so that our output is good input and a typo is still an error."""
    if not isinstance(data, dict):
        return data
    figures = report.model_fields.keys() - decisions.model_fields.keys()
    return {key: value for key, value in data.items() if key not in figures}


def _are_figures(periods: Any) -> bool:
    """A site's `periods` in a stored plan with no `servers`. They hold no decision, so their ids do not matter."""
    return isinstance(periods, list) and all(
        isinstance(period, dict) and "load" in period and "servers" not in period for period in periods
    )


def _allow_figures(schema: dict[str, Any]) -> None:
    schema["additionalProperties"] = True


class GivenStaffing(Document):
    """The number on duty at a site in one period."""

    model_config = ConfigDict(json_schema_extra=_allow_figures)

    id: Id | None = None
    """The period. By default, that at the same position in the instance."""
    servers: Servers | None = None
    """By default, the best number."""

    @model_validator(mode="before")
    @classmethod
    def _decisions(cls, data: Any) -> Any:
        return _without_figures(data, SitePeriod, cls)


class GivenSite(Document):
    """A site that is open."""

    model_config = ConfigDict(json_schema_extra=_allow_figures)

    id: Id
    level: Id | None = None
    """May be left out where the site has one level."""
    periods: Annotated[list[GivenStaffing], FewFaults] | None = None

    @model_validator(mode="before")
    @classmethod
    def _decisions(cls, data: Any) -> Any:
        if isinstance(data, dict) and _are_figures(data.get("periods")):
            data = {key: value for key, value in data.items() if key != "periods"}
        return _without_figures(data, OpenSite, cls)


class GivenPlan(Document):
    """Open sites and, if known, who goes where. A plan or a result from Queuesite will do; its figures are ignored."""

    model_config = ConfigDict(json_schema_extra=_allow_figures)
    forms: ClassVar = {
        "sites": '[{"id": "A", "level": "large"}]',
        "assignments": '{"morning": {"north": "A", "south": "A"}}',
        "shares": '{"morning": {"north": {"A": 0.75, "B": 0.25}}}',
    }

    sites: Annotated[list[GivenSite], FewFaults]
    assignments: ById[ById[Id | None]] | None = None
    """Period, then customer, then the site or null for unserved. Left out, customers are assigned in the best way."""
    shares: ById[ById[ById[Share]]] | None = None
    """Period, customer, site, then its share. For that customer and period it replaces the entry in `assignments`."""

    @model_validator(mode="before")
    @classmethod
    def _decisions(cls, data: Any) -> Any:
        is_result = isinstance(data, dict) and "plan" in data and "sites" not in data
        if is_result and data["plan"] is None:
            raise invalid("This result holds no plan.")
        return _without_figures(data["plan"] if is_result else data, Evaluation, cls)

    @field_validator("assignments", "shares")
    @classmethod
    def _none_if_empty(cls, by_period: Any) -> Any:
        return by_period or None

    @property
    def is_assigned(self) -> bool:
        """It says who goes where."""
        return self.assignments is not None or self.shares is not None

    @classmethod
    def of(cls, plan: PlanDocument) -> Self:
        """The plan's sites, levels and catchments. The numbers on duty are left to be chosen again."""
        sites = [GivenSite(id=site.id, level=site.level) for site in plan.sites]
        return cls(sites=sites, assignments=plan.assignments, shares=plan.shares)
