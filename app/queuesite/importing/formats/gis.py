"""Shapefiles and GeoPackages, through GDAL.

GDAL knows formats that point to other files and to addresses, and picks one by a file's content. So it only ever sees
copies with names of our choosing, whose first bytes were checked, and a GeoPackage with nothing but plain tables.
"""

import sqlite3
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.importing.formats.archive import Archive, reading
from queuesite.importing.formats.decoding import is_utf8
from queuesite.importing.formats.features import centroids, feature_grid
from queuesite.importing.formats.signatures import SHAPEFILE, SHAPEFILE_PARTS, SQLITE
from queuesite.importing.formats.systems import checked_system
from queuesite.importing.grid import CellGrid, Dialect, file_error
from queuesite.importing.limits import TableLimits

SHAPEFILE_HEADER_BYTES = 100
DBF_HEADER = struct.Struct("<4xIHH")
DBF_FIELD_BYTES = 32


def zipped_shapefile(archive: Archive, name: str, encoding: str | None, limits: TableLimits) -> CellGrid:
    parts = {suffix: archive.read(part) for suffix, part in shapefile_parts(name, archive.names).items()}
    try:
        return read_shapefile(parts, f"{archive.source}, layer {name!r}", encoding, limits)
    except InputError as error:
        raise type(error)(replace(fault, detail=f"{fault} {archive.contents}") for fault in error.errors) from None


def shapefile_parts(name: str, names: Iterable[str]) -> dict[str, str]:
    """The names of a shapefile's files, by suffix."""
    stem = name.lower().removesuffix(".shp")
    parts = {suffix: other for other in names for suffix in SHAPEFILE_PARTS if other.lower() == stem + suffix}
    return parts | {".shp": name}


def read_shapefile(parts: Mapping[str, bytes], source: str, encoding: str | None, limits: TableLimits) -> CellGrid:
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise file_error(source, f"the shapefile lacks its {' and '.join(missing)}. Give all its files, or their zip.")
    system = checked_system(parts[".prj"].decode("utf-8-sig", "replace"), source) if parts.get(".prj") else None
    with reading(source, "a shapefile"), TemporaryDirectory(prefix="queuesite-") as folder:
        if not parts[".shp"].startswith(SHAPEFILE) or len(parts[".shp"]) < SHAPEFILE_HEADER_BYTES:
            raise ValueError("no shapefile")
        records, header_bytes, _ = DBF_HEADER.unpack_from(parts[".dbf"])
        shapes = (len(parts[".shx"]) - SHAPEFILE_HEADER_BYTES) // 8
        limits.require_cells(source, max(records, shapes) * (header_bytes // DBF_FIELD_BYTES + 1))
        # The index may name one shape many times.
        unpacked = 2 * sum(size for _, size in struct.iter_unpack(">II", parts[".shx"][SHAPEFILE_HEADER_BYTES:]))
        limits.require_of(source, "max_unpacked_bytes", unpacked, "it unpacks to {} bytes")
        if records != shapes:
            raise ValueError("its files do not belong together")
        for suffix in parts.keys() - {".prj"}:
            (Path(folder) / f"layer{suffix}").write_bytes(parts[suffix])
        # Without a .cpg the text is UTF-8 if it can be. Otherwise GDAL goes by the .dbf's header.
        likely = "UTF-8" if is_utf8(parts[".dbf"][header_bytes:]) else None
        code_page = None if ".cpg" in parts else encoding or likely
        grid = _layer(Path(folder) / "layer.shp", source, system, encoding=code_page)
    return replace(grid, dialect=Dialect(encoding))


def geopackage_layers(data: bytes, source: str, limits: TableLimits) -> dict[str, Callable[[], CellGrid]]:
    with _plain_copy(data, source) as (_, database):
        found = database.execute(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes') "
            "AND table_name IN (SELECT name FROM sqlite_master WHERE type = 'table')"
        )
        return {name: partial(_geopackage_layer, data, source, name, limits) for (name,) in found}


def _geopackage_layer(data: bytes, file: str, name: str, limits: TableLimits) -> CellGrid:
    source = f"{file}, layer {name!r}"
    with _plain_copy(data, file) as (path, database):
        table = '"' + name.replace('"', '""') + '"'
        (rows,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
        limits.require_cells(source, rows * len(database.execute(f"PRAGMA table_info({table})").fetchall()))
        system = _geopackage_system(database, name, source)
        # GDAL would follow the files that a definition names.
        for _, column, *_ in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)").fetchall():
            if column.lower() in ("definition", "definition_12_063"):
                database.execute(f"UPDATE gpkg_spatial_ref_sys SET {column} = 'undefined'")
        database.execute("UPDATE gpkg_spatial_ref_sys SET organization = 'NONE'")
        database.close()
        return _layer(path, source, system, layer=name)


def _geopackage_system(database: sqlite3.Connection, layer: str, source: str) -> str | None:
    found = database.execute(
        "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys "
        "JOIN gpkg_geometry_columns USING (srs_id) WHERE table_name = ?",
        (layer,),
    ).fetchone()
    if found is None:
        return None
    organization, code, definition = found
    if organization.upper() == "EPSG":
        return checked_system(f"EPSG:{code}", source)
    is_undefined = definition == "undefined" or definition.startswith(("LOCAL_CS", "ENGCRS"))
    return None if is_undefined else checked_system(definition, source)


@contextmanager
def _plain_copy(data: bytes, source: str) -> Iterator[tuple[Path, sqlite3.Connection]]:
    """The database without views, triggers and virtual tables, which can call functions and open files."""
    with reading(source, "a GeoPackage"), TemporaryDirectory(prefix="queuesite-") as folder:
        if not data.startswith(SQLITE):
            raise ValueError("no database")
        path = Path(folder) / "layers.gpkg"
        path.write_bytes(data)
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute("PRAGMA writable_schema = ON")
            database.execute("DELETE FROM sqlite_master WHERE sql IS NOT NULL AND sql NOT LIKE 'CREATE TABLE %'")
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute("PRAGMA ignore_check_constraints = ON")
            columns = "SELECT 1 FROM sqlite_master AS t, pragma_table_xinfo(t.name) WHERE t.type = 'table' AND hidden"
            if database.execute(columns).fetchone():
                raise file_error(source, "it has computed columns, which are not run. Export its layers to a new file.")
            yield path, database


def _layer(path: Path, source: str, system: str | None, **settings: Any) -> CellGrid:
    try:
        from pyogrio import raw
    except ImportError:
        cause = (
            "reading it needs GDAL, from the extra `gis`. Add it with: pip install pyogrio. GeoJSON needs nothing more."
        )
        raise file_error(source, cause) from None
    import shapely

    meta, _, shapes, fields = raw.read(path, force_2d=True, datetime_as_string=True, **settings)
    properties = [(str(name), values.tolist()) for name, values in zip(meta["fields"], fields, strict=True)]
    geometry = None if shapes is None else centroids(shapely.from_wkb(shapes, on_invalid="fix"), system)
    return feature_grid(source, properties, geometry)
