"""The folder in which `queuesite sweep` keeps each point's plan."""

from pathlib import Path

from queuesite.cli.files import check_plan_file, save_plan
from queuesite.documents.errors import InputError
from queuesite.documents.files import PlanFormat
from queuesite.library.instance import Instance
from queuesite.library.sweeping import point_result
from queuesite.planning.parallel_sweep import SolvedPoint
from queuesite.planning.sweeps import Point


class PlanFolder:
    def __init__(self, folder: Path, kind: PlanFormat, instance: Instance, points: list[Point]) -> None:
        """Refuses, before any solve, a folder that cannot take the plans."""
        width = len(str(len(points)))
        self._paths = [folder / f"plan-{number:0{width}}.{kind}" for number in range(1, len(points) + 1)]
        self._instance = instance
        self.names = ["-"] * len(points)
        """The name of each point's file, once it is written."""
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.glob(f"plan-*.{kind}")):  # They would pass for the plans of points that have none.
            raise InputError.at("--plans", f"{folder} already holds plans. Name another folder, or empty it.")
        check_plan_file(self._paths[0], instance)

    def keep(self, position: int, point: SolvedPoint) -> SolvedPoint:
        """Write the point's plan, and return only its row, so that a long sweep holds no plans in memory."""
        if point.result is not None and point.result.plan is not None:
            try:
                save_plan(self._paths[position], point_result(self._instance, point))
            except OSError as error:
                message = f"The plan was not kept: {error.strerror}."
                return SolvedPoint(point.row.model_copy(update={"message": message}))
            self.names[position] = self._paths[position].name
        return SolvedPoint(point.row)
