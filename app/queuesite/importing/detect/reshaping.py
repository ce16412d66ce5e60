"""Tables that hold two kinds of rows, columns that hold two things, and sizes that stand side by side."""

import re
from dataclasses import replace

from queuesite.documents.phrases import listed, quoted
from queuesite.importing.detect.draft import Draft
from queuesite.importing.detect.names import KIND_WORDS, roles_of_rows
from queuesite.importing.language.headings import parsed
from queuesite.importing.mapping import Split
from queuesite.importing.roles import PLACES
from queuesite.importing.table import halves

SIZED = re.compile(r"(?<![^\W_])(capacity|fixed[ _]?cost|cost|rent|cv|servers)(?![^\W\d_])", re.IGNORECASE)
YEAR = re.compile(r"(19|20)\d\d")
WIDEST = 100
"""A wider table is a matrix."""


def reshaped(draft: Draft) -> Draft:
    draft = _beside_geometry(draft)
    if not draft.has_header or draft.shape.width > WIDEST:
        return draft
    if draft.role == "costs":
        draft = _with_routes_split(draft)
    if draft.role in PLACES:
        draft = _with_points_split(_own_rows(draft))
    if draft.role == "sites" and not draft.options.level:
        draft = _with_sizes_stacked(_with_range_split(draft))
    return draft


def _beside_geometry(draft: Draft) -> Draft:
    """Where features have a geometry, a property such as `lat` is no position, and is called `property lat`."""
    if {"lat", "y"}.isdisjoint(draft.declared.values()):
        return draft
    properties = draft.headings.keys() - draft.declared
    rivals = [at for at in properties if draft.means(at, "sites", "lat", "lon", "x", "y")]
    headings = draft.headings | {at: f"property {draft.headings[at]}" for at in rivals}
    return replace(draft, headings=headings, declared=draft.declared | dict.fromkeys(rivals, "property"))


def _can_split(draft: Draft, split: Split) -> bool:
    """Every cell that is filled has the two parts, and they are not always the same."""
    has_two = False
    for text in filter(None, draft.texts(split.position)):
        if (parts := halves(text, split.kind)) is None:
            return False
        has_two |= parts[0] != parts[1]
    return has_two


def _split(draft: Draft, split: Split, parts: dict[str, str]) -> Draft:
    """`parts` has the name of each, for messages and options, and its meaning."""
    draft.note(f"Split {draft.column_name(split.position)} into {' and '.join(map(quoted, parts))}.")
    columns = split.position, len(draft.headings)
    return replace(
        draft,
        shape=replace(draft.shape, splits=(*draft.shape.splits, split)),
        headings=draft.headings | dict(zip(columns, parts, strict=True)),
        declared=draft.declared | dict(zip(columns, parts.values(), strict=True)),
    )


def _with_routes_split(draft: Draft) -> Draft:
    """ArcGIS names a line "Origin - Destination". Its OriginID and DestinationID only count the rows."""
    keys = [draft.heading(at).key for at in draft.headings]
    is_arcgis = {"name", "originid", "destinationid"} <= set(keys) or {"name", "incidentid", "facilityid"} <= set(keys)
    if is_arcgis and _can_split(draft, split := Split(keys.index("name"), "route")):
        return _split(draft, split, {"Origin name": "end", "Destination name": "end"})
    return draft


def _own_rows(draft: Draft) -> Draft:
    """One table of nodes may list both the customers and the sites."""
    ignored = draft.options.for_table("ignore", draft.role)
    for column, heading in draft.headings.items():
        if heading not in ignored and parsed(heading).has(KIND_WORDS) and (roles := roles_of_rows(draft.texts(column))):
            own = sorted(kind for kind, role in roles.items() if role == draft.role)
            draft.warn(
                f"took as the {draft.role} only the rows whose {draft.column_name(column)} is {listed(own)}. For all "
                f"rows, use {draft.ignoring(column)}."
            )
            draft.assign(column, "kind", is_guess=True)
            return draft.without([row for row, kind in enumerate(draft.texts(column)) if kind not in own])
    return draft


def _with_points_split(draft: Draft) -> Draft:
    """Maps on the web give "52.1, -1.1", with the latitude first."""
    if any(draft.means(at, "sites", "lat", "x", "wkt") for at in draft.headings):
        return draft
    for column, heading in draft.headings.items():
        if _can_split(draft, split := Split(column, "point")):
            named = re.search(r"(lat)|lon|lng", heading, re.IGNORECASE)
            if not named:
                draft.warn(f"took {draft.column_name(column)} as latitude and then longitude.")
            parts = [("Latitude", "lat"), ("Longitude", "lon")]
            return _split(draft, split, dict(parts[::-1] if named and not named[1] else parts))
    return draft


def _with_range_split(draft: Draft) -> Draft:
    """A cell such as "2-6" under "Doctors" gives the fewest and the most."""
    for column in draft.headings:
        if (noun := draft.heading(column).server) and _can_split(draft, split := Split(column, "range")):
            parts = {f"Min {noun}s": "min_servers", f"Max {noun}s": "max_servers"}
            return _split(replace(draft, range_noun=noun), split, parts)
    return draft


def _with_sizes_stacked(draft: Draft) -> Draft:
    """Columns such as "Capacity small", "Cost small", "Capacity large" and "Cost large" become a row for each size."""
    sizes, groups = _size_columns(draft)
    stacked = {draft.headings[column] for columns in groups for column in columns}
    is_told = draft.options.capacity is not None or not stacked.isdisjoint(draft.options.site_column.values())
    unstacked = (at for at, heading in draft.headings.items() if heading not in stacked)
    has_capacity = any(draft.means(at, "sites", "capacity") for at in unstacked)
    if len(sizes) < 2 or len(groups) < 2 or is_told or has_capacity or any(map(YEAR.search, sizes)):
        return draft
    level = len(draft.headings)
    headings = draft.headings | {level: "Level"}
    for first, *others in groups:
        heading = re.sub(rf"(?i)(?<![^\W\d_]){re.escape(sizes[0])}(?![^\W_])", "", headings[first])
        headings |= {first: " ".join(heading.replace("()", "").split()).strip("_:-, ")} | dict.fromkeys(others, "")
    draft.note(f"Each row gives the sizes {listed(sizes)}.")
    shape = replace(draft.shape, sizes=sizes, size_columns=groups)
    return replace(draft, shape=shape, headings=headings, declared=draft.declared | {level: "level"})


def _size_columns(draft: Draft) -> tuple[tuple[str, ...], tuple[tuple[int, ...], ...]]:
    """The sizes that have a capacity, and the columns of each field that has just these sizes."""
    fields: dict[str, dict[str, int]] = {"capacity": {}}
    for column, heading in draft.headings.items():
        if column not in draft.declared and (word := SIZED.search(heading)):
            rest = parsed(heading[: word.start()] + " " + heading[word.end() :])
            if size := f"{rest.words} {rest.qualifier}".strip().lower():
                fields.setdefault(word[1].lower(), {})[size] = column
    sizes = tuple(fields["capacity"])
    return sizes, tuple(tuple(columns.values()) for columns in fields.values() if tuple(columns) == sizes)
