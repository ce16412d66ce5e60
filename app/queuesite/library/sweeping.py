"""`sweep`, and the table that it returns."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from queuesite.documents.errors import InputError, faults_under
from queuesite.documents.files import file_limits, write_file
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.phrases import counted, printable
from queuesite.documents.studies import Grid
from queuesite.documents.sweep_row import SweepRow
from queuesite.documents.validation import validated
from queuesite.library.errors import NoPlanError
from queuesite.library.frames import Frame, FrameKind
from queuesite.library.instance import Instance
from queuesite.library.interrupts import ShouldStop, stop_on_interrupt
from queuesite.library.keywords import FIELDS, grid_of, sorted_keywords
from queuesite.library.progress import Progress, reporting
from queuesite.library.reading import InstanceLike, as_instance
from queuesite.library.results import Result, frame_html, text_cell
from queuesite.library.running import load_solver
from queuesite.library.units import with_limits_as_numbers
from queuesite.library.values import FilePath, json_values, path_of
from queuesite.planning.parallel_sweep import SolvedPoint, solve_points
from queuesite.planning.sweep_table import axis_heading, sweep_csv
from queuesite.planning.sweeps import Point, point_instance, sweep_points
from queuesite.reports.sweep_summary import sweep_lines


class Sweep:
    """A grid's points, in its order. It is a sequence of its `rows`, and `print` shows what `queuesite sweep` does."""

    def __init__(self, rows: Sequence[SweepRow], instance: Instance, result_at: Callable[[int], Result]) -> None:
        self.rows = list(rows)
        self._instance = instance
        self._result_at = result_at

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[SweepRow]:
        return iter(self.rows)

    def __getitem__(self, position: int) -> SweepRow:
        return self.rows[position]

    def __repr__(self) -> str:
        planned = sum(row.total_cost is not None for row in self.rows)
        return f"<Sweep of {', '.join(self.rows[0].changes)}: {counted(len(self), 'point')}, {planned:,} with a plan>"

    def __str__(self) -> str:
        return self._summary()

    def _summary(self, plan_files: Sequence[str] = ()) -> str:
        return "\n".join(map(printable, sweep_lines(self.rows, self._instance, plan_files)))

    def _repr_html_(self) -> str | None:
        return frame_html(self.table)

    def table(self, kind: FrameKind | None = None) -> Frame:
        """A row for each point, with a column for each axis and for each figure."""
        axes = list(self.rows[0].changes)
        figures = [name for name in SweepRow.model_fields if name != "changes"]
        rows = (
            [*(text_cell(row.changes[axis]) for axis in axes), *(getattr(row, name) for name in figures)]
            for row in self.rows
        )
        headings = [axis_heading(axis) if axis in figures else axis for axis in axes]
        return self._instance._style.frame([[*headings, *figures], *rows], kind)

    def result(self, position: int) -> Result:
        """The result of the point in this row, with its plan."""
        return self._result_at(range(len(self))[position])

    def save(self, path: FilePath) -> None:
        """As .csv or .json."""
        file = path_of(path)
        text = sweep_csv(self.rows) if table_format(file) == "csv" else json.dumps(self.to_dict()) + "\n"
        write_file(file, text.encode())

    def to_dict(self) -> dict[str, Any]:
        """As the command prints it with `--json`."""
        return {"rows": [row.model_dump(mode="json") for row in self.rows]}


def sweep(
    instance: InstanceLike,
    grid: Mapping[str, Any] | None = None,
    *,
    workers: int = 1,
    progress: Progress[SweepRow] = None,
    should_stop: ShouldStop | None = None,
    **options: Any,
) -> Sweep:
    """Solve every combination of some values, as in `sweep(instance, max_open_sites=range(2, 6), cv=[0.5, 1])`.

    The axes stand in `grid` or are keywords, beside the options of the search. The time limit is for each point, and
    an interrupt keeps the rows so far. More `workers` are processes, so a script that asks for them must keep its work
    under `if __name__ == "__main__":`.
    """
    keywords = sorted_keywords(options, FIELDS)
    base = as_instance(instance, {name: value for name, value in options.items() if name not in keywords.changes})
    if not isinstance(workers := json_values(workers), int) or workers < 1:
        raise InputError.at("/workers", "Must be a whole number, 1 or more.")
    values = with_limits_as_numbers(grid_of(grid, keywords.changes), lambda: base.time_unit)
    with faults_under("/grid"):
        axes = validated(Grid, values)
    points = sweep_points(axes, file_limits(), base)
    return solve_sweep(base, points, workers, lambda _, point: point, progress, should_stop)


def solve_sweep(
    base: Instance,
    points: Sequence[Point],
    workers: int,
    keep: Callable[[int, SolvedPoint], SolvedPoint] | None,
    progress: Progress[SweepRow] = None,
    should_stop: ShouldStop | None = None,
) -> Sweep:
    """Solve points that have been checked against `base`.

    `keep` is given each point's position and outcome as it ends, and returns what the sweep is to hold of it. Without
    it, the sweep holds only rows.
    """
    load_solver(base, progress)
    solved: dict[int, SolvedPoint] = {}
    with (
        stop_on_interrupt(should_stop) as is_stopped,
        reporting(progress, f"0 of {len(points)} points", lambda _: f"{len(solved)} of {len(points)} points") as tell,
    ):
        for position, point in solve_points(base, points, workers, is_stopped, keep_results=keep is not None):
            solved[position] = point if keep is None else keep(position, point)
            tell(point.row)
    in_order = [solved[position] for position in range(len(points))]
    return Sweep([point.row for point in in_order], base, partial(_result_at, base, in_order))


def point_result(base: Instance, point: SolvedPoint) -> Result:
    """The result of one point, for the instance with that point's changes."""
    if point.result is None:
        raise NoPlanError(point.row.message or "The sweep was stopped before this point began.")
    changed = point_instance(base, point.row.changes, NO_LIMITS)
    return Result._of(point.result, Instance._of(changed, base._account, base._style))


def table_format(path: Path) -> str:
    """The format in which a sweep is saved to the file."""
    if (kind := path.suffix.lower()[1:]) not in ("csv", "json"):
        raise InputError.at("", f"{path} must end in .csv or .json.")
    return kind


def _result_at(base: Instance, points: Sequence[SolvedPoint], position: int) -> Result:
    return point_result(base, points[position])
