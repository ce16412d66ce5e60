"""The flags of `queuesite sweep` that give a grid's axes: one for each parameter, and one for the assignment rule."""

from collections.abc import Iterable
from itertools import chain, repeat
from typing import Annotated, Any

import typer

from queuesite.documents.errors import InputError
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import quoted
from queuesite.documents.rules import ASSIGNMENT_RULES, RULES, Parameter
from queuesite.documents.studies import PARAMETERS
from queuesite.documents.units import read_duration
from queuesite.documents.vocabulary import Unit, Vocabulary

PANEL = "The grid: values with commas between, such as 2, 80% or 20min; none lifts a limit"
RULE_AXIS = "assignment_rule"


def axis_flags() -> dict[str, Any]:
    """The annotation of each axis's flag."""
    helps = {name: _help(parameter) for name, parameter in PARAMETERS.items()}
    helps[RULE_AXIS] = f"Any of {', '.join(ASSIGNMENT_RULES)}."
    return {
        name: Annotated[list[str] | None, typer.Option(metavar="A,B,...", help=text, rich_help_panel=PANEL)]
        for name, text in helps.items()
    }


def axis_values(name: str, texts: list[str], instance: Instance) -> list[Any]:
    """The JSON values of one flag, which may have been given several times."""
    items = [item.strip() for text in texts for item in text.split(",")]
    return items if name == RULE_AXIS else [_value(name, item, instance) for item in items]


def _help(parameter: Parameter) -> str:
    label = Vocabulary().fill(parameter.label)
    if not isinstance(parameter.unit, dict):
        return f"{label}."
    return f"{label}, as {':'.join(parameter.unit).upper()}. Parts left out are the instance's."


def _value(name: str, item: str, instance: Instance) -> Any:
    if item.lower() in ("none", "null"):
        return None
    parameter = PARAMETERS[name]
    if not isinstance(parameter.unit, dict):
        return _number(name, item, parameter.unit, instance.words)
    present = getattr(instance.limits, name) if name in RULES else None
    units: Iterable[Unit] = chain(parameter.units, repeat("number"))
    numbers = [_number(name, part, unit, instance.words) for part, unit in zip(item.split(":"), units, strict=False)]
    numbers += parameter.parts(present)[len(numbers) :] if present else []
    if len(numbers) != len(parameter.unit):
        example = ":".join(parameter.unit).upper()
        raise InputError.at(name, f"{quoted(item)} does not give each part. Write {example}.")
    return dict(zip(parameter.unit, numbers, strict=True))


def _number(name: str, text: str, unit: Unit, words: Vocabulary) -> float:
    """A number may be a percentage, and a time may end in its unit."""
    if unit == "time" and (time := read_duration(text)):
        if words.time_unit is None:
            raise InputError.at(name, f"The instance has no time_unit, so {quoted(text)} cannot be converted.")
        return time.counted_in(words.time_unit)
    try:
        return float(text.removesuffix("%") + "e-2" if text.endswith("%") else text)
    except ValueError:
        example = "30s,5min,1h" if unit == "time" and words.time_unit else "0.5,1,2"
        raise InputError.at(name, f"{quoted(text)} is not a number. Write a list such as {example}.") from None
