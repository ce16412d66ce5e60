"""A solve that hands over its best plan even if the solver fails. The service has its stored plans for that."""

from collections.abc import Callable

from queuesite.documents.instance import Instance
from queuesite.documents.result import IterationDocument, ResultDocument
from queuesite.planning.history import Progress, without_lower_bounds
from queuesite.planning.solving import solve_instance


def solve_or_partial_result(
    instance: Instance, should_stop: Callable[[], bool], show: Callable[[IterationDocument], None] | None = None
) -> ResultDocument:
    latest: Progress | None = None
    iterations = []

    def keep(progress: Progress) -> None:
        nonlocal latest
        latest = progress
        iterations.append(progress.iteration)
        if show is not None:
            show(progress.iteration)

    try:
        return solve_instance(instance, on_progress=keep, should_stop=should_stop)
    except Exception as error:
        message = f"The solver failed with {error!r}."
    plan = None if latest is None else latest.plan()
    # The plan was costed apart from the search, and stands. The search's own lower bound may be what went wrong.
    return ResultDocument(
        name=instance.name,
        status="failed",
        outcome="unknown" if plan is None else "feasible",
        stop_reason="error",
        upper_bound=None if plan is None else plan.total_cost,
        message=message,
        metadata=instance.metadata,
        saving=latest and latest.saving(),
        iterations=without_lower_bounds(iterations),
        plan=plan,
    )
