"""The forms in which a caller may give a plan."""

from collections.abc import Mapping
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.documents.files import file_limits, naming, read_file
from queuesite.documents.given import GivenPlan
from queuesite.documents.json_text import read_json
from queuesite.documents.validation import validated
from queuesite.library.values import is_frame, is_path, json_values, path_of

PlanLike = Any
"""A result, an evaluation, a plan or its dict, a path, a list of sites, a dict of their levels, or a frame of them."""


def given_plan(plan: PlanLike) -> GivenPlan:
    """Its ids are still to be checked against an instance."""
    if is_path(plan):
        path = path_of(plan)
        with naming(str(path)):
            return validated(GivenPlan, read_json(read_file(path), file_limits()))
    return validated(GivenPlan, _sites_of_frame(plan) if is_frame(plan) else _document(plan))


def _document(plan: Any) -> Any:
    data = {"plan": json_values(plan.plan)} if hasattr(plan, "plan") else json_values(plan)
    if isinstance(data, list):
        return {"sites": [site if isinstance(site, dict) else {"id": site} for site in data]}
    if isinstance(data, Mapping) and data and "plan" not in data and not any(map(_is_nested, data.values())):
        return {"sites": [{"id": site, "level": level} for site, level in data.items()]}
    return data


def _sites_of_frame(frame: Any) -> dict[str, Any]:
    """A site may have a row for each period, as in a result's `sites()`."""
    column = next((name for name in ("site", "id") if name in frame.columns), None)
    if column is None:
        raise InputError.at("/sites", "A frame of open sites needs a column site or id, and may have a column level.")
    sites = json_values(frame[column])
    levels = json_values(frame["level"]) if "level" in frame.columns else [None] * len(sites)
    return {"sites": [{"id": site, "level": level} for site, level in dict.fromkeys(zip(sites, levels, strict=True))]}


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)
