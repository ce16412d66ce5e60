"""What `solve` and `evaluate` return. The exports are imported on first use, so that a command starts without them."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict, PrivateAttr

from queuesite.documents import plan as plans
from queuesite.documents.consistency import unknown_id
from queuesite.documents.errors import InputError
from queuesite.documents.files import plan_format, write_file
from queuesite.documents.phrases import amount, counted, printable
from queuesite.documents.result import ResultDocument
from queuesite.documents.validation import Report
from queuesite.library.errors import NoPlanError
from queuesite.library.frames import Frame, FrameKind
from queuesite.library.instance import Instance
from queuesite.library.values import FilePath, path_of
from queuesite.reports import readable, summary

if TYPE_CHECKING:
    from queuesite.documents.jobs import Job
    from queuesite.library.display import Map


class PlanViews(Report):
    """A plan as frames, as a map and as files."""

    model_config = ConfigDict(use_attribute_docstrings=False)  # It adds no fields, and reading its source is slow.

    _instance: Instance = PrivateAttr()

    @property
    def instance(self) -> Instance:
        """The instance that the plan is for, with any changes."""
        return self._instance

    def sites(self, kind: FrameKind | None = None) -> Frame:
        """A row for each open site in each period, with its load and its queue's figures.

        The frame is of the `kind` that went in, and otherwise of pandas. In GeoPandas each row is a point.
        """
        from queuesite.reports.exporting.rows import site_rows

        return self._instance._style.placed_frame(site_rows(self._whole_plan()), self._instance, kind)

    def assignments(self, kind: FrameKind | None = None) -> Frame:
        """A row for each customer in each period, or for each of its shares. What is unserved has no site.

        The frame is of the `kind` that went in, and otherwise of pandas. In GeoPandas each row is a line to the site.
        """
        from queuesite.reports.exporting.rows import assignment_rows

        rows = assignment_rows(self._instance, self._whole_plan())
        return self._instance._style.placed_frame(rows, self._instance, kind)

    def map(self, period: str | int | None = None) -> "Map":
        """Who goes where in a period, by default the busiest."""
        from queuesite.library.display import Map
        from queuesite.reports.exporting.report_map import busiest_period, plan_map

        plan = self._whole_plan()
        name = busiest_period(self._instance, plan) if period is None else str(period)
        if name not in plan.assignments:
            raise InputError([unknown_id("/period", "period", name, plan.assignments)])
        drawing = plan_map(self._instance, plan, name)
        if drawing is None:
            raise InputError.at("/sites", "A map needs positions, and no site has one.")
        return Map(drawing, name)

    def save(self, path: FilePath, table: str = "assignments") -> None:
        """As .json, .csv, .xlsx, .geojson or .html. `table` chooses a CSV file's: assignments, sites or summary."""
        from queuesite.reports.exporting import export_plan

        file = path_of(path)
        kind = plan_format(file)
        if kind == "json":
            write_file(file, self._document().model_dump_json(indent=2).encode() + b"\n")
        else:
            write_file(file, export_plan(kind, self._instance, self._whole_plan(), self._proof(), table=table))

    def to_dict(self) -> dict[str, Any]:
        """As the command prints it with `--json`."""
        return self._document().model_dump(mode="json")

    def _html(self, sentences: Iterator[str], plan: plans.PlanDocument | None) -> str:
        from queuesite.library.display import notebook_html

        words = self._instance.words
        tables = [readable.cost_table(plan, words)] if plan else []
        if plan and plan.assignments:
            tables.append(readable.site_table(plan, words, self._instance.limits))
        remarks = list(summary.plan_remarks(plan, words)) if plan else []
        return notebook_html([*sentences, *remarks], tables, words)

    def _whole_plan(self) -> plans.PlanDocument:
        raise NotImplementedError

    def _document(self) -> Report:
        return self

    def _proof(self) -> Mapping[str, Any]:
        return {}


class Result(PlanViews, ResultDocument):
    """A solve's outcome, bounds and plan. It has the JSON result's fields as attributes.

    `status` says how the run ended, and `outcome` what is known: optimal, feasible, infeasible or unknown.
    `print` shows what `queuesite solve` does.
    """

    model_config = PlanViews.model_config

    _job: "Job | None" = PrivateAttr(default=None)

    @classmethod
    def _of(cls, result: ResultDocument, instance: Instance, job: "Job | None" = None) -> "Result":
        made = cls.model_construct(**dict(result))
        made._instance = instance
        made._job = job
        return made

    @property
    def total_cost(self) -> float | None:
        """The cost of the plan, if there is one."""
        return None if self.plan is None else self.plan.total_cost

    @property
    def job(self) -> "Job | None":
        """From a `Client`: the job, with its `id` and a scenario's `comparison`."""
        return self._job

    def __repr__(self) -> str:
        parts: list[str] = [self.outcome, *([] if self.status == "completed" else [self.status])]
        if self.plan is not None:
            parts += [_cost(self.plan), f"{len(self.plan.sites):,} of {counted(len(self.instance.sites), 'site')} open"]
        if self.gap is not None:
            parts.append(f"gap {self.gap:.2%}")
        return f"<Result: {', '.join(parts)}>"

    def __str__(self) -> str:
        return "\n".join(map(printable, summary.result_lines(self, self._instance)))

    def _repr_html_(self) -> str:
        return self._html(summary.result_sentences(self, self._instance.words), self.plan)

    def _whole_plan(self) -> plans.PlanDocument:
        if self.plan is None:
            raise NoPlanError(f"{readable.headline(self.outcome, self.stop_reason)}. {self.message or ''}".strip())
        return self.plan

    def _proof(self) -> Mapping[str, Any]:
        return self.model_dump(exclude={"plan", "iterations"})


class Evaluation(PlanViews):
    """A given plan, costed and checked. `print` shows what `queuesite evaluate` does."""

    model_config = Report.model_config

    feasible: bool
    """The plan is complete and breaks no rule."""
    violations: list[plans.Violation]
    assignment: plans.Assignment
    """`given`, `nearest` under that rule, or the outcome of the search for the best assignment to the given sites."""
    total_cost: float | None
    costs: plans.Costs
    warnings: list[str]
    plan: plans.Evaluation

    @classmethod
    def _of(cls, plan: plans.Evaluation, instance: Instance) -> "Evaluation":
        made = cls.model_construct(**dict(plan), plan=plan)
        made._instance = instance
        return made

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else counted(len(self.violations), "violation")
        return f"<Evaluation: {verdict}, {_cost(self.plan)}, {counted(len(self.plan.sites), 'site')} open>"

    def __str__(self) -> str:
        return "\n".join(map(printable, summary.evaluation_lines(self.plan, self._instance)))

    def _repr_html_(self) -> str:
        return self._html(summary.evaluation_sentences(self.plan, self._instance.words), self.plan)

    def _whole_plan(self) -> plans.PlanDocument:
        if not self.plan.assignments:
            raise NoPlanError(" ".join(violation.detail for violation in self.violations[:1]))
        return self.plan

    def _document(self) -> Report:
        return self.plan


def text_cell(value: Any) -> Any:
    """The value as a frame's cell. A list or a dict becomes JSON text, by which rows can be grouped and filtered."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def frame_html(table: Callable[[], Frame]) -> str | None:
    """The frame as HTML, or None with no library of frames. A notebook then shows the `repr`."""
    try:
        return str(table()._repr_html_())
    except ModuleNotFoundError:
        return None


def _cost(plan: plans.PlanDocument) -> str:
    return "no finite cost" if plan.total_cost is None else f"cost {amount(plan.total_cost)}"
