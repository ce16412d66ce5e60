"""Where a pandas frame keeps its ids in its index, this gives the index a heading that the reader of tables knows.

An index of whole numbers with no name may be ids, or may only count the rows, so any column of ids comes before it.
"""

from typing import Any

from narwhals.dependencies import is_pandas_dataframe

from queuesite.importing import Role
from queuesite.importing.formats.memory import memory_table
from queuesite.importing.grid import cell_of, text_of
from queuesite.importing.names import is_heading, means
from queuesite.library.tables import is_matrix
from queuesite.library.values import is_path

PLACES: tuple[Role, ...] = ("customers", "sites")

FALLBACK = "index key"
"""Under this heading, the reader takes a column as the ids only if the cost table uses them, or no other has any."""


def with_ids_from_indexes(tables: dict[Role, Any]) -> dict[Role, Any]:
    """The caller's frames stay as they are."""
    tables = dict(tables)
    costs = tables.get("costs")
    if is_pandas_dataframe(costs):
        costs = tables["costs"] = _costs(costs, tables)
    is_joined = costs is not None and not is_matrix(costs)
    for role in (*PLACES, "periods"):
        if is_pandas_dataframe(frame := tables.get(role)) and frame.index.nlevels == 1:
            tables[role] = _listing(frame, role, is_joined)
    return tables


def _listing(frame: Any, role: Role, is_joined: bool) -> Any:
    """A table of customers, sites or periods."""
    name = frame.index.name
    has_ids = _has(frame, role, "id")
    if name is not None and (has_ids or is_heading(str(name)) or name in frame.columns):
        return frame
    if not _is_unnamed_numbers(frame.index):
        return _with_index(frame) if has_ids else frame.rename_axis("id") if name is None else _also_as_id(frame)
    repeats = role == "periods" or _has(frame, role, "level" if role == "sites" else "period")
    if repeats or (has_ids and _counts(frame.index)):
        return frame
    has_names = has_ids or any(kind.kind == "O" and str(kind) != "geometry" for kind in frame.dtypes)
    return _with_index(frame) if is_joined or not has_names else frame


def _with_index(frame: Any) -> Any:
    """In the last column, where it is the last to be chosen."""
    return frame.assign(**{FALLBACK: frame.index}).reset_index(drop=True)


def _also_as_id(frame: Any) -> Any:
    """It keeps its own name too, by which an option may call it."""
    return frame.assign(id=frame.index)


def _costs(frame: Any, tables: dict[Role, Any]) -> Any:
    index = frame.index
    if index.nlevels == 2 and not any(index.names):
        return frame.rename_axis(["origin", "destination"])
    if not _is_unnamed_numbers(index) or frame.empty:
        return frame
    if "sites" in tables and _is_matrix_in_a_frame(frame, tables):
        return frame.to_numpy(dtype=float, na_value=float("nan"))
    return frame.rename_axis("id") if _holds_only_costs(frame, tables) else frame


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
