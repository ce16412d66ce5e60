"""Instances and plans from JSON files or standard input. Each fault names the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from queuesite.documents.consistency import given_plan_faults
from queuesite.documents.errors import InputError, refuse
from queuesite.documents.files import file_limits, read_file, read_stream
from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.json_text import read_json
from queuesite.documents.reading import read_instance
from queuesite.documents.validation import validated

Source = Path | BinaryIO
"""A file's path, or standard input."""


def read_source(source: Source) -> bytes:
    return read_file(source) if isinstance(source, Path) else read_stream(source)


def read_instance_file(source: Source) -> Instance:
    limits = file_limits()
    with _naming(source):
        return read_instance(read_source(source), limits)


def read_plan_file(source: Source, instance: Instance | None = None) -> GivenPlan:
    """The plan in the file. With an instance, its ids are checked too."""
    with _naming(source):
        plan = validated(GivenPlan, read_json(read_source(source), file_limits()))
        if instance is not None:
            refuse(given_plan_faults(instance, plan))
    return plan


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    name = str(source) if isinstance(source, Path) else "standard input"
    try:
        yield
    except InputError as error:
        faults = (replace(fault, pointer=name, detail=str(fault)) for fault in error.errors)
        raise type(error)(faults, error.omitted) from None
