"""Pickles whose long byte strings travel as files.

Through a pipe, 100 MB is copied several times on the event loop, which stalls it for a third of a second. A file is
read and written in a thread, without the interpreter's lock.
"""

import io
import pickle
import uuid
from pathlib import Path
from typing import Any

LONG_BYTES = 256 * 1024


def dump_payload(value: object, folder: str) -> bytes:
    class Pickler(pickle.Pickler):
        def persistent_id(self, item: object) -> str | None:
            if not (isinstance(item, bytes) and len(item) > LONG_BYTES):
                return None
            path = Path(folder, uuid.uuid4().hex)
            path.write_bytes(item)
            return str(path)

    payload = io.BytesIO()
    Pickler(payload).dump(value)
    return payload.getvalue()


def load_payload(payload: bytes) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, path: str) -> bytes:
            return Path(path).read_bytes()

    return Unpickler(io.BytesIO(payload)).load()
