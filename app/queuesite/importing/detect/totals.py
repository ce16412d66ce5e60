"""Rows that add up other rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from queuesite.importing.grid import Cell, Row, is_blank, text_of
from queuesite.importing.language.numerals import PATTERNS, ROUNDING, TOTAL, TOTAL_WORD, is_number, readings

LABEL = re.compile(rf"({TOTAL_WORD}|all|overall)\b.{{0,60}}|.{{0,60}}\b{TOTAL_WORD}:?", re.IGNORECASE)
"""A place may be called "All Saints" or "Total Fitness", so these count only where the sums agree."""

MEAN = re.compile(r"(mean|average|avg|mittelwert|durchschnitt|moyenne|media|promedio|gemiddelde):?", re.IGNORECASE)

SUMS_WITHIN = 40
MOST_TOTALS = 500


@dataclass(frozen=True)
class Total:
    row: int
    label: str
    agreeing: list[int]
    """The columns in which the row holds the sum of others."""
    differing: list[int]
    kind: str = "total"


def find_totals(rows: list[Row]) -> list[Total]:
    """Labelled rows that sum all other rows or their own block, and an unlabelled last row that sums all.

    With them go the title of a block that has its own total, and a row of means.
    """
    labels = _labels(rows)
    if len(labels) > MOST_TOTALS or len(rows) - len(labels) < 2:
        return []
    summaries = {at for at, label in labels.items() if TOTAL.fullmatch(label) or MEAN.fullmatch(label)}
    columns = [[_values(row[at]) for row in rows] for at in range(min(len(rows[0]), SUMS_WITHIN) if labels else 0)]
    totals: list[Total] = []
    for at, label in labels.items():
        found = {total.row for total in totals}
        others = sorted(set(range(len(rows))) - found - summaries - {at})
        last = max(found, default=-1)
        block = [row for row in others if last < row < at]
        if total := _total_of(others, at, label, columns):
            totals.append(total)
        elif total := _total_of(block, at, label, columns):
            title = list(filter(None, map(text_of, rows[block[0]])))
            totals += [Total(block[0], title[0], [], []), total] if len(title) == 1 < len(block) else [total]
    return totals


def _total_of(parts: list[int], row: int, label: str, columns: list[list[dict[str, float]]]) -> Total | None:
    """The row as the sum or mean of these others, if it is: in any column for "Total", and otherwise in most."""
    if len(parts) < (1 if re.search(rf"\b{TOTAL_WORD}\b", label, re.IGNORECASE) else 2):
        return None
    is_mean = MEAN.fullmatch(label)
    filled = [column for column, values in enumerate(columns) if any(values[row].values())]
    agreeing = [column for column in filled if _sums(columns[column], row, parts, len(parts) if is_mean else 1)]
    if not (agreeing and (TOTAL.fullmatch(label) or 2 * len(agreeing) > len(filled))):
        return None
    return Total(row, label, agreeing, sorted(set(filled) - set(agreeing)), "mean" if is_mean else "total")


def _labels(rows: list[Row]) -> dict[int, str]:
    labels: dict[int, str] = {}
    for column in range(min(len(rows[0]), SUMS_WITHIN)):
        if column and all(is_number(row[column]) for row in (rows[0], rows[-1])):
            continue
        cells = {row[column] for row in rows}
        found = {cell for cell in cells if isinstance(cell, str) and _is_label(text_of(cell))}
        if found:
            labels |= {at: text_of(row[column]) for at, row in enumerate(rows) if row[column] in found}
    last = rows[-1][:SUMS_WITHIN]
    names = [at for at, cell in enumerate(rows[0][:SUMS_WITHIN]) if not (is_blank(cell) or is_number(cell))] or [0]
    if is_blank(last[names[0]]) and not is_blank(rows[0][names[0]]) and all(map(is_number, filter(text_of, last))):
        labels[len(rows) - 1] = ""
    return dict(sorted(labels.items()))


def _is_label(text: str) -> bool:
    return bool(LABEL.fullmatch(text) or MEAN.fullmatch(text))


def _values(cell: Cell) -> dict[str, float]:
    return dict.fromkeys(PATTERNS, cell) if isinstance(cell, float) else readings(text_of(cell))


def _sums(values: Sequence[dict[str, float]], total: int, parts: list[int], divisor: int) -> bool:
    return any(
        abs(sum(values[row].get(mark, 0) for row in parts) / divisor - stated) <= ROUNDING * abs(stated)
        for mark, stated in values[total].items()
    )
