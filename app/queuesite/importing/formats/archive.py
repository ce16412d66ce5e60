"""Zip and gzip archives, unpacked within limits."""

import gzip
import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import PurePosixPath

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import listed
from queuesite.importing.grid import file_error
from queuesite.importing.limits import TableLimits

CHUNK_BYTES = 2**20


@contextmanager
def reading(source: str, kind: str) -> Iterator[None]:
    """Turn a library's failure into a message. A damaged file raises nearly anything, even a panic of Rust's."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise file_error(source, f"it is damaged, or is not {kind}. Save it again, or as CSV.") from error


class Archive:
    def __init__(self, data: bytes, source: str, limits: TableLimits) -> None:
        self.source = source
        with reading(source, "a workbook or a zip archive"):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never yields more than a member's declared size, so the declared sizes bound the work.
        unpacked = sum(member.file_size for member in self._zip.infolist())
        limits.require_of(source, "max_unpacked_bytes", unpacked, "it unpacks to {} bytes")
        self.names = [name for name in self._zip.namelist() if not (name.endswith("/") or _is_litter(name))]
        self.contents = f"It holds {listed(self.names, most=8)}." if self.names else "It is empty."

    def read(self, name: str) -> bytes:
        with reading(self.source, "a workbook or a zip archive without a password"):
            return self._zip.read(name)


def _is_litter(name: str) -> bool:
    return PurePosixPath(name).name.startswith(("._", ".DS_Store"))


def gunzipped(data: bytes, source: str, limits: TableLimits) -> bytes:
    with reading(source, "a gzip archive"), gzip.open(io.BytesIO(data)) as file:
        chunks = []
        size = 0
        while chunk := file.read(CHUNK_BYTES):
            size += len(chunk)
            limits.require_of(source, "max_unpacked_bytes", size, "it unpacks to at least {} bytes")
            chunks.append(chunk)
    return b"".join(chunks)


def packed(members: Mapping[str, bytes]) -> io.BytesIO:
    """A new archive of members that were checked, for a library that would trust the sizes in the user's."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    output.seek(0)
    return output
