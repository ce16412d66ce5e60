"""Checks values against a model, and turns pydantic's findings into a few short faults."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, ClassVar, TypeVar, get_args, get_type_hints

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError
from typing_extensions import is_typeddict

from queuesite.documents.errors import MOST_FAULTS, Fault, InputError, pointer_to
from queuesite.documents.json_text import NOT_FINITE
from queuesite.documents.phrases import amount, are_opposites, nearest_name, quoted

Model = TypeVar("Model", bound=BaseModel)

MOST_KEYS = 50
"""No object has this many fields, so the keys past them could only add to its errors."""

BRANCHES = ("<one>", "<many>")
"""Tags of the two forms of a value that is one number or a list. They are not steps in the document."""

KINDS = {
    "missing": ("missing", "This field is required."),
    "finite_number": ("not_finite", NOT_FINITE),
    "float_type": ("wrong_type", "Must be a number, not {found}."),
    "int_type": ("wrong_type", "Must be a whole number, not {found}."),
    "bool_type": ("wrong_type", "Must be true or false, not {found}."),
    "string_type": ("wrong_type", "Must be text, not {found}."),
    "list_type": ("wrong_type", "Must be a list, not {found}."),
    "dict_type": ("wrong_type", "Must be an object, not {found}."),
    "model_type": ("wrong_type", "Must be an object, not {found}."),
    "literal_error": ("unknown_choice", "Must be {expected}, not {found}."),
    "greater_than": ("out_of_range", "Must be more than {gt}, not {found}."),
    "greater_than_equal": ("out_of_range", "Must be {ge} or more, not {found}."),
    "less_than": ("out_of_range", "Must be less than {lt}, not {found}."),
    "less_than_equal": ("out_of_range", "Must be at most {le}, not {found}."),
    "too_short": ("wrong_size", "Must not be empty."),
    "too_long": ("wrong_size", "Must have at most {max_length} items."),
    "string_too_short": ("wrong_size", "Must not be empty."),
    "string_too_long": ("wrong_size", "Must have at most {max_length} characters."),
    "string_unicode": ("bad_text", "Text may not hold a lone surrogate."),
}
"""The code and the detail of a fault, by pydantic's type of error."""

SHAPE_FAULTS = ("missing", "list_type", "dict_type", "model_type")
"""These, and a list or an object where a number belongs, are followed by an example of the field."""


def first_keys(data: Any) -> Any:
    return dict(islice(data.items(), MOST_KEYS)) if isinstance(data, dict) and len(data) > MOST_KEYS else data


class Document(BaseModel):
    """Something that a user writes. Nothing is coerced, and nothing unknown is passed over."""

    model_config = ConfigDict(
        strict=True, frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    forms: ClassVar[dict[str, str]] = {}
    """For fields whose shape is hard to guess, an example in JSON that errors show."""

    _first_keys = model_validator(mode="before")(first_keys)


class Report(BaseModel):
    """Something that we write. Unknown fields are passed over, so that any version reads any other's."""

    model_config = ConfigDict(
        frozen=True, use_attribute_docstrings=True, defer_build=True, json_schema_serialization_defaults_required=True
    )

    def __getitem__(self, field: str) -> Any:
        """So that code which was written for the JSON reads this too."""
        return vars(self)[field]

    def __contains__(self, field: object) -> bool:
        return field in vars(self)


def invalid(detail: str, *steps: str | int) -> PydanticCustomError:
    """For validators to raise. `steps` lead from the value being checked to the place of the fault."""
    return PydanticCustomError("invalid", "{detail}", {"steps": steps, "detail": detail})


def validated(model: type[Model], data: Any) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = error.errors(include_url=False)
        raise InputError(_faults(model, found[: 2 * MOST_FAULTS]), len(found[2 * MOST_FAULTS :])) from None


def described(value: Any) -> str:
    """A JSON value in a few words."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return f"the text {quoted(value)}"
    if isinstance(value, int | float):
        return amount(value, 12) if abs(value) < 1e308 else "a number of that size"
    return "a list" if isinstance(value, list) else "an object"


def _faults(model: type[BaseModel], errors: list[ErrorDetails]) -> Iterator[Fault]:
    """Unknown fields come first. A field that is missing because it was misspelled is not reported twice."""
    unknown = [error["loc"] for error in errors if error["type"] == "extra_forbidden"]
    yield from (_unknown_field(model, path) for path in unknown)
    meant = {(*path[:-1], _meant_field(model, path)) for path in unknown}
    for error in errors:
        steps = [step for step in error["loc"] if step not in (*BRANCHES, "[key]")]
        pointer = pointer_to(*steps, *error.get("ctx", {}).get("steps", ()))
        misspelled = error["type"] == "missing" and error["loc"] in meant
        if error["type"] != "extra_forbidden" and not misspelled:
            is_shape = error["type"] in SHAPE_FAULTS or (error["type"] == "float_type" and _is_nested(error["input"]))
            yield _fault(pointer, error, _example(model, steps) if is_shape else "")


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def _example(model: Any, path: Sequence[str | int]) -> str:
    """A sentence that shows the last field of the path, if it has a form. Keys of a mapping are not fields."""
    sentence = ""
    for step in path:
        if isinstance(step, str) and step in (fields := _fields_in(model)):
            form = getattr(_object_in(model), "forms", {}).get(step)
            model, sentence = fields[step], f' For example: "{step}": {form}' if form else ""
    return sentence


def _fault(pointer: str, error: ErrorDetails, example: str) -> Fault:
    value, kind = error["input"], error["type"]
    if (isinstance(value, float) and not math.isfinite(value)) or (kind == "float_type" and type(value) is int):
        kind = "finite_number"
    if kind not in KINDS:
        return Fault(pointer, error["msg"])
    code, detail = KINDS[kind]
    context = error.get("ctx", {})
    bounds = {name: bound for name, bound in context.items() if isinstance(bound, int | float)}
    spelled = context | {name: amount(bound) for name, bound in bounds.items()}
    is_percentage = code == "out_of_range" and bounds.get("le", bounds.get("lt")) == 1 and 1 < value <= 100
    hint = f" Write {amount(value)}% as {amount(value / 100)}." if is_percentage else ""
    return Fault(pointer, detail.format(found=described(value), **spelled) + hint + example, code, bounds)


def _unknown_field(model: type[BaseModel], path: Sequence[str | int]) -> Fault:
    fields = _fields_beside(model, path)
    name = str(path[-1])
    homes = [field for field, annotation in fields.items() if name in _fields_in(annotation)]
    hint = f" It belongs inside {quoted(homes[0])}." if len(homes) == 1 else ""
    if meant := _meant_field(model, path):
        hint += f" Did you mean {quoted(meant)}?"
    elif not hint:
        refusal = " There is no such limit." if _opposes(name, fields) else ""
        hint = f"{refusal} The fields here are {', '.join(fields)}."
    return Fault(pointer_to(*path), f"Unknown field {quoted(name)}.{hint}", "unknown_field", {"meant": meant})


def _meant_field(model: type[BaseModel], path: Sequence[str | int]) -> str | None:
    fields = _fields_beside(model, path)
    name = str(path[-1])
    return None if _opposes(name, fields) else nearest_name(name, fields)


def _opposes(name: str, fields: dict[str, Any]) -> bool:
    """It is a floor where only the ceiling exists, or the other way round."""
    return any(are_opposites(name, field) and name[3:] == field[3:] for field in fields)


def _fields_beside(model: type[BaseModel], path: Sequence[str | int]) -> dict[str, Any]:
    fields = _fields_in(model)
    for step in path[:-1]:
        if isinstance(step, str):
            fields = _fields_in(fields.get(step))
    return fields


def _object_in(annotation: Any) -> Any:
    """The class of the object that an annotation describes, however it is wrapped in lists and unions; or None."""
    if is_typeddict(annotation) or (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return annotation
    return next(filter(None, map(_object_in, get_args(annotation))), None)


def _fields_in(annotation: Any) -> dict[str, Any]:
    found = _object_in(annotation)
    if found is None:
        return {}
    if is_typeddict(found):
        return get_type_hints(found)
    return {name: field.annotation for name, field in found.model_fields.items()}
