"""Several writes in one trip to the database. For a small job, the trips cost more than the work."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection, TextClause, text

MOST_JOINED_ROWS = 200
"""More are sent apart, since a statement can have only so many parameters."""

_PARAMETER = re.compile(r":\w+")
_VALUES = re.compile(r"(.*VALUES )(\(.*?\))(.*)")


class Write(NamedTuple):
    """A statement whose answer is not needed, and the parameters for each time that it is to run."""

    sql: str
    rows: Sequence[Mapping[str, Any]]


def write_together(connection: Connection, writes: Iterable[Write]) -> None:
    """None may depend on another or touch the same row, because on Postgres they run in no fixed order.

    The rows of one INSERT keep their order.
    """
    writes = [write for write in writes if write.rows]
    rows = [row for write in writes for row in write.rows]
    if connection.dialect.name == "postgresql" and 1 < len(rows) <= MOST_JOINED_ROWS:
        parameters = {f"{name}_{number}": value for number, row in enumerate(rows) for name, value in row.items()}
        connection.execute(_joined(tuple((write.sql, len(write.rows)) for write in writes)), parameters)
    else:
        for write in writes:
            connection.execute(_statement(write.sql), write.rows)


_statement = lru_cache(text)


@lru_cache
def _joined(shape: tuple[tuple[str, int], ...]) -> TextClause:
    """One statement, in which each parameter's name ends with the number of its row."""
    statements = []
    first = 0
    for sql, count in shape:
        numbers = range(first, first + count)
        first += count
        if insert := _VALUES.fullmatch(sql):
            statements.append(insert[1] + ", ".join(_numbered(insert[2], number) for number in numbers) + insert[3])
        else:
            statements += [_numbered(sql, number) for number in numbers]
    return text(f"WITH {', '.join(f'write_{place} AS ({sql})' for place, sql in enumerate(statements))} SELECT 1")


def _numbered(sql: str, number: int) -> str:
    return _PARAMETER.sub(rf"\g<0>_{number}", sql)
