"""Columns that hold two things, and sizes that stand side by side, brought into the form that the reader knows."""

import re
from typing import TYPE_CHECKING

from queuesite.documents.phrases import listed
from queuesite.importing.grid import Cell, is_blank
from queuesite.importing.headings import parsed
from queuesite.importing.names import KIND_WORDS, means, roles_of_rows
from queuesite.importing.options import ImportOptions

if TYPE_CHECKING:
    from queuesite.importing.table import Table

RANGE = re.compile(r"(\d{1,4}) ?(?:[-–—]|to|\.\.) ?(\d{1,4})|(\d{1,4})")
PAIR = re.compile(r"[(\[]?\s*([+-]?\d{1,3}\.\d+)\s*[,; ]\s*([+-]?\d{1,3}\.\d+)\s*[)\]]?")
ROUTE = re.compile(r"((?:(?! - ).)+) - ((?:(?! - ).)+)")
SIZED = re.compile(r"(?<![^\W_])(capacity|fixed[ _]?cost|cost|rent|cv|servers)(?![^\W\d_])", re.IGNORECASE)
YEAR = re.compile(r"(19|20)\d\d")
WIDEST = 100
"""A wider table is a matrix."""


def reshape(table: "Table", options: ImportOptions) -> None:
    if not table.has_header or len(table.columns) > WIDEST:
        return
    if table.role == "costs":
        _split_routes(table)
    if table.role in ("customers", "sites"):
        _keep_own_rows(table, options)
        _split_positions(table)
    if table.role == "sites" and not options.level:
        _split_ranges(table)
        _stack_levels(table, options)


def _halves(table: "Table", column: int, pattern: re.Pattern[str]) -> tuple[list[Cell], list[Cell]] | None:
    """The two parts of every cell that is filled, if some cell has two and none has anything else."""
    firsts: list[Cell] = []
    seconds: list[Cell] = []
    for text in table.texts(column):
        match = pattern.fullmatch(text)
        if text and not match:
            return None
        parts = [part for part in match.groups() if part] if match else [""]
        firsts.append(parts[0])
        seconds.append(parts[-1])
    return (firsts, seconds) if firsts != seconds else None


def _split_routes(table: "Table") -> None:
    """ArcGIS names a line "Origin - Destination". Its OriginID and DestinationID only count the rows."""
    keys = [parsed(heading).key for heading in table.headings]
    is_arcgis = {"name", "originid", "destinationid"} <= set(keys) or {"name", "incidentid", "facilityid"} <= set(keys)
    if is_arcgis and (halves := _halves(table, keys.index("name"), ROUTE)):
        table.split_column(keys.index("name"), dict(zip(("Origin name", "Destination name"), halves, strict=True)))


def _keep_own_rows(table: "Table", options: ImportOptions) -> None:
    """One table of nodes may list both the customers and the sites."""
    for column, heading in enumerate(table.headings):
        if (
            heading not in options.ignored(table.role)
            and parsed(heading).has(KIND_WORDS)
            and (roles := roles_of_rows(kinds := table.texts(column)))
        ):
            own = sorted(kind for kind, role in roles.items() if role == table.role)
            table.warn(
                f"took as the {table.role} only the rows whose {table.column_name(column)} is {listed(own)}. For all "
                f"rows, use {table.ignoring(column)}."
            )
            table.take_rows([row for row, kind in enumerate(kinds) if kind in own])
            table.use(column, "")
            return


def _split_positions(table: "Table") -> None:
    """Maps on the web give "52.1, -1.1", with the latitude first."""
    if any(means("sites", field, heading) for field in ("lat", "x", "wkt") for heading in table.headings):
        return
    for column, heading in enumerate(table.headings):
        if halves := _halves(table, column, PAIR):
            named = re.search(r"(lat)|lon|lng", heading, re.IGNORECASE)
            order = ("Longitude", "Latitude") if named and not named[1] else ("Latitude", "Longitude")
            if not named:
                table.warn(f"took {table.column_name(column)} as latitude and then longitude.")
            table.split_column(column, dict(zip(order, halves, strict=True)))
            return


def _split_ranges(table: "Table") -> None:
    """ "2-6" under "Doctors" gives the fewest and the most."""
    for column, heading in enumerate(table.headings):
        if parsed(heading).server and (halves := _halves(table, column, RANGE)):
            noun = parsed(heading).server
            table.split_column(column, dict(zip((f"Min {noun}s", f"Max {noun}s"), halves, strict=True)))
            return


def _stack_levels(table: "Table", options: ImportOptions) -> None:
    """ "Capacity small", "Cost small", "Capacity large" and "Cost large" become a row for each size."""
    fields: dict[str, dict[str, int]] = {}
    for column, heading in enumerate(table.headings):
        if (word := SIZED.search(heading)) and (size := _size_name(heading, word)):
            fields.setdefault(word[1].lower(), {})[size] = column
    sizes = list(fields.get("capacity", ()))
    stacked = {word: columns for word, columns in fields.items() if list(columns) == sizes}
    headings = {table.headings[column] for columns in stacked.values() for column in columns.values()}
    is_told = options.capacity is not None or not headings.isdisjoint(options.site_column.values())
    has_capacity = any(means("sites", "capacity", text) for text in table.headings if text not in headings)
    if len(sizes) < 2 or len(stacked) < 2 or is_told or has_capacity or any(map(YEAR.search, sizes)):
        return
    capacities = {size: table.columns[column] for size, column in stacked["capacity"].items()}
    pairs = [
        (row, size)
        for row in range(len(table))
        for size in [size for size in sizes if not is_blank(capacities[size][row])] or sizes[:1]
    ]
    table.take_rows([row for row, _ in pairs])
    for columns in stacked.values():
        first = columns[sizes[0]]
        cells = [table.columns[columns[size]][at] for at, (_, size) in enumerate(pairs)]
        heading = re.sub(rf"(?i)(?<![^\W\d_]){re.escape(sizes[0])}(?![^\W_])", "", table.headings[first])
        for column in columns.values():
            table.headings[column] = ""
            table.columns[column] = [""] * len(pairs)
        table.headings[first] = " ".join(heading.replace("()", "").split()).strip("_:-, ")
        table.columns[first] = cells
    table.add_column("Level", [size for _, size in pairs])
    table.note(f"Each row gives the sizes {listed(sizes)}.")


def _size_name(heading: str, word: re.Match[str]) -> str:
    """What is left of the heading without the field's word and its unit."""
    rest = parsed(heading[: word.start()] + " " + heading[word.end() :])
    return f"{rest.words} {rest.qualifier}".strip().lower()
