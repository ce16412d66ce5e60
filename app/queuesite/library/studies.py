"""What `sweep` and `simulate` return."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pydantic import PrivateAttr

from queuesite.documents import simulated
from queuesite.documents.errors import InputError
from queuesite.documents.files import write_file
from queuesite.documents.phrases import counted, printable
from queuesite.documents.sweep_row import SweepRow
from queuesite.library.frames import Frame, FrameKind
from queuesite.library.instance import Instance
from queuesite.library.results import Result
from queuesite.library.values import FilePath, path_of
from queuesite.planning.sweep_table import axis_heading, sweep_csv
from queuesite.reports.simulation_summary import simulation_lines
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
        return "\n".join(map(printable, sweep_lines(self.rows, self._instance)))

    def _repr_html_(self) -> str | None:
        return _frame_html(self.table)

    def table(self, kind: FrameKind | None = None) -> Frame:
        """A row for each point, with a column for each axis and for each figure."""
        axes = list(self.rows[0].changes)
        figures = [name for name in SweepRow.model_fields if name != "changes"]
        rows = (
            [*(_cell(row.changes[axis]) for axis in axes), *(getattr(row, name) for name in figures)]
            for row in self.rows
        )
        headings = [axis_heading(axis) if axis in figures else axis for axis in axes]
        return self._instance._style.frame([[*headings, *figures], *rows], kind)

    def result(self, position: int) -> Result:
        """That of the point in this row, with its plan."""
        return self._result_at(range(len(self))[position])

    def save(self, path: FilePath) -> None:
        """As .csv or .json."""
        file = path_of(path)
        if file.suffix.lower() not in (".csv", ".json"):
            raise InputError.at("", f"{file} must end in .csv or .json.")
        text = sweep_csv(self.rows) if file.suffix.lower() == ".csv" else json.dumps(self.to_dict()) + "\n"
        write_file(file, text.encode())

    def to_dict(self) -> dict[str, Any]:
        """As the command prints it with `--json`."""
        return {"rows": [row.model_dump(mode="json") for row in self.rows]}


class Simulation(simulated.Simulation):
    """Predicted beside simulated waits, in `queues`. `print` shows what `queuesite simulate` does."""

    _instance: Instance = PrivateAttr()

    @classmethod
    def _of(cls, queues: list[simulated.SimulatedQueue], instance: Instance) -> "Simulation":
        made = cls.model_construct(queues=queues)
        made._instance = instance
        return made

    def __repr__(self) -> str:
        requests = sum(queue.requests for queue in self.queues)
        return f"<Simulation: {counted(len(self.queues), 'queue')}, {counted(requests, 'request')}>"

    def __str__(self) -> str:
        return "\n".join(map(printable, simulation_lines(self.queues, self._instance, "requests")))

    def _repr_html_(self) -> str | None:
        return _frame_html(self.table)

    def table(self, kind: FrameKind | None = None) -> Frame:
        """A row for each loaded site in each period."""
        rows = ([_cell(value) for _, value in queue] for queue in self.queues)
        return self._instance._style.frame([list(simulated.SimulatedQueue.model_fields), *rows], kind)

    def to_dict(self) -> dict[str, Any]:
        """As the command prints it with `--json`."""
        return self.model_dump(mode="json")


def _cell(value: Any) -> Any:
    """Text can be grouped and filtered by, where a list cannot."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _frame_html(table: Callable[[], Frame]) -> str | None:
    """With None, a notebook falls back on the `repr`."""
    try:
        return str(table()._repr_html_())
    except ModuleNotFoundError:
        return None
