"""Opening: which format an input has, and the sheets that it holds."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import PurePath

from queuesite.documents.errors import InputError, LimitError
from queuesite.importing.formats import signatures
from queuesite.importing.formats.archive import Archive, gunzipped
from queuesite.importing.formats.decoding import decode
from queuesite.importing.formats.delimited import read_delimited
from queuesite.importing.formats.json_tables import read_json_table
from queuesite.importing.formats.memory import MemoryTable, memory_grid
from queuesite.importing.grid import CellGrid, Dialect, file_error
from queuesite.importing.limits import MOST_SHEETS, TableLimits
from queuesite.importing.roles import Role

ZIPPED_TEXTS = (".csv", ".tsv", ".geojson")
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')

IsHeading = Callable[[str], bool]
Reader = Callable[[Dialect, IsHeading], CellGrid]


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
    """A sheet, a layer, or a whole file that holds one table. Its cells are read only if they are needed."""

    file: str
    name: str
    is_part: bool
    _read: Reader
    _grids: dict[Dialect, CellGrid] = field(default_factory=dict)

    def grid(self, dialect: Dialect | None = None, is_heading: IsHeading = lambda _: False) -> CellGrid:
        """Its cells; with no dialect, as they were first read. `is_heading` helps to work out a delimiter."""
        dialect = dialect or next(iter(self._grids), Dialect())
        if dialect not in self._grids:
            grid = self._read(dialect, is_heading)
            self._grids[dialect] = self._grids[grid.dialect] = grid
        return self._grids[dialect]


@dataclass(frozen=True)
class Sheets:
    """The inputs of one import."""

    files: list[tuple[Upload, list[Sheet] | InputError]]
    """Each with its sheets, or with the reason why it cannot be opened."""
    saved_choices: list[tuple[str, bytes]]
    limits: TableLimits

    @cached_property
    def by_key(self) -> dict[str, Sheet]:
        """Every sheet, under a key such as "study.xlsx:Sites"."""
        found: dict[str, Sheet] = {}
        for sheet in dict.fromkeys(sheet for _, sheets in self.files if isinstance(sheets, list) for sheet in sheets):
            key = sheet.file + f":{sheet.name}" * sheet.is_part
            found[f"{key} ({len(found) + 1})" if key in found else key] = sheet
        return found


def open_sheets(uploads: Sequence[Upload], limits: TableLimits | None = None) -> Sheets:
    """The sheets of the uploads. Raises only `LimitError`. A file that is given for several tables is opened once."""
    opened = Sheets([], [], limits or TableLimits())
    size = 0
    for upload in sorted(uploads, key=lambda upload: upload.is_incidental):
        data = upload.data if isinstance(upload.data, bytes) else b""
        if signatures.CHOICES.match(data):
            opened.saved_choices.append((upload.label, data))
            continue
        size += len(data)
        opened.limits.require_of(upload.label, "max_body_bytes", size, "with it the files have {} bytes")
        if not _is_sidecar(upload, uploads):
            same = (sheets for other, sheets in opened.files if other.name == upload.name and other.data == upload.data)
            opened.files.append((upload, next(same, None) or _opened(upload, uploads, opened.limits)))
    return opened


def _is_sidecar(upload: Upload, uploads: Sequence[Upload]) -> bool:
    """It is one of the other files of a shapefile that is among the uploads."""
    path = PurePath(upload.name.lower())
    suffixes = (*signatures.SHAPEFILE_PARTS[1:], ".qix", ".sbn", ".sbx", ".qmd")
    return path.suffix in suffixes and path.with_suffix(".shp") in (PurePath(other.name.lower()) for other in uploads)


def _opened(upload: Upload, uploads: Sequence[Upload], limits: TableLimits) -> list[Sheet] | InputError:
    try:
        return _sheets_of(upload, uploads, limits)
    except InputError as error:
        if isinstance(error, LimitError) and not upload.is_incidental:
            raise
        return error


def _sheets_of(upload: Upload, uploads: Sequence[Upload], limits: TableLimits) -> list[Sheet]:
    label = upload.label
    if isinstance(upload.data, bytes) and upload.data.startswith(signatures.GZIP):
        upload = replace(upload, data=gunzipped(upload.data, label, limits))
    parts = _parts(upload.data, label, limits) if isinstance(upload.data, bytes) else None
    if parts is None:
        return [Sheet(label, PurePath(label.removesuffix(".gz")).stem, False, partial(_grid, upload, uploads, limits))]
    if not parts:
        raise file_error(label, "it holds no table.")
    if len(parts) > MOST_SHEETS:
        cause = f"it has {len(parts):,} sheets or layers. Save those of the study, up to {MOST_SHEETS}."
        raise file_error(label, cause)
    cells = 0

    def counted(read: Reader, dialect: Dialect, is_heading: IsHeading) -> CellGrid:
        nonlocal cells
        grid = read(dialect, is_heading)
        cells += sum(map(len, grid.rows))
        limits.require_together(label, "max_table_cells", cells)
        return grid

    return [Sheet(label, name, True, partial(counted, read)) for name, read in parts.items()]


def _parts(data: bytes, label: str, limits: TableLimits) -> dict[str, Reader] | None:
    """None for a format that holds one table. The readers are imported late, as their libraries load slowly."""
    if data.startswith(signatures.ZIP):
        from queuesite.importing.formats import ods, xlsx

        members = Archive(data, label, limits)
        if xlsx.INDEX in members.names:
            return _in_any_dialect(xlsx.sheets(members, limits))
        if ods.CONTENT in members.names:
            return _in_any_dialect(ods.sheets(members, limits))
        return _zipped(members, limits)
    if data.startswith(signatures.XLS):
        from queuesite.importing.formats import xls

        return _in_any_dialect(xls.sheets(data, label, limits))
    if data.startswith(signatures.SQLITE):
        from queuesite.importing.formats import gis

        return _in_any_dialect(gis.geopackage_layers(data, label, limits))
    return None


def _in_any_dialect(grids: Mapping[str, Callable[[], CellGrid]]) -> dict[str, Reader]:
    return {name: partial(lambda read, *_: read(), read) for name, read in grids.items()}


def _zipped(archive: Archive, limits: TableLimits) -> dict[str, Reader]:
    """Formats that unpack in their turn are left out, so that one limit bounds the whole."""
    from queuesite.importing.formats import gis

    def member(name: str, dialect: Dialect, is_heading: IsHeading) -> CellGrid:
        if name.lower().endswith(".shp"):
            return gis.zipped_shapefile(archive, name, dialect.encoding, limits)
        return _text_grid(archive.read(name), f"{archive.source}, {name!r}", limits, dialect, is_heading)

    readers: dict[str, Reader] = {}
    for name in sorted(archive.names, key=lambda name: name.lower().endswith(ZIPPED_TEXTS)):
        path = PurePath(name)
        if path.suffix.lower() in (".shp", *ZIPPED_TEXTS):
            readers[name if path.stem in readers else path.stem] = partial(member, name)
        elif path.suffix.lower() == ".gpkg":
            layers = _in_any_dialect(gis.geopackage_layers(archive.read(name), f"{archive.source}, {name!r}", limits))
            readers |= {f"{name} {layer}" if layer in readers else layer: read for layer, read in layers.items()}
    if not readers:
        cause = "this zip archive is no xlsx or ods workbook, and has no shapefile, GeoPackage, GeoJSON or CSV."
        raise file_error(archive.source, f"{cause} {archive.contents} Unpack it, and give its tables themselves.")
    return readers


def _grid(
    upload: Upload, uploads: Sequence[Upload], limits: TableLimits, dialect: Dialect, is_heading: IsHeading
) -> CellGrid:
    """The one table of a file. `uploads` may hold the other files of a shapefile."""
    data = upload.data
    if isinstance(data, MemoryTable):
        return memory_grid(data, upload.label, limits)
    if data.startswith(signatures.PARQUET) and data.endswith(signatures.PARQUET):
        from queuesite.importing.formats.parquet import read_parquet

        return read_parquet(data, upload.label, limits)
    if data.startswith(signatures.SHAPEFILE):
        from queuesite.importing.formats.gis import read_shapefile, shapefile_parts

        files = {other.name: other.data for other in uploads if isinstance(other.data, bytes)}
        parts = {suffix: files[name] for suffix, name in shapefile_parts(upload.name, files).items()}
        return read_shapefile(parts, upload.label, dialect.encoding, limits)
    return _text_grid(data, upload.label, limits, dialect, is_heading)


def _text_grid(data: bytes, label: str, limits: TableLimits, dialect: Dialect, is_heading: IsHeading) -> CellGrid:
    for start, kind in signatures.OTHER_FORMATS.items():
        if data[:100].lstrip().startswith(start):
            raise file_error(label, f"this is {kind}. Save it as CSV, a workbook, GeoJSON or a GeoPackage.")
    text, encoding, notes = decode(data, label, dialect.encoding)
    if JSON_START.match(text):
        grid = read_json_table(text, label, dialect.distances, limits)
    else:
        grid = read_delimited(text, label, delimiter=dialect.delimiter, is_heading=is_heading, limits=limits)
    return replace(
        grid, notes=notes + grid.notes, dialect=replace(grid.dialect, encoding=encoding, distances=dialect.distances)
    )
