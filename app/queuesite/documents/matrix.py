"""A matrix of access values. It can hold millions of numbers, so it is checked a row at a time and kept as an array."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from queuesite.documents.fields import LARGEST
from queuesite.documents.json_text import NOT_FINITE
from queuesite.documents.phrases import counted
from queuesite.documents.validation import described, invalid
from queuesite.solver.arrays import Floats

CELL_TYPES = {int, float, type(None)}


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats
    """(customer, site) or (period, customer, site); infinity where the document has null."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrix) and np.array_equal(self.values, other.values)

    @classmethod
    def parse(cls, data: Any) -> Self:
        if isinstance(data, cls):
            return data
        first_row = _items(_items(data)[0], 0)
        if not isinstance(first_row[0], list):
            return cls(_table(data, len(data), len(first_row)))
        rows, columns = len(first_row), len(_items(first_row[0], 0, 0))
        return cls(np.stack([_table(table, rows, columns, period) for period, table in enumerate(data)]))

    def as_lists(self) -> Any:
        forbidden = np.isinf(self.values)
        return (np.where(forbidden, np.array(None), self.values) if forbidden.any() else self.values).tolist()

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: Any, _handler: GetCoreSchemaHandler) -> CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(cls.as_lists)
        return core_schema.no_info_plain_validator_function(cls.parse, serialization=writer)

    @classmethod
    def __get_pydantic_json_schema__(cls, _schema: CoreSchema, _handler: GetJsonSchemaHandler) -> dict[str, Any]:
        def list_of(items: dict[str, Any]) -> dict[str, Any]:
            return {"type": "array", "minItems": 1, "items": items}

        table = list_of(list_of({"anyOf": [{"type": "number", "minimum": 0, "maximum": LARGEST}, {"type": "null"}]}))
        return {"anyOf": [table, list_of(table)]}


def _items(value: Any, *steps: int) -> list[Any]:
    if not isinstance(value, list):
        raise invalid(f"Must be a list, not {described(value)}.", *steps)
    if not value:
        raise invalid("Must not be empty.", *steps)
    return value


def _table(table: Any, rows: int, columns: int, *steps: int) -> Floats:
    if len(_items(table, *steps)) != rows:
        raise invalid(f"Has {counted(len(table), 'row')}, but the first period has {rows:,}.", *steps)
    for position, row in enumerate(table):
        if len(_items(row, *steps, position)) != columns:
            detail = f"Has {counted(len(row), 'value')}, but the first row has {columns:,}. Each needs one per site."
            raise invalid(detail, *steps, position)
        if not CELL_TYPES.issuperset(map(type, row)):
            _check_cells(row, *steps, position)
    try:
        values = np.array(table, dtype=np.float64)
        doubtful = np.count_nonzero(~((values >= 0) & (values <= LARGEST)), axis=1)
    except OverflowError:
        doubtful = np.full(rows, -1)
    for position in np.flatnonzero(doubtful).tolist():
        if table[position].count(None) != doubtful[position]:
            _check_cells(table[position], *steps, position)
    values[np.isnan(values)] = np.inf
    return values


def _check_cells(row: list[Any], *steps: int) -> None:
    for position, cell in enumerate(row):
        if type(cell) not in CELL_TYPES:
            raise invalid(f"Must be a number or null, not {described(cell)}.", *steps, position)
        if cell is not None and not 0 <= cell <= LARGEST:
            detail = f"Must be from 0 to {LARGEST:g}, not {described(cell)}." if abs(cell) < 1e308 else NOT_FINITE
            raise invalid(f"{detail} To forbid the pair, write null.", *steps, position)
