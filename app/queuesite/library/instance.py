"""The instance as the library hands it out."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict, PrivateAttr

from queuesite.documents import instance as document
from queuesite.documents.errors import InputError
from queuesite.documents.files import file_limits, write_file
from queuesite.documents.phrases import counted, quoted
from queuesite.documents.reading import check_staffings, parse_instance, with_options
from queuesite.library.frames import FrameStyle
from queuesite.library.plans import given_plan
from queuesite.library.units import with_limits_as_numbers
from queuesite.library.values import FilePath, is_frame, json_values, path_of


class Instance(document.Instance):
    """One planning problem, checked and frozen. It has the JSON instance's fields as attributes.

    It comes from `read`, from `from_tables`, or from those fields: `Instance(**data)`.
    """

    model_config = ConfigDict(use_attribute_docstrings=False)  # It adds no fields, and reading its source is slow.

    _account: Sequence[str] = PrivateAttr(default=())
    _style: FrameStyle = PrivateAttr(default_factory=FrameStyle)

    def __init__(self, /, **fields: Any) -> None:
        self.__setstate__(self._of(parsed(fields)).__getstate__())

    @classmethod
    def _of(
        cls, checked: document.Instance, account: Sequence[str] = (), style: FrameStyle | None = None
    ) -> "Instance":
        instance = cls.model_construct(set(checked.model_fields_set), **dict(checked))
        instance._account = account
        instance._style = style or FrameStyle()
        return instance

    def __repr__(self) -> str:
        name = f" {quoted(self.name)}" if self.name else ""
        sizes = ((self.customers, "customer"), (self.sites, "site"), (self.periods, "period"))
        return f"<Instance{name}: {', '.join(counted(len(items), noun) for items, noun in sizes)}>"

    __str__ = __repr__

    def __eq__(self, other: object) -> bool:
        """Whether the fields are equal, wherever each was read from."""
        return isinstance(other, document.Instance) and dict(self) == dict(other)

    def __getitem__(self, field: str) -> Any:
        return vars(self)[field]

    @property
    def account(self) -> str:
        """How its tables were read: the columns taken and left, each conversion and each guess. Empty for JSON."""
        return "\n".join(self._account)

    def changed(self, **options: Any) -> "Instance":
        """A new instance, with any of the keywords that `solve` takes."""
        # The schema of changes is slow to import, and a plain solve has no need of it.
        from queuesite.library.keywords import FIELDS, sorted_keywords
        from queuesite.planning.sweeps import point_instance

        if options.get("start") is not None:
            options["start"] = given_plan(options["start"])
        keywords = sorted_keywords(options, FIELDS)
        limits = file_limits()
        instance: document.Instance = self
        if keywords.fields:
            instance = parsed(keywords.fields, _given(self))
        if keywords.access:
            instance = parsed({}, _given(instance) | {"access_cost": _given(instance.access_cost) | keywords.access})
        if keywords.changes:
            kept = {"start": instance.start, "webhook_url": instance.webhook_url}
            unit = instance.time_unit
            changes = with_limits_as_numbers(keywords.changes, lambda: unit)
            instance = point_instance(instance, changes, limits).model_copy(update=kept)
            check_staffings(instance, limits)
        return self._of(with_options(instance, keywords.options, limits), self._account, self._style)

    def to_dict(self) -> dict[str, Any]:
        """As JSON values, without the fields that were left at their defaults."""
        return self.as_data()

    def save(self, path: FilePath) -> None:
        """As JSON, which `read`, the commands and the service take."""
        write_file(path_of(path), self.as_json() + b"\n")


def parsed(data: Mapping[str, Any], base: Mapping[str, Any] | None = None) -> document.Instance:
    """A checked instance from Python's values. `base` holds fields that are checked already."""
    fields = json_values(data)
    access = fields.get("access_cost")
    inner = {f"access_cost/{name}": value for name, value in access.items()} if isinstance(access, dict) else {}
    for place, value in (fields | inner).items():
        if is_frame(value):
            raise InputError.at(f"/{place}", "This is a data frame. To join frames by id, use from_tables.")
    if isinstance(access, dict) and access.get("matrix") is not None:
        access["matrix"] = _with_nulls(access["matrix"])
    return parse_instance({**(base or {}), **fields}, file_limits())


def _given(model: BaseModel) -> dict[str, Any]:
    return {name: value for name, value in model if name in model.model_fields_set}


def _with_nulls(matrix: Any) -> Any:
    """The matrix with None for infinity, which is how an array forbids a pair."""
    if not isinstance(matrix, list) or not matrix:
        return matrix
    if isinstance(matrix[0], list):
        return list(map(_with_nulls, matrix))
    return [None if value == math.inf else value for value in matrix] if math.inf in matrix else matrix
