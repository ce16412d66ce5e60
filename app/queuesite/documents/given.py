"""A plan that the user brings: decisions only."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from queuesite.documents.fields import FewFaults, Id
from queuesite.documents.plan import Evaluation, OpenSite, PlanDocument
from queuesite.documents.validation import Document, Report, invalid

PLAN_FORM = '{"sites": [{"id": "A", "level": "large"}]}'


def _without_figures(data: Any, report: type[Report], decisions: type[Document]) -> Any:
    """Drop what we ourselves add to the decisions, so that our output is good input and a typo is still an error."""
    if not isinstance(data, dict):
        return data
    figures = report.model_fields.keys() - decisions.model_fields.keys()
    return {key: value for key, value in data.items() if key not in figures}


def _allow_figures(schema: dict[str, Any]) -> None:
    schema["additionalProperties"] = True


class GivenSite(Document):
    """A site that is open."""

    model_config = ConfigDict(json_schema_extra=_allow_figures)

    id: Id
    level: Id | None = None
    """May be left out where the site has one level."""

    @model_validator(mode="before")
    @classmethod
    def _decisions(cls, data: Any) -> Any:
        return _without_figures(data, OpenSite, cls)


class GivenPlan(Document):
    """Open sites and, if known, who goes where. A plan or a result from Queuesite will do; its figures are ignored."""

    model_config = ConfigDict(json_schema_extra=_allow_figures)
    forms: ClassVar = {
        "sites": '[{"id": "A", "level": "large"}]',
        "assignments": '{"morning": {"north": "A", "south": "A"}}',
    }

    sites: Annotated[list[GivenSite], FewFaults]
    assignments: (
        Annotated[dict[str, Annotated[dict[str, Id | None], Field(fail_fast=True)]], Field(fail_fast=True)] | None
    ) = None
    """Period, then customer, then the site or null for unserved. Left out, customers are assigned in the best way."""

    @model_validator(mode="before")
    @classmethod
    def _decisions(cls, data: Any) -> Any:
        is_result = isinstance(data, dict) and "plan" in data and "sites" not in data
        if is_result and data["plan"] is None:
            raise invalid("This result holds no plan.")
        return _without_figures(data["plan"] if is_result else data, Evaluation, cls)

    @field_validator("assignments")
    @classmethod
    def _none_if_empty(cls, assignments: Any) -> Any:
        return assignments or None

    @classmethod
    def of(cls, plan: PlanDocument) -> Self:
        sites = [GivenSite(id=site.id, level=site.level) for site in plan.sites]
        return cls(sites=sites, assignments=plan.assignments)
