"""From uploaded files to one grid for each table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from pathlib import PurePath

from queuesite.documents.phrases import quoted
from queuesite.documents.tables.decoding import decode
from queuesite.documents.tables.delimited import read_delimited
from queuesite.documents.tables.geojson import read_geojson
from queuesite.documents.tables.grid import Grid, file_error, is_blank, text_of
from queuesite.documents.tables.header import HEADER_WITHIN, HEADINGS_WITHIN
from queuesite.documents.tables.limits import TableLimits
from queuesite.documents.tables.names import ROLES, Role, is_heading, plain, role_headed, role_named
from queuesite.documents.tables.options import ImportOptions

OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"SQLite format": "a GeoPackage or database",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"<?xml": "XML",
}
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes
    role: Role | None = None
    """None for a workbook with a sheet per table, or a file whose name or headings say which table it is."""


@dataclass(frozen=True)
class _Sheet:
    """A sheet or a whole text file. It is read only if it is needed."""

    name: str
    grid: Callable[[], Grid]
    in_workbook: bool


def gather(
    uploads: Sequence[Upload], options: ImportOptions, limits: TableLimits
) -> tuple[dict[Role, Grid], list[str]]:
    """Each table's grid, and a note for each sheet that is left out."""
    size = 0
    for upload in uploads:
        size += len(upload.data)
        limits.require_of(_label(upload), "max_body_bytes", size, "with it the files have {} bytes")
    grids: dict[Role, Grid] = {}
    notes: list[str] = []
    stated = {upload.role for upload in uploads}
    for upload in sorted(uploads, key=lambda upload: upload.role is None):
        sheets = _sheets(upload, options, limits)
        if upload.role:
            chosen = {upload.role: _sheet_for(upload.role, sheets, _label(upload))}
        else:
            chosen = {role: sheet for role, sheet in _sheets_by_role(sheets).items() if role not in stated}
        for role, sheet in chosen.items():
            if role in grids:
                raise file_error(sheet.grid().source, f"{grids[role].source} already holds the {role}. Give one only.")
            grids[role] = sheet.grid()
        unused = [sheet for sheet in sheets if sheet not in chosen.values()]
        if unused and not upload.role:
            names = f", sheet {', '.join(quoted(sheet.name) for sheet in unused)}" if unused[0].in_workbook else ""
            notes.append(f"Not used: {_label(upload)}{names}.")
    return grids, notes


def _label(upload: Upload) -> str:
    name = "".join(sign if sign.isprintable() else "?" for sign in upload.name[-200:])
    return name or f"the {upload.role or 'uploaded'} file"


def _sheets(upload: Upload, options: ImportOptions, limits: TableLimits) -> list[_Sheet]:
    label = _label(upload)
    if upload.data.startswith(b"PK\x03\x04"):
        from queuesite.documents.tables.workbook import Workbook

        book = Workbook(upload.data, label, limits)
        return [_Sheet(name, cache(partial(book.grid, name)), True) for name in book.sheet_names]
    for start, kind in OTHER_FORMATS.items():
        if upload.data.startswith(start):
            raise file_error(label, f"this is {kind}. Save it as CSV, TSV, xlsx or GeoJSON.")
    return [_Sheet(PurePath(label).stem, cache(partial(_text_grid, upload, options, limits)), False)]


def _text_grid(upload: Upload, options: ImportOptions, limits: TableLimits) -> Grid:
    label = _label(upload)
    text, notes = decode(upload.data, label, options.encoding)
    if JSON_START.match(text):
        grid = read_geojson(text, label, limits)
    else:
        named = {plain(heading) for role in ROLES for heading in options.columns(role).values()}
        grid = read_delimited(
            text,
            label,
            delimiter=options.delimiter,
            is_heading=lambda cell: is_heading(cell) or plain(cell) in named,
            limits=limits,
        )
    return replace(grid, notes=notes + grid.notes)


def _sheet_for(role: Role, sheets: list[_Sheet], label: str) -> _Sheet:
    if len(sheets) == 1:
        return sheets[0]
    tests: list[Callable[[_Sheet], bool]] = [
        lambda sheet: plain(sheet.name) == role,
        lambda sheet: role_named(sheet.name) == role,
        lambda sheet: _role_by_headings(sheet) == role,
        _has_data,
    ]
    for test in tests:
        found = list(filter(test, sheets))
        if len(found) == 1:
            return found[0]
    raise file_error(label, f"it is unclear which sheet holds the {role}. Name that sheet {role}.")


def _sheets_by_role(sheets: list[_Sheet]) -> dict[Role, _Sheet]:
    """A table's very name is the surest sign, then a word in the name, then the headings."""
    signs: list[Callable[[_Sheet], str | None]] = [
        lambda sheet: plain(sheet.name),
        _role_by_name,
        _role_by_headings,
    ]
    chosen: dict[Role, _Sheet] = {}
    for sign in signs:
        left = [sheet for sheet in sheets if sheet not in chosen.values()]
        for role in (role for role in ROLES if role not in chosen):
            found = [sheet for sheet in left if sign(sheet) == role]
            if len(found) > 1:
                cause = f"this and sheet {quoted(found[0].name)} could both hold the {role}. Name the right one {role}."
                raise file_error(found[1].grid().source, cause)
            if found:
                chosen[role] = found[0]
    if not chosen and sheets and not sheets[0].in_workbook:
        cause = f"it is unclear which table this is. Give it as, or name it after, one of {', '.join(ROLES)}."
        raise file_error(sheets[0].grid().source, cause)
    return {role: sheet for role, sheet in chosen.items() if _has_data(sheet) or not sheet.in_workbook}


def _role_by_name(sheet: _Sheet) -> Role | None:
    """Headings overrule a name such as "Fixed costs"."""
    role = role_named(sheet.name)
    return role and (role if _role_by_headings(sheet) in (role, None) else None)


def _top(sheet: _Sheet) -> list[list[str]]:
    filled = (row for row in sheet.grid().rows if not all(map(is_blank, row)))
    return [list(map(text_of, row[:HEADINGS_WITHIN])) for row in islice(filled, HEADER_WITHIN)]


def _has_data(sheet: _Sheet) -> bool:
    return len(_top(sheet)) > 1


def _role_by_headings(sheet: _Sheet) -> Role | None:
    return role_headed(max(_top(sheet), key=lambda row: sum(map(is_heading, row)), default=[]))
