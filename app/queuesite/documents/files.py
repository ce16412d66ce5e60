"""One's own files, in and out, for the commands and the library. A file is written whole or not at all."""

import errno
import os
import stat
from pathlib import Path
from typing import BinaryIO, Literal, get_args

from queuesite.documents.errors import InputError
from queuesite.documents.limits import InputLimits

PlanFormat = Literal["json", "csv", "xlsx", "geojson", "html"]

CHUNK_BYTES = 2**22
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".geojson", ".gpkg", ".shp", ".zip")


def file_limits() -> InputLimits:
    """The service's limits, except that one's own files may be larger than a request."""
    return InputLimits.from_environment(max_body_bytes=2**30, max_containers=30_000_000)


def is_table_file(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        file_limits().require("max_body_bytes", os.fstat(file.fileno()).st_size, "The file has {} bytes")
        return read_stream(file)


def read_stream(stream: BinaryIO) -> bytes:
    """No further than the limit."""
    limits = file_limits()
    chunks = []
    size = 0
    while chunk := stream.read(CHUNK_BYTES):
        chunks.append(chunk)
        size += len(chunk)
        limits.require("max_body_bytes", size, "The input has at least {} bytes")
    return b"".join(chunks)


def plan_format(path: Path) -> str:
    if (kind := path.suffix.lower()[1:]) not in get_args(PlanFormat):
        raise InputError.at("", f"{path} must end in .json, .csv, .xlsx, .geojson or .html.")
    return kind


def check_writable(path: Path) -> None:
    """Fail now, not after a long solve."""
    folder = path.resolve().parent
    if path.is_dir():
        raise OSError(errno.EISDIR, "This is a folder; name a file", str(path))
    if not folder.is_dir():
        raise OSError(errno.ENOENT, "Its folder does not exist", str(path))
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise OSError(errno.EACCES, "Permission denied", str(path))


def write_file(path: Path, data: bytes) -> None:
    check_writable(path)
    try:
        if (path.exists() and not path.is_file()) or not os.access(path.resolve().parent, os.W_OK):
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".queuesite-{os.urandom(6).hex()}")
    try:
        draft.write_bytes(data)
        if path.exists():
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
