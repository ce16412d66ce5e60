"""The folder in which `queuesite sweep` keeps each point's plan."""

from pathlib import Path

from queuesite.cli.files import check_plan_file, save_plan
from queuesite.documents.errors import InputError
from queuesite.documents.files import PlanFormat
from queuesite.documents.instance import Instance
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.result import ResultDocument
from queuesite.planning.sweeps import Point, point_instance


class PlanFolder:
    def __init__(self, folder: Path, kind: PlanFormat, instance: Instance, points: list[Point]) -> None:
        """Refuses, before any solve, a folder that cannot take the plans."""
        width = len(str(len(points)))
        self._paths = [folder / f"plan-{number:0{width}}.{kind}" for number in range(1, len(points) + 1)]
        self._instance = instance
        self._points = points
        self.names = ["-"] * len(points)
        """Of each point's file, once it is written."""
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.glob(f"plan-*.{kind}")):  # They would pass for the plans of points that have none.
            raise InputError.at("--plans", f"{folder} already holds plans. Name another folder, or empty it.")
        check_plan_file(self._paths[0], instance)

    def keep(self, position: int, result: ResultDocument | None) -> None:
        if result is not None and result.plan is not None:
            changed = point_instance(self._instance, self._points[position], NO_LIMITS)
            save_plan(self._paths[position], changed, result.plan, result.model_dump(exclude={"plan", "iterations"}))
            self.names[position] = self._paths[position].name
