"""Where a pandas frame keeps its ids in its index, this declares the index to the reader of tables.

An index of whole numbers with no name may be ids, or may only count the rows, so any column of ids comes before it.
"""

from typing import Any

from narwhals.dependencies import is_pandas_dataframe

from queuesite.importing.detect.names import is_heading, means
from queuesite.importing.formats.memory import memory_table
from queuesite.importing.grid import cell_of, text_of
from queuesite.importing.roles import PLACES, Role
from queuesite.library.tables import IDS, PAIR_IDS, GivenTable, is_matrix
from queuesite.library.values import is_path

SPARE_IDS = "index key"
"""The name of a column that is declared a key: the ids only if the cost table uses them, or no other has any."""


def with_ids_from_indexes(given: dict[Role, GivenTable]) -> dict[Role, GivenTable]:
    """The caller's frames stay as they are."""
    tables = dict(given)
    if "costs" in tables and is_pandas_dataframe(tables["costs"].data):
        tables["costs"] = _costs(tables["costs"], {role: table.data for role, table in given.items()})
    is_joined = "costs" in tables and not is_matrix(tables["costs"].data)
    for role in (*PLACES, "periods"):
        if role in tables and is_pandas_dataframe(tables[role].data) and tables[role].data.index.nlevels == 1:
            tables[role] = _listing(tables[role], role, is_joined)
    return tables


def _listing(table: GivenTable, role: Role, is_joined: bool) -> GivenTable:
    """A table of customers, sites or periods."""
    frame = table.data
    name = frame.index.name
    has_ids = _has(frame, role, "id")
    if name is not None and (has_ids or is_heading(str(name)) or name in frame.columns):
        return table
    if _is_unnamed_numbers(frame.index):
        repeats = role == "periods" or _has(frame, role, "level" if role == "sites" else "period")
        has_names = has_ids or any(kind.kind == "O" and str(kind) != "geometry" for kind in frame.dtypes)
        if repeats or (has_ids and _counts(frame.index)) or (has_names and not is_joined):
            return table
    elif not has_ids:
        # An index that has a name keeps it too, since an option may call it by that.
        return table.declaring(frame.rename_axis("id") if name is None else frame.assign(id=frame.index), IDS)
    # The last column is the last to be chosen.
    return table.declaring(frame.assign(**{SPARE_IDS: frame.index}).reset_index(drop=True), {SPARE_IDS: "key"})


def _costs(table: GivenTable, tables: dict[Role, Any]) -> GivenTable:
    frame = table.data
    if frame.index.nlevels == 2 and not any(frame.index.names):
        return table.declaring(frame.rename_axis(list(PAIR_IDS)), PAIR_IDS)
    if not _is_unnamed_numbers(frame.index) or frame.empty or table.declared:
        return table
    if "sites" in tables and _is_matrix_in_a_frame(frame, tables):
        return GivenTable(frame.to_numpy(dtype=float, na_value=float("nan")))
    return table.declaring(frame.rename_axis("id"), IDS) if _holds_only_costs(frame, tables) else table


def _holds_only_costs(frame: Any, tables: dict[Role, Any]) -> bool:
    """It is a wide table with no column of ids."""
    if not _are_numbers(frame) or any(is_heading(str(heading)) for heading in frame.columns[:1]):
        return False
    if any(role not in tables or is_path(tables[role]) for role in PLACES):
        return not any(map(is_heading, map(str, frame.columns))) and not (_counts(frame.index) and _may_be_ids(frame))
    first = _text(frame.columns[0])
    return any(first in map(_text, column) for role in PLACES for column in _columns(tables[role], role))


def _columns(table: Any, role: Role) -> list[Any]:
    """With the index."""
    return [*memory_table(table, f"the {role} frame").columns, table.index if is_pandas_dataframe(table) else ()]


def _is_matrix_in_a_frame(frame: Any, tables: dict[Role, Any]) -> bool:
    """Its labels are pandas' defaults, and to join on them would fail or would be to join by position."""
    if not (_counts(frame.index) and _counts(frame.columns) and frame.columns.name is None and _are_numbers(frame)):
        return False
    for role, size in zip(PLACES, frame.shape, strict=True):
        labels = list(map(str, range(size)))
        if any(ids != labels and set(ids) <= set(labels) for ids in _id_lists(tables.get(role), role)):
            return False
    return True


def _id_lists(table: Any, role: Role) -> list[list[str]]:
    """Those of each column that may hold the ids, or else of the index."""
    if table is None or is_path(table):
        return []
    cells = memory_table(table, f"the {role} frame")
    columns = zip(cells.headings or (), cells.columns, strict=False)
    named = [column for heading, column in columns if means(role, "id", heading)]
    fallback = [table.index] if is_pandas_dataframe(table) else []
    return [list(dict.fromkeys(map(_text, column))) for column in named or fallback]


def _has(frame: Any, role: Role, field: str) -> bool:
    return any(means(role, field, str(heading)) for heading in frame.columns)


def _is_unnamed_numbers(index: Any) -> bool:
    return index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"


def _counts(labels: Any) -> bool:
    return all(str(label) == str(position) for position, label in enumerate(labels))


def _are_numbers(frame: Any) -> bool:
    return all(kind.kind in "iufm" for kind in frame.dtypes)


def _may_be_ids(frame: Any) -> bool:
    """Of its first column."""
    return bool(frame.dtypes.iloc[0].kind in "iu") and isinstance(frame.columns[0], str)


def _text(value: Any) -> str:
    return text_of(cell_of(value))
