"""Which format an input has, and the sheets that it holds."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import PurePath

from queuesite.importing.formats.archive import Archive, gunzipped
from queuesite.importing.formats.decoding import decode
from queuesite.importing.formats.delimited import read_delimited
from queuesite.importing.formats.json_tables import read_json_table
from queuesite.importing.formats.memory import MemoryTable, memory_grid
from queuesite.importing.formats.signatures import (
    GZIP,
    OTHER_FORMATS,
    PARQUET,
    SHAPEFILE,
    SHAPEFILE_PARTS,
    SQLITE,
    XLS,
    ZIP,
)
from queuesite.importing.grid import Grid, file_error
from queuesite.importing.headings import plain
from queuesite.importing.limits import MOST_SHEETS, TableLimits
from queuesite.importing.names import ROLES, Role, is_heading
from queuesite.importing.options import ImportOptions

ZIPPED_TEXTS = (".csv", ".tsv", ".geojson")
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')

Grids = Mapping[str, Callable[[], Grid]]
"""A file's sheets or layers by name. Each is read only if it is needed."""


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes | MemoryTable
    role: Role | None = None
    """None for a workbook with a sheet per table, or a file whose name or headings say which table it is."""
    sheet: str | None = None
    """The sheet or layer that holds the table of `role`."""
    is_incidental: bool = False
    """It only lay in a folder, and need not be a table."""

    @property
    def label(self) -> str:
        name = "".join(sign if sign.isprintable() else "?" for sign in self.name[-200:])
        return name or f"the {self.role or 'uploaded'} file"


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet, a layer, or a whole file that holds one table."""

    file: str
    name: str
    grid: Callable[[], Grid]
    is_part: bool


def is_sidecar(upload: Upload, uploads: Sequence[Upload]) -> bool:
    """It is one of the other files of a shapefile that is among the uploads."""
    path = PurePath(upload.name.lower())
    shapes = (PurePath(other.name.lower()) for other in uploads)
    return path.suffix in (*SHAPEFILE_PARTS[1:], ".qix", ".sbn", ".sbx", ".qmd") and path.with_suffix(".shp") in shapes


def sheets_of(upload: Upload, uploads: Sequence[Upload], options: ImportOptions, limits: TableLimits) -> list[Sheet]:
    """`uploads` may hold the other files of a shapefile."""
    label = upload.label
    name = PurePath(label.removesuffix(".gz")).stem
    if isinstance(upload.data, bytes) and upload.data.startswith(GZIP):
        upload = replace(upload, data=gunzipped(upload.data, label, limits))
    parts = _parts(upload.data, label, options, limits) if isinstance(upload.data, bytes) else None
    if parts is None:
        return [Sheet(label, name, cache(partial(_grid, upload, uploads, options, limits)), False)]
    if not parts:
        raise file_error(label, "it holds no table.")
    if len(parts) > MOST_SHEETS:
        raise file_error(
            label, f"it has {len(parts):,} sheets or layers. Save those of the study, up to {MOST_SHEETS}."
        )
    cells = 0

    def counted(read: Callable[[], Grid]) -> Grid:
        nonlocal cells
        grid = read()
        cells += sum(map(len, grid.rows))
        limits.require_together(label, "max_table_cells", cells)
        return grid

    return [Sheet(label, name, cache(partial(counted, read)), True) for name, read in parts.items()]


def _parts(data: bytes, label: str, options: ImportOptions, limits: TableLimits) -> Grids | None:
    """None for a format that holds one table. The readers are imported late, as their libraries load slowly."""
    if data.startswith(ZIP):
        from queuesite.importing.formats import ods, xlsx

        members = Archive(data, label, limits)
        if xlsx.INDEX in members.names:
            return xlsx.sheets(members, limits)
        if ods.CONTENT in members.names:
            return ods.sheets(members, limits)
        return _zipped(members, options, limits)
    if data.startswith(XLS):
        from queuesite.importing.formats import xls

        return xls.sheets(data, label, limits)
    if data.startswith(SQLITE):
        from queuesite.importing.formats import gis

        return gis.geopackage_layers(data, label, limits)
    return None


def _zipped(archive: Archive, options: ImportOptions, limits: TableLimits) -> Grids:
    """Formats that unpack in their turn are left out, so that one limit bounds the whole."""
    from queuesite.importing.formats import gis

    def text(name: str) -> Grid:
        return _text_grid(archive.read(name), f"{archive.source}, {name!r}", options, limits)

    grids = gis.zipped_layers(archive, options.encoding, limits)
    for name in archive.names:
        path = PurePath(name)
        if path.suffix.lower() in ZIPPED_TEXTS:
            grids[name if path.stem in grids else path.stem] = partial(text, name)
    if not grids:
        cause = "this zip archive is no xlsx or ods workbook, and has no shapefile, GeoPackage, GeoJSON or CSV."
        raise file_error(archive.source, f"{cause} {archive.contents} Unpack it, and give its tables themselves.")
    return grids


def _grid(upload: Upload, uploads: Sequence[Upload], options: ImportOptions, limits: TableLimits) -> Grid:
    data = upload.data
    label = upload.label
    if isinstance(data, MemoryTable):
        return memory_grid(data, label, limits)
    if data.startswith(PARQUET) and data.endswith(PARQUET):
        from queuesite.importing.formats.parquet import read_parquet

        return read_parquet(data, label, limits)
    if data.startswith(SHAPEFILE):
        from queuesite.importing.formats.gis import read_shapefile, shapefile_parts

        files = {other.name: other.data for other in uploads if isinstance(other.data, bytes)}
        parts = {suffix: files[name] for suffix, name in shapefile_parts(upload.name, files).items()}
        return read_shapefile(parts, label, options.encoding, limits)
    return _text_grid(data, label, options, limits)


def _text_grid(data: bytes, label: str, options: ImportOptions, limits: TableLimits) -> Grid:
    for start, kind in OTHER_FORMATS.items():
        if data[:100].lstrip().startswith(start):
            raise file_error(label, f"this is {kind}. Save it as CSV, a workbook, GeoJSON or a GeoPackage.")
    text, notes = decode(data, label, options.encoding)
    if JSON_START.match(text):
        grid = read_json_table(text, label, options, limits)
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
