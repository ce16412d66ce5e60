"""The list of what a scenario can change, from which the page builds its forms."""

from queuesite.documents.rules import ASSIGNMENT_LABEL, ASSIGNMENT_RULES, RULES
from queuesite.documents.studies import PARAMETERS
from queuesite.documents.validation import Report
from queuesite.documents.vocabulary import Unit


class ParameterDocument(Report):
    """A number that a scenario can change and a sweep can vary."""

    name: str
    label: str
    """It may name the user's nouns, as in {site} and {sites}."""
    is_limit: bool
    """It belongs inside `limits`, and null lifts it."""
    unit: Unit
    parts: dict[str, Unit]
    """Where the value is an object: its fields and their units. `unit` is that of the first."""
    figure: str | None
    """The figure of a plan that the limit bounds."""
    is_floor: bool


class Parameters(Report):
    parameters: list[ParameterDocument]
    assignment_rules: dict[str, str]
    """Each rule in plain words, which may name the user's nouns."""
    assignment_label: str = ASSIGNMENT_LABEL
    """What a form calls the choice among them."""


def describe_parameters() -> Parameters:
    parameters = [
        ParameterDocument(
            name=name,
            label=parameter.label,
            is_limit=name in RULES,
            unit=parameter.units[0],
            parts=parameter.unit if isinstance(parameter.unit, dict) else {},
            figure=RULES[name].figure if name in RULES else None,
            is_floor=name in RULES and RULES[name].is_floor,
        )
        for name, parameter in PARAMETERS.items()
    ]
    return Parameters(parameters=parameters, assignment_rules=dict(ASSIGNMENT_RULES.items()))
