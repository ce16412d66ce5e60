"""The ids of customers and sites, and the cost table that ties them together."""

from dataclasses import dataclass, replace
from itertools import islice, permutations

from queuesite.importing.costs import Costs
from queuesite.importing.findings import Findings
from queuesite.importing.grid import Grid, Row, file_error, is_blank, is_filled, text_of
from queuesite.importing.header import HEADER_WITHIN
from queuesite.importing.layout import find_layout
from queuesite.importing.limits import TableLimits
from queuesite.importing.matching import Ids, Roster
from queuesite.importing.names import Role, is_heading
from queuesite.importing.numbers import NO_PATH
from queuesite.importing.numerals import NO_VALUE, is_number
from queuesite.importing.options import ImportOptions
from queuesite.importing.places import id_column
from queuesite.importing.table import Table


@dataclass(frozen=True)
class Joined:
    customers: Ids
    sites: Ids | None
    costs: Costs | None

    @property
    def site_ids(self) -> list[str]:
        return list(dict.fromkeys(self.sites.texts if self.sites else self.costs.sites.texts if self.costs else ()))


def joined(
    tables: dict[Role, Table], grid: Grid | None, options: ImportOptions, limits: TableLimits, findings: Findings
) -> Joined:
    """The cost table may decide which columns hold the ids. It is added to `tables`."""
    places: dict[Role, Table] = {role: table for role, table in tables.items() if role in ("customers", "sites")}
    if grid is None:
        ids = _own_ids(places)
        return Joined(ids["customers"], ids.get("sites"), None)
    rosters = {role: Roster(table) for role, table in places.items()}
    grid = _with_corner(grid, rosters)
    ids = {}
    if bare := grid if grid.bare else _without_counters(grid, rosters) or _as_bare(grid, rosters):
        ids = _own_ids(places)
        grid = _with_ids(bare, ids, options.cost_rows == "sites", findings)
        options = options.model_copy(update={"cost_rows": options.cost_rows or "customers", "cost_column": {}})
        rosters = {role: Roster(table, ids[role].columns[0]) for role, table in places.items()}
    table = tables["costs"] = Table("costs", grid, options, limits, findings, not _is_pairs(grid, rosters))
    period_column = table.find("period")
    layout = find_layout(table, rosters["customers"], rosters.get("sites"), options.cost_rows)
    ends = {"customers": layout.customers, "sites": layout.sites}
    ids = ids or {role: Ids(places[role], [roster.id_column(ends[role].texts)]) for role, roster in rosters.items()}
    costs = Costs(layout, ids["customers"], ids.get("sites"), period_column, options)
    return Joined(ids["customers"], ids.get("sites"), costs)


def _own_ids(places: dict[Role, Table]) -> dict[Role, Ids]:
    return {role: Ids(table, [id_column(table)]) for role, table in places.items()}


def _top(grid: Grid) -> list[Row]:
    return list(islice(filter(is_filled, grid.rows), HEADER_WITHIN))


def _with_corner(grid: Grid, rosters: dict[Role, Roster]) -> Grid:
    """R writes a matrix with no cell above its row names."""
    header, *rows = _top(grid) or [()]
    if not (grid.delimited and rows) or any(len(row) != len(header) + 1 or is_blank(row[-1]) for row in rows[:1]):
        return grid
    is_named = any(all(roster.knows(text_of(row[0])) for row in rows) for roster in rosters.values())
    is_id = any(roster.knows(text_of(header[0])) for roster in rosters.values())
    if not (is_named and is_id):
        return grid
    return replace(grid, rows=[("", *row) if row is header else row for row in grid.rows])


def _without_counters(grid: Grid, rosters: dict[Role, Roster]) -> Grid | None:
    """The matrix, if its rows have no ids, but only the numbers that pandas and R give them, or nothing.

    Its columns are numbered too, or are headed by just the sites.
    """
    header, *rows = list(filter(is_filled, grid.rows)) or [()]
    if "sites" not in rosters or not rows:
        return None
    across = list(map(text_of, header if text_of(header[0]) else header[1:]))
    down = [text_of(row[0]) for row in rows] if len(across) < len(rows[0]) else []
    if sorted([len(across), len(rows)]) != sorted(roster.count() for roster in rosters.values()) or not _counts(down):
        return None

    def are_ids(texts: list[str], roster: Roster) -> bool:
        return all(roster.knows(text) or roster.knows(text.removeprefix("X")) for text in texts)

    if down and any(are_ids(across, one) and are_ids(down, other) for one, other in permutations(rosters.values())):
        return None
    customers = rosters["customers"].usual_ids()
    if down != customers and sorted(down) == sorted(customers):
        return None
    values = [row[bool(down) :] for row in rows]
    sites = rosters["sites"].usual_ids()
    if sorted(across) == sorted(sites) and all(len(row) == len(sites) for row in values):
        order = list(map(across.index, sites))
        return replace(grid, rows=[[row[at] for at in order] for row in values], bare=True)
    return replace(grid, rows=values, bare=True) if _counts(across) else None


def _counts(labels: list[str]) -> bool:
    """0, 1, 2, or 1, 2, 3, or V1, V2, V3."""
    forms = (("", 0), ("", 1), ("V", 1), ("X", 1))
    return any(all(text == f"{letter}{at}" for at, text in enumerate(labels, first)) for letter, first in forms)


def _as_bare(grid: Grid, rosters: dict[Role, Roster]) -> Grid | None:
    """The matrix, if below any titles there are only numbers, a row for each place, and no ids across the top."""
    if grid.records or "sites" not in rosters or _is_pairs(grid, rosters):
        return None
    top = _top(grid)
    is_numeric = [all(is_number(cell) or text_of(cell).casefold() in NO_VALUE | NO_PATH for cell in row) for row in top]
    titles = is_numeric.index(True) if any(is_numeric) else len(top)
    if titles == len(top) or not all(is_numeric[titles:]):
        return None
    headers = (list(filter(None, map(text_of, row[1:]))) for row in top[: titles + 1])
    if any(2 * sum(map(roster.knows, ids)) > len(ids) for ids in headers for roster in rosters.values()):
        return None
    if any(roster.knows(text_of(cell)) for row in top[:titles] for cell in row for roster in rosters.values()):
        return None
    rows = list(filter(is_filled, grid.rows))[titles:]
    sizes = [roster.count() for roster in rosters.values()]
    if len(rows) not in sizes:
        return None
    width = sum(sizes) - len(rows)
    return replace(grid, rows=[row if is_filled(row[width:]) else row[:width] for row in rows], bare=True)


def _is_pairs(grid: Grid, rosters: dict[Role, Roster]) -> bool:
    """A long table with no header: its first row, like the others, has two ids and a number."""
    top = _top(grid)
    if grid.records or len(top) < 2 or any(len(row) != 3 for row in top) or any(map(is_heading, map(text_of, top[0]))):
        return False

    def is_id(row: Row, column: int) -> bool:
        is_known = any(roster.knows(text_of(row[column])) for roster in rosters.values())
        return is_known or not (is_number(row[column]) or is_blank(row[column]))

    firsts = [text_of(row[0]) for row in top]
    repeats = len(set(firsts)) < len(firsts) or not is_number(top[1][1])
    return is_number(top[0][2]) and repeats and all(is_id(row, 0) and is_id(row, 1) for row in top)


def _with_ids(grid: Grid, ids: dict[Role, Ids], by_site: bool, findings: Findings) -> Grid:
    """A matrix with no ids follows the order of the two tables."""
    rows = grid.rows
    if "sites" not in ids:
        raise file_error(grid.source, "it has no ids, so a table of the sites is needed, in the order of its columns.")
    order: tuple[Role, Role] = ("sites", "customers") if by_site else ("customers", "sites")
    down, across = (list(dict.fromkeys(ids[role].texts)) for role in order)
    width = max(map(len, rows), default=0)
    if (len(rows), width) != (len(down), len(across)):
        turned = f" If its rows are the {order[1]}, set {findings.offer('cost_rows')} to {order[1]}."
        raise file_error(
            grid.source,
            f"its size is {len(rows):,} × {width:,}, but there are {len(down):,} {order[0]} and {len(across):,} "
            f"{order[1]}. Make it again for just these places."
            + turned
            * ((width, len(rows)) == (len(down), len(across))),
        )
    findings.warn(
        f"{grid.source}: it lacks ids, so its rows were taken as the {order[0]} and its columns as the {order[1]}, "
        "in the row order of their tables."
    )
    labelled: list[Row] = [(name, *row) for name, row in zip(down, rows, strict=True)]
    return replace(grid, rows=[("", *across), *labelled], records="row", delimited=False)
