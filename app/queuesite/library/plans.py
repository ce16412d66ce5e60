"""The forms in which a caller may give a plan."""

import math
from collections.abc import Sequence
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.documents.given import GivenPlan
from queuesite.documents.phrases import quoted
from queuesite.documents.validation import validated
from queuesite.library.files import read_plan_file
from queuesite.library.values import is_frame, is_path, json_values, path_of

PlanLike = Any
"""A result or its frames, an evaluation, a plan or its dict, a path, a list of sites, or a dict of their levels."""


def given_plan(plan: PlanLike) -> GivenPlan:
    """The plan as a document, whose ids are still to be checked against an instance."""
    if isinstance(plan, GivenPlan):
        return plan
    return read_plan_file(path_of(plan)) if is_path(plan) else validated(GivenPlan, _document(plan))


def _document(plan: Any) -> Any:
    if is_frame(plan):
        plan = {"assignments" if "customer" in plan.columns else "sites": plan}
    data = {"plan": json_values(plan.plan)} if hasattr(plan, "plan") else json_values(plan)
    if isinstance(data, list):
        return {"sites": _sites(data)}
    if not isinstance(data, dict) or "plan" in data:
        return data
    if data and all(isinstance(level, str | int | None) for level in data.values()):
        return {"sites": _sites(data)}
    if is_frame(frame := data.get("assignments")):
        rows = _rows(frame, "assignments", ("period", "customer", "site"))
        used = dict.fromkeys(row["site"] for row in rows if row["site"] is not None)
        data = {"sites": list(used)} | data | _assignments(rows)
    return data | {"sites": _sites(data["sites"])} if "sites" in data else data


def _sites(sites: Any) -> Any:
    if is_frame(sites):
        return _sites_of_frame(sites)
    if isinstance(sites, dict):
        return [{"id": site, "level": level} for site, level in sites.items()]
    return [site if isinstance(site, dict) else {"id": site} for site in sites] if isinstance(sites, list) else sites


def _sites_of_frame(frame: Any) -> list[dict[str, Any]]:
    """A site may have a row for each period, as in a result's `sites()`."""
    column = "id" if "id" in frame.columns and "site" not in frame.columns else "site"
    periods: dict[tuple[Any, Any], list[dict[str, Any]]] = {}
    for row in _rows(frame, "sites", (column,), ("level", "period", "servers")):
        staffing = periods.setdefault((row[column], row.get("level")), [])
        if row.get("period") is not None:
            staffing.append({"id": row["period"], "servers": row.get("servers")})
    return [{"id": site, "level": level, "periods": staffing} for (site, level), staffing in periods.items()]


def _assignments(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The plan's `assignments` and `shares`. What the shares leave of 1 is unserved, so its row is not needed."""
    whole: dict[str, dict[str, Any]] = {}
    shares: dict[str, dict[str, dict[str, Any]]] = {}
    seen = set()
    for number, row in enumerate(rows, 1):
        period, customer, site = str(row["period"]), str(row["customer"]), row["site"]
        is_whole = row.get("share") in (None, 1)
        is_known = customer in whole.setdefault(period, {})
        if (period, customer, site) in seen or (period, customer) in seen or (is_known and is_whole):
            detail = f"Row {number} repeats the customer {quoted(customer)} in the period {quoted(period)}."
            raise InputError.at("/assignments", f"{detail} To divide it, give each of its sites a share.")
        seen.add((period, customer) if is_whole else (period, customer, site))
        whole[period][customer] = site
        if not is_whole and site is not None:
            shares.setdefault(period, {}).setdefault(customer, {})[str(site)] = row["share"]
    return {"assignments": whole, "shares": shares}


def _rows(frame: Any, field: str, needed: Sequence[str], optional: Sequence[str] = ("share",)) -> list[dict[str, Any]]:
    """An empty cell is None."""
    if missing := [name for name in needed if name not in frame.columns]:
        raise InputError.at(f"/{field}", f"A frame of {field} needs a column {missing[0]}, as in a result's {field}().")
    names = [name for name in (*needed, *optional) if name in frame.columns]
    columns = [[_cell(value) for value in json_values(frame[name])] for name in names]
    return [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]


def _cell(value: Any) -> Any:
    """pandas has several marks for an empty cell, and turns whole numbers beside one into floats."""
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    return value if isinstance(value, str | int) else None
