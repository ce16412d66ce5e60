"""Options saved as a file, to be used again on other files, on the page or by the command."""

import json
import re
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.importing.grid import file_error
from queuesite.importing.options import ImportOptions, parse_options
from queuesite.importing.values import Value

KEY = "import_options"
START = re.compile(rf'(\xef\xbb\xbf)?\s*\{{\s*"{KEY}"\s*:'.encode("latin-1"))
LARGEST_BYTES = 2**20


def is_choices(data: bytes) -> bool:
    return bool(START.match(data[:200]))


def read_choices(data: bytes, source: str) -> ImportOptions:
    try:
        fields = json.loads(data[:LARGEST_BYTES])[KEY].items()
    except (ValueError, AttributeError, RecursionError):
        raise file_error(source, "these saved choices are damaged. Save them again.") from None
    try:
        return parse_options(fields)
    except InputError as error:
        raise file_error(source, " ".join(fault.detail for fault in error.errors)) from None


def as_texts(options: ImportOptions) -> dict[str, Any]:
    """The options that are set, as JSON values from which `parse_options` makes them again."""
    given = {name: value for name, value in options if value is not None and value not in ([], {})}
    if options.duration:
        given["duration"] = list({item.id: item for item in options.duration}.values())
    return {name: _text(value) for name, value in given.items()}


def choices_file(options: ImportOptions) -> bytes:
    return json.dumps({KEY: as_texts(options)}, ensure_ascii=False, indent=2).encode() + b"\n"


def _text(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_text, value))
    return str(value) if isinstance(value, Value) else value
