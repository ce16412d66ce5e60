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
    plain = {at for at, label in labels.items() if TOTAL.fullmatch(label)}
    means = {at for at, label in labels.items() if MEAN.fullmatch(label)}
    width = min(len(rows[0]), SUMS_WITHIN) if labels else 0
    columns = [[_values(row[at]) for row in rows] for at in range(width)]
    totals: list[Total] = []
    for at, label in labels.items():
        found = {total.row for total in totals}
        skipped = found | plain | means
        others = [row for row in range(len(rows)) if row != at and row not in skipped]
        block = [row for row in others if max(found, default=-1) < row < at]
        filled = [column for column, values in enumerate(columns) if any(values[at].values())]
        least = 1 if re.search(rf"\b{TOTAL_WORD}\b", label, re.IGNORECASE) else 2
        for parts in filter(lambda parts: len(parts) >= least, (others, block)):
            divisor = len(parts) if at in means else 1
            agreeing = [column for column in filled if _sums(columns[column], at, parts, divisor)]
            if agreeing and (at in plain or 2 * len(agreeing) > len(filled)):
                title = list(filter(None, map(text_of, rows[parts[0]])))
                if parts is block and len(title) == 1 and len(parts) > 1:
                    totals.append(Total(parts[0], title[0], [], []))
                differing = [column for column in filled if column not in agreeing]
                totals.append(Total(at, label, agreeing, differing, "mean" if at in means else "total"))
                break
    return totals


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
