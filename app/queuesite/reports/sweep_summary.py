"""A sweep as plain text."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from queuesite.documents.instance import Instance
from queuesite.documents.studies import PARAMETERS
from queuesite.documents.sweep_row import SweepRow
from queuesite.documents.vocabulary import Vocabulary
from queuesite.reports.readable import Column, cell_text
from queuesite.reports.summary import percent, table


def sweep_lines(rows: list[SweepRow], instance: Instance, files: Sequence[str] = ()) -> Iterator[str]:
    """`files` names where each row's plan is kept."""
    words = instance.words
    columns = {
        "total_cost": Column("Total cost", "money"),
        **{
            f"{part}_share": Column(part.title(), "share") for part in ("access", "fixed", "delay", "unserved", "staff")
        },
        "open_sites": Column(words.heading("site", 2), "count"),
        "peak_servers": Column(words.heading("server", 2), "count"),
        "mean_utilization": Column("Mean util.", "share"),
        "max_utilization": Column("Max util.", "share"),
        "longest_wait": Column("Longest wait", "time"),
        "lowest_service_level": Column("In time", "share"),
        "iterations": Column("Iterations", "count"),
    }
    for name in ("unserved_share", "staff_share", "lowest_service_level"):
        if not any(getattr(row, name) for row in rows):
            del columns[name]
    if not instance.has_servers:
        del columns["peak_servers"]
    cells = [
        [
            *(_value(name, value, words) for name, value in row.changes.items()),
            *(cell_text(getattr(row, name), column.unit, words) for name, column in columns.items()),
            "-" if row.seconds is None else f"{row.seconds:.2f}",
            _outcome(row),
        ]
        for row in rows
    ]
    headings = [*rows[0].changes, *(column.heading for column in columns.values()), "Seconds", "Outcome"]
    if files:
        headings.append("Plan")
        cells = [[*row, file] for row, file in zip(cells, files, strict=True)]
    yield from table(headings, cells, text_columns=0)
    for row in rows:
        if row.message:
            point = ", ".join(f"{name} {_value(name, value, words)}" for name, value in row.changes.items())
            yield ""
            yield f"{point}: {row.message}"


def _outcome(row: SweepRow) -> str:
    if row.outcome == "feasible" and row.gap is not None:
        return f"gap {percent(row.gap, 2)}"
    return row.outcome if row.status == "completed" else row.status


def _value(name: str, value: Any, words: Vocabulary) -> str:
    """Of one axis."""
    if value is None or isinstance(value, str):
        return value or "none"
    if name in PARAMETERS and not isinstance(value, list):
        return PARAMETERS[name].spelled(value, words)
    return json.dumps(value, ensure_ascii=False)
