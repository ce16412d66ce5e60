"""Results and plans as plain text. Nothing is cut to the terminal's width."""

from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len

from queuesite.documents.instance import Instance
from queuesite.documents.phrases import amount, counted, printable
from queuesite.documents.plan import Evaluation, PlanDocument, Violation
from queuesite.documents.result import IterationDocument, ResultDocument
from queuesite.documents.rules import PlanLimits
from queuesite.documents.vocabulary import Vocabulary
from queuesite.reports import readable
from queuesite.reports.readable import MOST_VIOLATIONS
from queuesite.solver.run import relative_gap

MOST_SITES = 50

ASSIGNED = {
    "optimal": "Each {customer} was assigned in the best way.",
    "nearest": "Everyone goes to the nearest {site}.",
}


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Iterator[str]:
    """Aligned lines. The first columns hold text and go to the left; the others hold numbers."""
    cells = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padding = [" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True)]
        pairs = enumerate(zip(row, padding, strict=True))
        yield "  ".join(cell + pad if column < text_columns else pad + cell for column, (cell, pad) in pairs).rstrip()


def percent(share: float | None, decimals: int = 1) -> str:
    return "-" if share is None else f"{share:.{decimals}%}"


def result_lines(result: ResultDocument, instance: Instance) -> Iterator[str]:
    if result.name:
        yield result.name
    yield from result_sentences(result, instance.words)
    if result.plan is not None:
        yield ""
        yield from _plan_lines(result.plan, instance.words, instance.limits)


def result_sentences(result: ResultDocument, words: Vocabulary) -> Iterator[str]:
    seconds = "" if result.solve_seconds is None else f" ({result.solve_seconds:.2f} s)"
    yield f"{readable.headline(result.outcome, result.stop_reason)}{seconds}."
    if result.message:
        yield result.message
    yield from readable.proof_sentences(result.lower_bound, result.gap, words)
    if result.saving is not None:
        yield from readable.saving_sentences(result.saving, words)
        if result.saving.violations:
            yield "The start breaks the rules:"
            yield from _violation_lines(result.saving.violations)
    repeated = result.plan.warnings if result.plan else []
    yield from (f"Warning: {warning}" for warning in result.warnings if warning not in repeated)


def evaluation_lines(evaluation: Evaluation, instance: Instance) -> Iterator[str]:
    yield from evaluation_sentences(evaluation, instance.words)
    yield ""
    yield from _plan_lines(evaluation, instance.words, instance.limits)


def evaluation_sentences(evaluation: Evaluation, words: Vocabulary) -> Iterator[str]:
    yield "The plan meets every rule." if evaluation.feasible else "The plan breaks the rules:"
    yield from _violation_lines(evaluation.violations)
    if evaluation.assignment in ASSIGNED:
        yield words.fill(ASSIGNED[evaluation.assignment])


def plan_remarks(plan: PlanDocument, words: Vocabulary) -> list[str]:
    return [*readable.diversion_sentences(plan, words), *(f"Warning: {text}" for text in plan.warnings)]


def bounds_line(iteration: IterationDocument) -> str:
    lower, upper = iteration.lower_bound, iteration.upper_bound
    gap = relative_gap(lower, upper)
    parts = [
        "no plan yet" if upper is None else f"best plan {amount(upper)}",
        "" if lower is None else f"lower bound {amount(lower)}",
        "" if gap is None else f"gap {gap:.3%}",
        f"({iteration.phase})",
    ]
    return "  ".join(filter(None, parts))


def _violation_lines(violations: list[Violation]) -> Iterator[str]:
    yield from (f"  - {violation.detail}" for violation in violations[:MOST_VIOLATIONS])
    if len(violations) > MOST_VIOLATIONS:
        yield f"  and {counted(len(violations) - MOST_VIOLATIONS, 'more violation')}, which the JSON lists."


def _plan_lines(plan: PlanDocument, words: Vocabulary, limits: PlanLimits) -> Iterator[str]:
    total = plan.total_cost
    costs = [(part, cost) for part, cost in plan.costs if cost != 0 or part not in ("unserved", "staff")]
    yield from table(
        [f"Total cost{words.per_span}", readable.cell_text(total, "money", words), ""],
        [
            [f"  {part}", readable.cell_text(cost, "money", words), percent(cost / total) if total else ""]
            for part, cost in costs
        ],
    )
    if not plan.assignments:
        return
    yield ""
    sites = readable.site_table(plan.model_copy(update={"sites": plan.sites[:MOST_SITES]}), words, limits)
    yield from table(sites.headings, sites.texts(words), sites.text_columns)
    if len(plan.sites) > MOST_SITES:
        yield f"and {len(plan.sites) - MOST_SITES:,} more, which the JSON and the exports list."
    yield ""
    periods = readable.period_table(plan, words)
    yield from table(periods.headings, periods.texts(words), periods.text_columns)
    if remarks := plan_remarks(plan, words):
        yield ""
        yield from remarks
