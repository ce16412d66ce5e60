"""What the workbook's first sheet and the report say, before it is laid out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from queuesite.documents.instance import Instance
from queuesite.documents.plan import Evaluation, PlanDocument
from queuesite.documents.result import Saving
from queuesite.reports import readable
from queuesite.reports.question import assumptions, question
from queuesite.reports.readable import Table

MOST_VIOLATIONS = 30


@dataclass(frozen=True, kw_only=True)
class Briefing:
    title: str
    question: str
    answer: list[str]
    warnings: list[str]
    tables: list[Table]
    catchments: Table
    assumptions: list[str]

    @classmethod
    def of(cls, instance: Instance, plan: PlanDocument, result: Mapping[str, Any]) -> Self:
        words = instance.words
        cost = "" if plan.total_cost is None else f", at a cost of {words.money(plan.total_cost)}{words.per_span}"
        answer = [f"The plan opens {words.counted(len(plan.sites), 'site')}{cost}."]
        if result.get("outcome"):
            answer.append(f"{readable.headline(result['outcome'], result.get('stop_reason'))}.")
        answer += readable.proof_sentences(result.get("lower_bound"), result.get("gap"), words)
        if result.get("saving"):
            answer += readable.saving_sentences(Saving.model_validate(result["saving"]), words)
        answer += readable.diversion_sentences(plan, words)
        broken = [violation.detail for violation in plan.violations] if isinstance(plan, Evaluation) else []
        if broken[MOST_VIOLATIONS:]:
            broken[MOST_VIOLATIONS:] = [f"The plan has {len(broken) - MOST_VIOLATIONS:,} more violations."]
        return cls(
            title=instance.name or "Plan",
            question=question(instance),
            answer=answer,
            warnings=[*broken, *plan.warnings],
            tables=[
                readable.cost_table(plan, words),
                readable.site_table(plan, words, instance.limits),
                readable.period_table(plan, words),
            ],
            catchments=readable.catchment_table(plan, words),
            assumptions=list(assumptions(instance)),
        )
