"""What the workbook's first sheet and the report say, before it is laid out."""

from collections.abc import Iterator, Mapping
from typing import Any

from queuesite.documents.instance import Instance
from queuesite.documents.plan import Evaluation, PlanDocument
from queuesite.documents.result import Saving
from queuesite.documents.vocabulary import Vocabulary
from queuesite.reports import readable
from queuesite.reports.question import assumptions, question


class Briefing:
    """A plan as sentences and tables. `result` has the solve's outcome and bounds, and is empty for a given plan."""

    def __init__(self, instance: Instance, plan: PlanDocument, result: Mapping[str, Any]) -> None:
        self.instance = instance
        self.plan = plan
        self.words = words = instance.words
        self.title = instance.name or "Plan"
        self.question = question(instance)
        self.answer = list(_answer(plan, result, words))
        self.warnings = [*_violations(plan), *plan.warnings]
        self.assumptions = list(assumptions(instance))
        self.costs = readable.cost_table(plan, words)
        self.sites = readable.site_table(plan, words, instance.limits)
        self.periods = readable.period_table(plan, words)
        self.catchments = readable.catchment_table(plan, words)


def _answer(plan: PlanDocument, result: Mapping[str, Any], words: Vocabulary) -> Iterator[str]:
    cost = "" if plan.total_cost is None else f", at a cost of {words.money(plan.total_cost)}{words.per_span}"
    yield f"The plan opens {words.counted(len(plan.sites), 'site')}{cost}."
    if result.get("outcome"):
        yield f"{readable.headline(result['outcome'], result.get('stop_reason'))}."
    yield from readable.proof_sentences(result.get("lower_bound"), result.get("gap"), words)
    if result.get("saving"):
        yield from readable.saving_sentences(Saving.model_validate(result["saving"]), words)
    yield from readable.diversion_sentences(plan, words)


def _violations(plan: PlanDocument) -> Iterator[str]:
    violations = plan.violations if isinstance(plan, Evaluation) else []
    yield from (violation.detail for violation in violations[: readable.MOST_VIOLATIONS])
    if rest := violations[readable.MOST_VIOLATIONS :]:
        yield f"The plan has {len(rest):,} more violations."
