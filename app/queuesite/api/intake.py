"""From request bodies to what the job service accepts. Everything here can run in a helper process."""

from dataclasses import dataclass, replace

from pydantic import BaseModel, Field

from queuesite.api.bodies import Body
from queuesite.api.stored import Stored
from queuesite.documents.errors import Fault
from queuesite.documents.instance import Instance
from queuesite.documents.json_text import decoded, read_json
from queuesite.documents.limits import InputLimits
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import read_instance, with_options
from queuesite.documents.studies import EvaluateRequest, SweepRequest, parse_evaluate, parse_scenario, parse_sweep
from queuesite.jobs.requests import NewJob, NewSweep, digest_of
from queuesite.planning.assigning import assignment_instance
from queuesite.planning.evaluation import evaluate, needs_search
from queuesite.planning.infeasibility import instance_warnings
from queuesite.planning.scenarios import scenario_instance
from queuesite.planning.sweeps import sweep_points


class Validation(BaseModel):
    """An instance that `POST /jobs` would accept."""

    valid: bool
    customers: int
    sites: int
    periods: int
    warnings: list[Fault] = Field(description="What looks wrong without a search; reasons why no plan exists first.")


@dataclass(frozen=True)
class Intake:
    """Each method raises InputError for a body that it cannot use."""

    limits: InputLimits

    def job(self, body: Body) -> NewJob:
        data = body.read()
        instance = read_instance(data, self.limits)
        return _job(instance, decoded(data).encode(), request=instance)

    def validation(self, body: Body) -> tuple[Validation, str | None]:
        """The findings, and the webhook's address, which only the job service can judge."""
        instance = read_instance(body.read(), self.limits)
        findings = Validation(
            valid=True,
            customers=len(instance.customers),
            sites=len(instance.sites),
            periods=len(instance.periods),
            warnings=instance_warnings(instance),
        )
        return findings, instance.webhook_url

    def scenario(self, body: Body, parent: Stored, parent_plan: bytes | None) -> NewJob:
        request = parse_scenario(read_json(body.read(), self.limits))
        plan = None if parent_plan is None else PlanDocument.model_validate_json(parent_plan)
        instance = scenario_instance(parent.instance(), request, plan, self.limits)
        changes = request.changes.model_dump(mode="json", exclude_unset=True)
        return replace(_job(instance, instance.as_json(), request), parent_id=parent.job_id, changes=changes)

    def sweep(self, body: Body) -> NewSweep | str:
        """The sweep, or the id of the job whose instance `sweep_of_job` needs."""
        request = parse_sweep(read_json(body.read(), self.limits), self.limits)
        return str(request.job_id) if request.instance is None else self._sweep(request, request.instance)

    def sweep_of_job(self, body: Body, parent: Stored) -> NewSweep:
        request = parse_sweep(read_json(body.read(), self.limits), self.limits)
        return self._sweep(request, parent.instance())

    def evaluation(self, body: Body) -> bytes | NewJob:
        """The costed plan; or, for a plan without assignments, the job that would find them."""
        request = self._evaluate_request(body)
        if not needs_search(request.instance, request.plan):
            return evaluate(request.instance, request.plan).model_dump_json().encode()
        instance = assignment_instance(request.instance, request.plan)
        return _job(instance, instance.as_json(), request)

    def quick_assignment(self, body: Body, seconds: float) -> bytes | None:
        """The costed plan, if the best assignment to its sites can be settled within the time."""
        request = self._evaluate_request(body)
        found = evaluate(request.instance, request.plan, time_limit=seconds)
        return None if found.assignment in ("feasible", "unknown") else found.model_dump_json().encode()

    def _evaluate_request(self, body: Body) -> EvaluateRequest:
        return parse_evaluate(read_json(body.read(), self.limits), self.limits)

    def _sweep(self, request: SweepRequest, base: Instance) -> NewSweep:
        base = with_options(base, request.options.model_dump(exclude_unset=True), self.limits)
        points = sweep_points(request.grid, self.limits, base)
        return NewSweep(
            document=base.as_json(),
            digest=digest_of(request),
            points=points,
            name=request.name or base.name,
            metadata=base.metadata,
            webhook_url=request.webhook_url,
            parent_id=request.job_id,
        )


def _job(instance: Instance, document: bytes, request: BaseModel) -> NewJob:
    return NewJob(
        document=document,
        digest=digest_of(request),
        name=instance.name,
        metadata=instance.metadata,
        webhook_url=instance.webhook_url,
    )
