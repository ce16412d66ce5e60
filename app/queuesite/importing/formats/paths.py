"""From paths and tables in memory to the reader's inputs."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from queuesite.documents.files import is_table_file
from queuesite.importing.formats.memory import memory_table
from queuesite.importing.formats.opening import Upload
from queuesite.importing.formats.signatures import CHOICES, SHAPEFILE_PARTS
from queuesite.importing.roles import Role

SURE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson")
"""In a folder, such a file must be a table."""

ROUTER_KEYS = (b'"durations"', b'"distances"', b'"sources_to_targets"', b'"origin_addresses"')

ReadFile = Callable[[Path], bytes]


def gathered(files: Iterable[Any], tables: Mapping[Role, Any], read: ReadFile) -> list[Upload]:
    """The uploads of files that tell for themselves what they hold, and of the tables that are not None."""
    given = [(table, role) for role, table in tables.items() if table is not None]
    sources = [*((file, None) for file in files), *given]
    return [upload for source, role in sources for upload in uploads_of(source, role, read)]


def uploads_of(source: Any, role: Role | None, read: ReadFile) -> Iterator[Upload]:
    """A path may be a folder, or end in a sheet's name, as in `study.xlsx:Driving`."""
    if not isinstance(source, str | os.PathLike):
        name = f"the {role or 'given'} frame"
        yield Upload(name, memory_table(source, name), role)
    elif Path(source).is_dir() and role is None:
        yield from _folder(Path(source), read)
    else:
        path, sheet = _split_sheet(Path(source)) if role else (Path(source), None)
        yield Upload(str(path), read(path), role, sheet)
        yield from _sidecars(path, read)


def _split_sheet(path: Path) -> tuple[Path, str | None]:
    file, _, sheet = str(path).rpartition(":")
    return (Path(file), sheet) if not path.exists() and Path(file).is_file() else (path, None)


def _folder(folder: Path, read: ReadFile) -> Iterator[Upload]:
    """Spreadsheet programs leave lock files beside the ones that are open."""
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        if path.name.startswith((".", "~$")) or not path.is_file():
            continue
        if is_table_file(path) or suffix == ".gz" or (suffix == ".json" and _is_for_import(path)):
            yield Upload(str(path), read(path), is_incidental=suffix not in SURE_SUFFIXES)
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
