"""An attempt as the solver process sees it: documents in, a solve through `queuesite.planning`, progress out."""

import threading
import time
from collections.abc import Callable

from queuesite.documents.instance import EXAMPLE, Instance
from queuesite.documents.limits import NO_LIMITS, InputLimits
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import parse_instance, read_instance
from queuesite.documents.result import IterationDocument, Saving
from queuesite.jobs.attempts import Attempt, Ending, FinalReport, ProgressReport, StoredPlan
from queuesite.jobs.packing import pack, unpack
from queuesite.jobs.running.messages import Began, Finished, Message, Task
from queuesite.planning import solving as planning
from queuesite.planning.comparing import compare_plans
from queuesite.planning.history import Progress, Resume
from queuesite.planning.sweep_table import sweep_row
from queuesite.planning.sweeps import point_instance
from queuesite.solver.solving import warm_up as load_solver

REPORT_SECONDS = 0.1
"""Progress goes out at most this often, so a quick solve is stored in a single transaction."""

REPORT_SPACING = 10
"""The pause after a report is this many times what it took, so that writing out large plans costs little."""


def warm_up() -> None:
    """Load the solver, and solve an example so that the first job does not pay for what is built on first use."""
    load_solver()
    example = parse_instance(EXAMPLE | {"options": {"time_limit": 1}}, NO_LIMITS)
    _stored(planning.solve_instance(example).plan, parent=None)


def solve(task: Task, send: Callable[[Message], None], should_stop: Callable[[], bool]) -> Finished:
    attempt = task.attempt
    parent_plan = _plan(attempt.parent_plan)
    instance = _within(task.limits, _instance(attempt, parent_plan))
    resume = Resume(
        plan=_plan(attempt.plan),
        lower_bound=attempt.lower_bound,
        seconds=attempt.seconds_spent,
        iterations=attempt.iteration_count,
    )
    send(Began(seconds_left=max(instance.options.time_limit - attempt.seconds_spent, 0)))
    with _Reporter(send, parent_plan) as reporter:
        result = planning.solve_instance(instance, resume=resume, on_progress=reporter.note, should_stop=should_stop)
    progress = ProgressReport(
        seconds=result.solve_seconds or 0.0,
        iterations=tuple(iteration for iteration in result.iterations if iteration.number > reporter.last_sent),
        plan=_stored(result.plan, parent_plan, result.saving),
        final=FinalReport(
            withdraws_bounds=result.lower_bound is None and result.outcome != "infeasible",
            warnings=tuple(result.warnings),
            statistics=result.statistics.model_dump(mode="json") if result.statistics else None,
        ),
    )
    reasons = result.model_dump(mode="json", include={"reasons"})["reasons"]
    ending = Ending(
        status="completed",
        stop_reason=result.stop_reason or "error",
        outcome=result.outcome,
        message=result.message,
        reasons=reasons,
    )
    return Finished(progress, ending)


class _Reporter:
    """Sends progress in batches from a thread of its own, so that the search never waits for it."""

    def __init__(self, send: Callable[[Message], None], parent_plan: PlanDocument | None) -> None:
        self._send = send
        self._parent_plan = parent_plan
        self._lock = threading.Lock()
        self._iterations: list[IterationDocument] = []
        self._improvement: Progress | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.last_sent = 0

    def __enter__(self) -> "_Reporter":
        self._thread.start()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._done.set()
        self._thread.join()
        if error_type is not None:  # No result will follow to carry the latest plan.
            self._report()

    def note(self, progress: Progress) -> None:
        with self._lock:
            self._iterations.append(progress.iteration)
            if progress.improved:
                self._improvement = progress

    def _run(self) -> None:
        pause = REPORT_SECONDS
        while not self._done.wait(pause):
            started = time.thread_time()
            self._report()
            pause = max(REPORT_SECONDS, REPORT_SPACING * (time.thread_time() - started))

    def _report(self) -> None:
        with self._lock:
            iterations, self._iterations = tuple(self._iterations), []
            improvement, self._improvement = self._improvement, None
        if iterations:
            plan = _stored(improvement.plan(), self._parent_plan, improvement.saving()) if improvement else None
            self._send(ProgressReport(seconds=iterations[-1].seconds, iterations=iterations, plan=plan))
            self.last_sent = iterations[-1].number


def _instance(attempt: Attempt, parent_plan: PlanDocument | None) -> Instance:
    instance = read_instance(unpack(attempt.instance), NO_LIMITS)
    return instance if attempt.changes is None else point_instance(instance, attempt.changes, NO_LIMITS, parent_plan)


def _within(limits: InputLimits, instance: Instance) -> Instance:
    options = instance.options
    lowered = {
        "time_limit": min(options.time_limit, limits.max_time_limit),
        "threads": min(options.threads, limits.max_threads),
    }
    return instance.model_copy(update={"options": options.model_copy(update=lowered)})


def _plan(packed: bytes | None) -> PlanDocument | None:
    return None if packed is None else PlanDocument.model_validate_json(unpack(packed))


def _stored(plan: PlanDocument | None, parent: PlanDocument | None, saving: Saving | None = None) -> StoredPlan | None:
    if plan is None:
        return None
    row = sweep_row({}, status="running", outcome="feasible", plan=plan, gap=None, iterations=0, seconds=None)
    return StoredPlan(
        document=pack(plan.model_dump_json().encode()),
        figures=row.model_dump(exclude={"changes", "status", "outcome", "gap", "iterations", "seconds"}),
        saving=saving.model_dump(mode="json") if saving else None,
        comparison=compare_plans(parent, plan).model_dump(mode="json") if parent else None,
    )
