"""The shape of a cost table that lacks a header, a corner, or ids."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, permutations

from queuesite.importing.build.ids import ids_of
from queuesite.importing.detect.cutting import Cutter, with_options
from queuesite.importing.detect.draft import Draft
from queuesite.importing.detect.ids import IdCandidates, assign_id
from queuesite.importing.detect.names import is_heading
from queuesite.importing.grid import CellGrid, Row, file_error, is_blank, is_filled, text_of
from queuesite.importing.language.numerals import NO_PATH, NO_VALUE, is_number
from queuesite.importing.limits import HEADER_WITHIN
from queuesite.importing.mapping import Shape
from queuesite.importing.roles import Role
from queuesite.importing.table import upright

Places = dict[Role, IdCandidates]


@dataclass(frozen=True)
class _BareMatrix:
    """The row numbers and column positions of values that have no ids."""

    rows: Sequence[int]
    columns: Sequence[int]


def cost_draft(grid: CellGrid, places: Places, cutter: Cutter) -> Draft:
    """A matrix with no ids takes those of the two tables, which are then assigned."""
    lacks_corner = _lacks_corner(grid, places)
    whole = upright(grid, Shape(lacks_corner=lacks_corner))
    matrix = _whole(grid) if grid.bare else _inside_counters(whole, places) or _below_titles(whole, places)
    if matrix is None:
        return cutter.draft("costs", grid, headed=not _is_pairs(whole, places), lacks_corner=lacks_corner)
    for candidates in places.values():
        assign_id(candidates.draft)
    down, across = _ids_in_order(grid.source, matrix, places, cutter)
    shape = Shape(
        width=max(matrix.columns) + 1,
        skipped=tuple(sorted(set(grid.filled).difference(matrix.rows))),
        row_ids=down,
        column_ids=tuple(zip(matrix.columns, across, strict=True)),
    )
    return with_options(cutter.shaped("costs", grid, shape, ("", *across)), {})


def _ids_in_order(
    source: str, matrix: _BareMatrix, places: Places, cutter: Cutter
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those of the matrix's rows, and of its columns."""
    if "sites" not in places:
        raise file_error(source, "it has no ids, so a table of the sites is needed, in the order of its columns.")
    order: tuple[Role, Role] = ("sites", "customers") if cutter.options.cost_rows == "sites" else ("customers", "sites")
    down, across = (tuple(ids_of(places[role].draft).rows) for role in order)
    height, width = len(matrix.rows), len(matrix.columns)
    if (height, width) != (len(down), len(across)):
        turned = f" If its rows are the {order[1]}, set {cutter.findings.offer('cost_rows')} to {order[1]}."
        cause = (
            f"its size is {height:,} × {width:,}, but there are {len(down):,} {order[0]} and {len(across):,} "
            f"{order[1]}. Make it again for just these places."
        )
        raise file_error(source, cause + turned * ((width, height) == (len(down), len(across))))
    cutter.findings.warn(
        f"{source}: it lacks ids, so its rows were taken as the {order[0]} and its columns as the {order[1]}, "
        "in the row order of their tables."
    )
    return down, across


def _whole(grid: CellGrid) -> _BareMatrix:
    return _BareMatrix(range(1, len(grid.rows) + 1), range(max(map(len, grid.rows), default=0)))


def _top(grid: CellGrid) -> list[Row]:
    return list(islice(filter(is_filled, grid.rows), HEADER_WITHIN))


def _is_known(text: str, places: Places) -> bool:
    return any(candidates.knows(text) for candidates in places.values())


def _lacks_corner(grid: CellGrid, places: Places) -> bool:
    """R writes a matrix with no cell above its row names."""
    header, *rows = _top(grid) or [()]
    if not (grid.delimited and rows) or len(rows[0]) != len(header) + 1 or is_blank(rows[0][-1]):
        return False
    is_named = any(all(candidates.knows(text_of(row[0])) for row in rows) for candidates in places.values())
    return is_named and _is_known(text_of(header[0]), places)


def _inside_counters(grid: CellGrid, places: Places) -> _BareMatrix | None:
    """The matrix, if its rows have no ids, but only the numbers that pandas and R give them, or nothing.

    Its columns are numbered too, or are headed by just the sites.
    """
    numbers = [at for at in grid.filled if is_filled(grid.row(at))] if grid.records else grid.filled
    if "sites" not in places or len(numbers) < 2:
        return None
    header = grid.row(numbers[0])
    across = list(map(text_of, header if text_of(header[0]) else header[1:]))
    if sorted([len(across), len(numbers) - 1]) != sorted(candidates.count() for candidates in places.values()):
        return None
    rows = list(map(grid.row, numbers[1:]))
    down = [text_of(row[0]) for row in rows] if len(across) < len(rows[0]) else []
    if not _counts(down) or (down and _are_ids(down, across, places)):
        return None
    first = int(bool(down))
    sites = places["sites"].usual_ids()
    if sorted(across) == sorted(sites) and all(len(row) == first + len(sites) for row in rows):
        return _BareMatrix(numbers[1:], [first + across.index(site) for site in sites])
    return _BareMatrix(numbers[1:], range(first, max(map(len, rows)))) if _counts(across) else None


def _are_ids(down: list[str], across: list[str], places: Places) -> bool:
    """The numbers beside a matrix are those of the places, and do not only count its rows."""

    def knows(candidates: IdCandidates, texts: list[str]) -> bool:
        return all(candidates.knows(text) or candidates.knows(text.removeprefix("X")) for text in texts)

    customers = places["customers"].usual_ids()
    is_shuffled = down != customers and sorted(down) == sorted(customers)
    return is_shuffled or any(knows(one, across) and knows(other, down) for one, other in permutations(places.values()))


def _counts(labels: list[str]) -> bool:
    """0, 1, 2, or 1, 2, 3, or V1, V2, V3."""
    forms = (("", 0), ("", 1), ("V", 1), ("X", 1))
    return any(all(text == f"{letter}{at}" for at, text in enumerate(labels, first)) for letter, first in forms)


def _below_titles(grid: CellGrid, places: Places) -> _BareMatrix | None:
    """The matrix, if below any titles there are only numbers, a row for each place, and no ids across the top."""
    if grid.records or "sites" not in places or _is_pairs(grid, places):
        return None
    top = _top(grid)
    is_numeric = [all(is_number(cell) or text_of(cell).casefold() in NO_VALUE | NO_PATH for cell in row) for row in top]
    titles = is_numeric.index(True) if any(is_numeric) else len(top)
    if titles == len(top) or not all(is_numeric[titles:]) or _names_places(top[:titles], top[titles], places):
        return None
    numbers = grid.filled[titles:]
    sizes = [candidates.count() for candidates in places.values()]
    if len(numbers) not in sizes:
        return None
    width = sum(sizes) - len(numbers)
    lengths = (len(row if is_filled(row[width:]) else row[:width]) for row in map(grid.row, numbers))
    return _BareMatrix(numbers, range(max(lengths)))


def _names_places(titles: list[Row], first: Row, places: Places) -> bool:
    """The titles hold an id, or one of them or the first row of numbers is mostly ids."""
    headers = (list(filter(None, map(text_of, row[1:]))) for row in (*titles, first))
    is_header = any(2 * sum(map(each.knows, ids)) > len(ids) for ids in headers for each in places.values())
    return is_header or any(_is_known(text_of(cell), places) for row in titles for cell in row)


def _is_pairs(grid: CellGrid, places: Places) -> bool:
    """A long table with no header: its first row, like the others, has two ids and a number."""
    top = _top(grid)
    if grid.records or len(top) < 2 or any(len(row) != 3 for row in top) or any(map(is_heading, map(text_of, top[0]))):
        return False

    def is_id(row: Row, column: int) -> bool:
        return _is_known(text_of(row[column]), places) or not (is_number(row[column]) or is_blank(row[column]))

    firsts = [text_of(row[0]) for row in top]
    repeats = len(set(firsts)) < len(firsts) or not is_number(top[1][1])
    return is_number(top[0][2]) and repeats and all(is_id(row, 0) and is_id(row, 1) for row in top)
