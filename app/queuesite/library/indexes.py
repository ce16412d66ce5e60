"""Where a pandas frame keeps its ids in its index, this gives the index a heading that the reader of tables knows.

An index of whole numbers with no name may be ids, or may only count the rows, so any column of ids comes before it.
"""

from typing import Any

from narwhals.dependencies import is_pandas_dataframe, is_pandas_series

from queuesite.documents.importing import Role
from queuesite.documents.importing.formats.memory import memory_table
from queuesite.documents.importing.grid import cell_of, text_of
from queuesite.documents.importing.names import is_heading, means
from queuesite.library.values import is_path

PLACES: tuple[Role, ...] = ("customers", "sites")

FALLBACK = "index key"
"""Under this heading, the reader takes a column as the ids only if the cost table uses them, or no other has any."""

SERIES_HEADINGS = {"customers": "demand", "sites": "capacity", "costs": "cost", "periods": "delay_cost"}
"""What a series with no name holds."""


def with_ids_from_indexes(tables: dict[str, Any]) -> dict[str, Any]:
    """The caller's frames stay as they are."""
    tables = {role: _as_frame(role, table) for role, table in tables.items()}
    costs = tables.get("costs")
    if is_pandas_dataframe(costs):
        costs = tables["costs"] = _costs(costs, tables)
    is_joined = costs is not None and not hasattr(costs, "tolist") and not _is_matrix(costs)
    for role in (*PLACES, "periods"):
        if is_pandas_dataframe(frame := tables.get(role)) and frame.index.nlevels == 1:
            tables[role] = _listing(frame, role, is_joined)
    return tables


def _as_frame(role: str, table: Any) -> Any:
    if not is_pandas_series(table):
        return table
    if str(table.dtype) == "geometry":
        return table.to_frame("geometry").set_geometry("geometry")
    return table.to_frame(table.name if is_heading(str(table.name)) else SERIES_HEADINGS.get(role, "value"))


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


def _costs(frame: Any, tables: dict[str, Any]) -> Any:
    index = frame.index
    if index.nlevels == 2 and not any(index.names):
        return frame.rename_axis(["origin", "destination"])
    if not _is_unnamed_numbers(index) or frame.empty:
        return frame
    is_unlabelled = _counts(index) and _counts(frame.columns) and frame.columns.name is None
    if is_unlabelled and _are_numbers(frame) and not any(_are_shuffled(tables.get(role), role) for role in PLACES):
        return frame.to_numpy(dtype=float, na_value=float("nan"))
    return frame.rename_axis("id") if _holds_only_costs(frame, tables) else frame


def _holds_only_costs(frame: Any, tables: dict[str, Any]) -> bool:
    """It is a wide table with no column of ids."""
    if not _are_numbers(frame) or any(is_heading(str(heading)) for heading in frame.columns[:1]):
        return False
    if tables.get("sites") is None or any(is_path(tables.get(role)) for role in PLACES):
        return not any(map(is_heading, map(str, frame.columns))) and not (_counts(frame.index) and _may_be_ids(frame))
    first = _text(frame.columns[0])
    return any(first in map(_text, column) for role in PLACES for column in _columns(tables[role], role))


def _columns(table: Any, role: Role) -> list[Any]:
    """With the index."""
    return [*memory_table(table, f"the {role} frame").columns, table.index if is_pandas_dataframe(table) else ()]


def _are_shuffled(table: Any, role: Role) -> bool:
    """Its ids are 0, 1, 2 and so on, but in another order, so that labels and positions disagree."""
    if not is_pandas_dataframe(table):
        return False
    named = [table[heading] for heading in table.columns if means(role, "id", str(heading))]
    ids = [list(dict.fromkeys(map(_text, column))) for column in named or [table.index]]
    return any(set(texts) == set(map(str, range(len(texts)))) and not _counts(texts) for texts in ids)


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
    return bool(frame.dtypes.iloc[0].kind in "iu")


def _is_matrix(table: Any) -> bool:
    return isinstance(table, list | tuple) and not any(isinstance(row, dict) for row in table[:1])


def _text(value: Any) -> str:
    return text_of(cell_of(value))
