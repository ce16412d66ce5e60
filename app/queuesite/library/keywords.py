"""The keywords of `solve` and its like: the options of the search, changes as in a scenario, and other fields."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from queuesite.documents.errors import InputError, pointer_to
from queuesite.documents.instance import Instance, SolveOptions
from queuesite.documents.phrases import quoted, suggestion
from queuesite.documents.rules import RULES
from queuesite.documents.studies import Grid
from queuesite.library.values import json_values

ACCESS_FIELDS = ("rate", "cutoff", "per_unit_demand")
FIELDS = (*Instance.model_fields, *ACCESS_FIELDS)


class Keywords(NamedTuple):
    options: dict[str, Any]
    changes: dict[str, Any]
    """As one point of a sweep names them, so that a limit may stand alone."""
    fields: dict[str, Any]
    access: dict[str, Any]
    """Fields of `access_cost`."""


def sorted_keywords(given: Mapping[str, Any], fields: Collection[str]) -> Keywords:
    """None is as good as no keyword, except that it lifts a limit or the cutoff."""
    keywords = Keywords({}, {}, {}, {})
    for name, value in given.items():
        if name == "options":
            keywords.options.update(_options(value) | keywords.options)
            continue
        if name in SolveOptions.model_fields:
            group = keywords.options
        elif name in Grid.model_fields:
            group = keywords.changes
        elif name in fields:
            group = keywords.access if name in ACCESS_FIELDS else keywords.fields
        else:
            known = [*SolveOptions.model_fields, *Grid.model_fields, *fields]
            raise InputError.at(pointer_to(name), f"There is no option {quoted(name)}.{suggestion(name, known)}")
        if value is not None or name in RULES or name == "cutoff":
            group[name] = json_values(value)
    return keywords


def grid_of(grid: Mapping[str, Any] | None, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The axes of `grid` and of the keywords. A single value is an axis of one."""
    if not isinstance(grid, Mapping | None):
        raise InputError.at("/grid", 'Must be a dict of lists, such as {"cv": [0.5, 1, 2]}.')
    axes = json_values(grid or {}) | dict(changes)
    return {name: values if isinstance(values, list) else [values] for name, values in axes.items()}


def _options(value: Any) -> dict[str, Any]:
    options = {} if value is None else json_values(value)
    if not isinstance(options, dict):
        raise InputError.at("/options", 'Must be a dict, such as {"time_limit": 60}.')
    return options
