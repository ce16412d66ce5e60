"""Results and plans as plain text. Nothing is cut to the terminal's width, and users' text cannot steer it."""

from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len

from queuesite.documents.phrases import amount, counted, printable
from queuesite.documents.plan import Evaluation, PlanDocument, Violation
from queuesite.documents.result import ResultDocument, Saving

MOST_VIOLATIONS = 30
MOST_SITES = 50

HEADLINES = {
    "optimal": "Optimal plan",
    "feasible": "Best plan so far, not proved optimal",
    "infeasible": "Infeasible: no plan exists",
    "unknown": "No plan found",
}
STOPS = {"time_limit": ": the time limit passed", "cancelled": ": cancelled", "error": ": the solve failed"}


def print_result(result: ResultDocument) -> None:
    print_lines(_result_lines(result))


def print_evaluation(evaluation: Evaluation) -> None:
    verdict = "The plan meets every rule." if evaluation.feasible else "The plan breaks the rules:"
    assigned = ["Customers were assigned in the best way."] if evaluation.assignment == "optimal" else []
    print_lines([verdict, *_violation_lines(evaluation.violations), *assigned, "", *_plan_lines(evaluation)])


def print_lines(lines: Iterable[str]) -> None:
    print("\n".join(map(printable, lines)), flush=True)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Iterator[str]:
    """Aligned lines. The first columns hold text and go to the left; the others hold numbers."""
    cells = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padding = [" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True)]
        pairs = enumerate(zip(row, padding, strict=True))
        yield "  ".join(cell + pad if column < text_columns else pad + cell for column, (cell, pad) in pairs).rstrip()


def figure(number: float | None, digits: int = 4) -> str:
    return "-" if number is None else amount(number, digits)


def percent(share: float | None, decimals: int = 1) -> str:
    return "-" if share is None else f"{share:.{decimals}%}"


def money(cost: float | None) -> str:
    return f"{cost:,.2f}" if cost is not None and (cost == 0 or 1 <= abs(cost) < 1e15) else figure(cost)


def _result_lines(result: ResultDocument) -> Iterator[str]:
    if result.name:
        yield result.name
    seconds = "" if result.solve_seconds is None else f" ({result.solve_seconds:.2f} s)"
    yield f"{HEADLINES[result.outcome]}{STOPS.get(result.stop_reason or '', '')}{seconds}."
    if result.message:
        yield result.message
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f"; the gap is {percent(result.gap, 4)}"
        yield f"No plan can cost less than {money(result.lower_bound)}{gap}."
    if result.saving is not None:
        yield from _saving_lines(result.saving)
    if result.plan is not None:
        yield ""
        yield from _plan_lines(result.plan)


def _saving_lines(saving: Saving) -> Iterator[str]:
    if saving.amount is not None:
        share = "" if saving.share is None else f" ({percent(saving.share)})"
        yield f"The start costs {money(saving.start_cost)}, so this plan saves {money(saving.amount)}{share}."
    if saving.assignment == "feasible":
        yield "The start's assignment was not proved the best, so the saving may be smaller."
    if saving.violations:
        yield "The start breaks the rules:"
        yield from _violation_lines(saving.violations)


def _violation_lines(violations: list[Violation]) -> Iterator[str]:
    yield from (f"  - {violation.detail}" for violation in violations[:MOST_VIOLATIONS])
    if len(violations) > MOST_VIOLATIONS:
        yield f"  and {counted(len(violations) - MOST_VIOLATIONS, 'more violation')}, which --json lists."


def _plan_lines(plan: PlanDocument) -> Iterator[str]:
    total = plan.total_cost
    costs = [(part, cost) for part, cost in plan.costs if cost != 0 or part != "unserved"]
    yield from table(
        ["Total cost", money(total), ""],
        [[f"  {part}", money(cost), percent(cost / total) if total else ""] for part, cost in costs],
    )
    if not plan.assignments:
        return
    yield ""
    yield from table(
        ["Site", "Level", "Period", "Customers", "Load", "Utilization", "Mean wait"], _site_rows(plan), text_columns=3
    )
    if len(plan.sites) > MOST_SITES:
        yield f"and {counted(len(plan.sites) - MOST_SITES, 'more site')}, which --json and --output list."
    yield ""
    yield from table(
        ["Period", "Demand", "Unserved", "Mean access", "Worst access"],
        [
            [one.id, *map(figure, (one.demand, one.unserved_demand, one.mean_access, one.worst_access))]
            for one in plan.periods
        ],
    )
    if plan.warnings:
        yield ""
        yield from (f"Warning: {warning}" for warning in plan.warnings)


def _site_rows(plan: PlanDocument) -> Iterator[list[str]]:
    for site in plan.sites[:MOST_SITES]:
        for position, period in enumerate(site.periods):
            names = ["", ""] if position else [site.id, site.level]
            wait = "endless" if period.mean_wait is None else figure(period.mean_wait)
            yield [*names, period.id, f"{period.customers:,}", figure(period.load), percent(period.utilization), wait]
