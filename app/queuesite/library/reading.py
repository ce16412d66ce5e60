"""Instances from files, data frames and dicts."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from queuesite.documents import instance as document
from queuesite.documents.errors import InputError
from queuesite.documents.files import is_table_file
from queuesite.library.errors import InputWarning
from queuesite.library.files import read_instance_file
from queuesite.library.frames import FrameStyle
from queuesite.library.instance import Instance, parsed
from queuesite.library.values import FilePath, is_path, json_values, path_of

if TYPE_CHECKING:
    from queuesite.importing import Role

InstanceLike = document.Instance | Mapping[str, Any] | FilePath

TableLike = Any
"""A pandas, GeoPandas or Polars frame, a path, a dict of columns or a list of dicts. Costs may also be a matrix."""


def read(path: FilePath, **options: Any) -> Instance:
    """An instance from a JSON file, a workbook or a folder of tables.

    With tables, `options` are those of `from_tables`. With JSON, they are those of `solve`.
    """
    file = path_of(path)
    if file.is_dir() or is_table_file(file):
        return _imported([file], {}, options)
    return as_instance(read_instance_file(file), options)


def from_tables(
    customers: TableLike, sites: TableLike = None, costs: TableLike = None, periods: TableLike = None, **options: Any
) -> Instance:
    """An instance from data frames or files, joined by id. A frame's index is its id where it has no such column.

    `options` are those of `queuesite import`, with underscores: `capacity=40`, `service_time="15 minutes"`,
    `demand="POP2000"` for a column. A guess that changes the answer is an `InputWarning`, and the instance's
    `account` tells all that was read. Raises `InputError`, which names each fault's table, row and column.
    """
    if is_path(customers) and sites is None and costs is None:
        return _imported([path_of(customers)], {"periods": periods}, options)
    return _imported([], {"customers": customers, "sites": sites, "costs": costs, "periods": periods}, options)


def as_instance(source: InstanceLike, options: Mapping[str, Any]) -> Instance:
    if isinstance(source, Instance):
        instance = source
    elif isinstance(source, document.Instance):
        instance = Instance._of(source)
    elif isinstance(source, Mapping):
        instance = Instance._of(parsed(source))
    elif is_path(source):
        instance = read(source)
    else:
        kind = type(source).__name__
        raise InputError.at("", f"A {kind} is no instance. Give one from read or from_tables, its dict, or a path.")
    return instance.changed(**options) if options else instance


def _imported(files: list[Path], tables: "dict[Role, TableLike]", options: dict[str, Any]) -> Instance:
    # The reader is slow to import, and a JSON instance has no need of it.
    from queuesite.importing import import_tables
    from queuesite.importing.wording import Wording, worded
    from queuesite.library.indexes import with_ids_from_indexes
    from queuesite.library.tables import as_tables, with_named_columns

    tables["settings"] = options.pop("settings", None)
    if (choices := options.pop("choices", None)) is not None:
        files = [path_of(choices), *files]
    search = {name: options.pop(name) for name in ("options", *document.SolveOptions.model_fields) if name in options}
    values = json_values(options)
    if isinstance(values.get("limits"), dict):
        values = values.pop("limits") | values
    elif values.pop("limits", None) is not None:
        raise InputError.at("/limits", 'Must be a dict, such as {"max_open_sites": 4}.')
    given = as_tables({role: path_of(table) if is_path(table) else table for role, table in tables.items()})
    sources = {str(role): table.for_reader(role) for role, table in with_ids_from_indexes(given).items()}
    try:
        with worded(Wording(_as_keyword)):
            imported = import_tables(*files, **sources, **with_named_columns(values, given))
    except InputError as error:
        raise error.with_traceback(None) from None
    for warning in imported.warnings:
        warnings.warn(warning, InputWarning, stacklevel=3)
    instance = Instance._of(imported.parsed, imported.account, FrameStyle.of(table.data for table in given.values()))
    return instance.changed(**search) if search else instance


def _as_keyword(name: str, sample: str) -> str:
    if not sample:
        return f"the option {name}"
    is_literal = sample[0] in "'\"" or sample.replace(".", "", 1).isdigit()
    return f"the option {name}={sample if is_literal else repr(sample)}"
