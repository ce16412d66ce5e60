"""From paths and tables in memory to the reader's inputs."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from queuesite.importing.formats.memory import memory_table
from queuesite.importing.formats.opening import Upload
from queuesite.importing.formats.signatures import CHOICES, SHAPEFILE_PARTS
from queuesite.importing.roles import Role

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson")
"""In a folder, such a file must be a table."""

OTHER_SUFFIXES = (".xlsm", ".xls", ".ods", ".parquet", ".gpkg", ".shp", ".zip", ".gz")
ROUTER_KEYS = (b'"durations"', b'"distances"', b'"sources_to_targets"', b'"origin_addresses"')

ReadFile = Callable[[Path], bytes]


def uploads_of(source: Any, role: Role | None, read: ReadFile) -> Iterator[Upload]:
    """A path may be a folder, or end in a sheet's name, as in `study.xlsx:Driving`."""
    if isinstance(source, Upload):
        yield source
    elif not isinstance(source, str | os.PathLike):
        name = f"the {role or 'given'} frame"
        yield Upload(name, memory_table(source, name), role)
    elif Path(source).is_dir() and role is None:
        yield from _folder(Path(source), read)
    else:
        path, sheet = split_sheet(Path(source)) if role else (Path(source), None)
        yield Upload(str(path), read(path), role, sheet)
        yield from _sidecars(path, read)


def split_sheet(path: Path) -> tuple[Path, str | None]:
    file, _, sheet = str(path).rpartition(":")
    return (Path(file), sheet) if not path.exists() and Path(file).is_file() else (path, None)


def _folder(folder: Path, read: ReadFile) -> Iterator[Upload]:
    """Spreadsheet programs leave lock files beside the ones that are open."""
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        if path.name.startswith((".", "~$")) or not path.is_file():
            continue
        if suffix in (*TABLE_SUFFIXES, *OTHER_SUFFIXES) or (suffix == ".json" and _is_for_import(path)):
            yield Upload(str(path), read(path), is_incidental=suffix not in TABLE_SUFFIXES)
            yield from _sidecars(path, read)


def _is_for_import(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(2**16)
    return bool(CHOICES.match(start)) or any(key in start for key in ROUTER_KEYS)


def _sidecars(path: Path, read: ReadFile) -> Iterator[Upload]:
    for suffix in SHAPEFILE_PARTS[1:] if path.suffix.lower() == ".shp" else ():
        beside = next(filter(Path.is_file, (path.with_suffix(suffix), path.with_suffix(suffix.upper()))), None)
        if beside:
            yield Upload(str(beside), read(beside))
