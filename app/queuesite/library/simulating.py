"""`simulate`, and the comparison of waits that it returns."""

import random
import warnings
from collections.abc import Callable
from typing import Any

from pydantic import PrivateAttr

from queuesite.documents import simulated
from queuesite.documents.phrases import counted, printable, quoted
from queuesite.documents.plan import PlanDocument
from queuesite.documents.simulated import SimulatedQueue, SimulationOptions
from queuesite.documents.validation import validated
from queuesite.library.errors import InputWarning
from queuesite.library.frames import Frame, FrameKind
from queuesite.library.instance import Instance
from queuesite.library.plans import PlanLike
from queuesite.library.progress import Progress, reporting
from queuesite.library.reading import InstanceLike, as_instance
from queuesite.library.results import Evaluation, Result, frame_html, text_cell
from queuesite.library.running import evaluate, solve
from queuesite.library.values import json_values
from queuesite.planning.simulation import NEEDS_CIW, can_simulate, simulate_plan
from queuesite.reports.simulation_summary import simulation_lines


class Simulation(simulated.Simulation):
    """Predicted beside simulated waits, in `queues`. `print` shows what `queuesite simulate` does."""

    _instance: Instance = PrivateAttr()

    @classmethod
    def _of(cls, queues: list[SimulatedQueue], instance: Instance) -> "Simulation":
        made = cls.model_construct(queues=queues)
        made._instance = instance
        return made

    def __repr__(self) -> str:
        requests = sum(queue.requests for queue in self.queues)
        return f"<Simulation: {counted(len(self.queues), 'queue')}, {counted(requests, 'request')}>"

    def __str__(self) -> str:
        return self._summary("requests")

    def _summary(self, length_option: str) -> str:
        """The comparison as text. Advice on a run that was too short names the option that sets its length."""
        return "\n".join(map(printable, simulation_lines(self.queues, self._instance, length_option)))

    def _repr_html_(self) -> str | None:
        return frame_html(self.table)

    def table(self, kind: FrameKind | None = None) -> Frame:
        """A row for each loaded site in each period."""
        rows = ([text_cell(value) for _, value in queue] for queue in self.queues)
        return self._instance._style.frame([list(SimulatedQueue.model_fields), *rows], kind)

    def to_dict(self) -> dict[str, Any]:
        """As the command prints it with `--json`."""
        return self.model_dump(mode="json")


def simulate(
    instance: InstanceLike | Result | Evaluation,
    plan: PlanLike = None,
    *,
    requests: int | None = None,
    seed: int = 0,
    progress: Progress[SimulatedQueue] = None,
    **options: Any,
) -> Simulation:
    """Replay a plan in a queueing simulation, with so many `requests` for each site and period. It needs Ciw.

    Give a result, or an instance and a plan as for `evaluate`. With no plan, the instance is solved first.
    """
    if not can_simulate():
        raise ModuleNotFoundError(NEEDS_CIW, name="ciw")
    run = validated(SimulationOptions, json_values({"requests": requests, "seed": seed}))
    if isinstance(instance, Result | Evaluation):
        plan = instance._whole_plan() if plan is None else plan
        instance = instance.instance
    instance = as_instance(instance, options)
    shown = False if callable(progress) else progress
    found = solve(instance, progress=shown) if plan is None else evaluate(instance, plan, progress=shown)
    replayed = found._whole_plan()
    if isinstance(found, Evaluation) and found.violations:
        warnings.warn(f"The plan breaks the rules. {found.violations[0].detail}", InputWarning, stacklevel=2)
    with reporting(progress, "simulating", lambda queue: f"simulated {quoted(queue.site)}") as tell:
        return replay(instance, replayed, run.requests, run.seed, tell)


def replay(
    instance: Instance, plan: PlanDocument, requests: int | None, seed: int, tell: Callable[[SimulatedQueue], object]
) -> Simulation:
    """Simulate a plan whose customers are assigned, and tell of each queue as its run ends."""
    queues = []
    state = random.getstate()  # Ciw seeds the generator that the caller's own code draws from.
    try:
        for queue in simulate_plan(instance, plan, requests=requests, seed=seed):
            queues.append(queue)
            tell(queue)
    finally:
        random.setstate(state)
    return Simulation._of(queues, instance)
