"""Saved choices: the options of a mapping as a file, to be used again on other tables."""

import json
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.importing.formats.signatures import CHOICES_KEY
from queuesite.importing.grid import file_error
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.options import ImportOptions, parse_options
from queuesite.importing.values import Value

LARGEST_BYTES = 2**20


def read_choices(data: bytes, source: str) -> ImportOptions:
    """The options in a file of saved choices. Other keys may stand after theirs."""
    try:
        return parse_options(json.loads(data[:LARGEST_BYTES])[CHOICES_KEY].items())
    except (ValueError, AttributeError, RecursionError):
        raise file_error(source, "these saved choices are damaged. Save them again.") from None
    except InputError as error:
        raise file_error(source, " ".join(fault.detail for fault in error.errors)) from None


def choices_file(mapping: ImportMapping) -> bytes:
    return json.dumps({CHOICES_KEY: dict(mapping.choices)}, ensure_ascii=False, indent=2).encode() + b"\n"


def as_texts(options: ImportOptions) -> dict[str, Any]:
    """The options that are set, as JSON values from which `parse_options` makes them again."""
    given = options.chosen()
    if options.duration:
        given["duration"] = list({item.id: item for item in options.duration}.values())
    return {name: as_text(value) for name, value in given.items()}


def as_text(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(as_text, value))
    return str(value) if isinstance(value, Value) else value
