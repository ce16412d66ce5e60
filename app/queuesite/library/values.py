"""From Python's and NumPy's values to those of JSON, which is what documents are made of."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from decimal import Decimal
from numbers import Integral
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from queuesite.library.command import is_command

FilePath = str | os.PathLike[str]

SCALARS = frozenset({str, int, float, bool, type(None)})


def json_values(value: Any) -> Any:
    """What has no such form stays as it is, for the document's own check to name its place."""
    if type(value) in SCALARS:
        return value
    if type(value) is list and SCALARS.issuperset(map(type, value)):
        return value
    if isinstance(value, Mapping):
        return {_key(key): json_values(item) for key, item in value.items()}
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if is_dataclass(value) and not isinstance(value, type):
        return json_values(asdict(value))
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, str | bytes) or is_frame(value):
        return value
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' columns.
        listed = value.tolist()
        return value if type(listed) is type(value) else json_values(listed)
    return list(map(json_values, value)) if isinstance(value, Iterable) else value


def is_frame(value: Any) -> bool:
    return hasattr(type(value), "columns")


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def path_of(path: FilePath) -> Path:
    """The path with `~` as the home folder. A command's shell has expanded those that were meant so."""
    if is_command():
        return Path(path)
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own refuses a lock file's name, such as ~$a.xlsx)


def _key(key: Any) -> Any:
    return str(key) if isinstance(key, Integral) else key
