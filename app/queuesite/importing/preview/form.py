"""The options as controls with units, and which of them this study has to be asked."""

from collections.abc import Iterator
from typing import Any

from queuesite.documents.rules import RULES
from queuesite.importing.choices import as_texts
from queuesite.importing.levels import COSTS, COUNTS, SPEEDS
from queuesite.importing.names import ADDED_COST, Role, named_period
from queuesite.importing.options import COLUMN_OPTIONS, TIME_UNITS, ImportOptions, group_of
from queuesite.importing.preview.samples import FIELD_TITLES
from queuesite.importing.reader import Reading
from queuesite.importing.study import Study
from queuesite.importing.units import plural
from queuesite.importing.wording import Wording

QUESTION = ("service_level", "assignment_rule", "delay_cost", "rate")
"""Always shown, after what is missing."""

CHOICES: dict[str, dict[Any, str]] = {
    "time_unit": {unit: f"Per {unit}" for unit in TIME_UNITS},
    "assignment_rule": {
        "nearest": "To the nearest open site",
        "fixed": "To one site, chosen for them",
        "per_period": "To a site chosen for each period",
        "split": "Shared among sites",
    },
    "per_unit_demand": {True: "Yes", False: "No, once for each customer"},
    "delay_basis": {"total": "People in the system", "average": "Mean time of one"},
    "distance": {"haversine_km": "haversine_km (over the globe)", "euclidean": "euclidean (on a plane)"},
    "diagonal": {"zero": "Zero", "forbidden": "Forbidden"},
    "cost_rows": {"customers": "Customers", "sites": "Sites"},
    "decimal": {"point": "Point: 1.5", "comma": "Comma: 1,5"},
    "delimiter": {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Space"},
}
TEXTS = ("name", "crs", "encoding")
HINTS = {
    "time_unit": "Of demand and capacity, where their headings do not say.",
    "demand": "Where each row is one pupil, call or address.",
    "demand_scale": "For instance, visits for each resident.",
    "capacity": "Or give its servers and the time for a visit.",
    "max_servers": "Doctors, desks or bays that share a queue.",
    "service_level": "At every open site, in every period.",
    "delay_cost": "For each person waiting or being served. Not needed with a limit on waiting.",
    "rate": "Not needed with a limit on waiting.",
    "salary": "Paid whether busy or not.",
    "server_cost": "Paid only while on duty.",
    "cv": "0 if all visits take alike, 1 if very varied.",
    "crs": "Of x and y, such as EPSG:27700.",
}
TIMES = ("minutes", "hours", "seconds", "days")

Units = list[tuple[str, str]]
"""What is written after the number, and what the menu calls it. The first is preselected."""


def _control(name: str, _: str) -> str:
    if name in (*COLUMN_OPTIONS, "ignore"):
        return "the menu above the column"
    if name == "column_unit":
        return "the menu of units above the column"
    if name == "sheet":
        return "the menu beside the table's name"
    title = ImportOptions.model_fields[name].title
    return f"the field “{title}”" if title else ""


def _menu_entry(role: Role, field: str) -> str:
    period = named_period(field)
    if field.startswith(ADDED_COST):
        return "“Added to the cost of the site”"
    return f"“Demand: {period}”" if period else f"“{FIELD_TITLES.get(role, {}).get(field, field)}”"


CONTROLS = Wording(_control, _menu_entry)


def form_of(reading: Reading) -> list[dict[str, Any]]:
    """`found` is what the tables say, which holds while the control is empty."""
    study = reading.study
    in_settings = as_texts(reading.options)
    asked = list(dict.fromkeys([*_missing(reading), *QUESTION]))
    controls: list[dict[str, Any]] = []
    for name, field in ImportOptions.model_fields.items():
        if field.title:
            control: dict[str, Any] = {
                "name": name,
                "title": field.title,
                "group": group_of(name),
                "hint": HINTS.get(name),
            }
            control |= _kind(name, study) | {"order": asked.index(name) if name in asked else None}
            if name == "duration":
                controls += _lengths(control, study)
            else:
                controls.append(
                    control | {"found": None if name in reading.choices.model_fields_set else in_settings.get(name)}
                )
    return controls


def _lengths(control: dict[str, Any], study: Study | None) -> Iterator[dict[str, Any]]:
    periods = study.periods if study else []
    for period in periods:
        title = f"Length of “{period.id}”" if len(periods) > 1 else "Opening hours of a day"
        yield control | {"title": title, "period": period.id, "found": period.duration and str(period.duration)}


def _missing(reading: Reading) -> Iterator[str]:
    """What the tables lack, and every option that a fault or a warning offers."""
    if study := reading.study:
        if not study.customers.demands:
            yield "demand"
        if not (study.customers.is_flow or study.customers.demands):
            yield "time_unit"
        if not study.sizing.in_table(*SPEEDS):
            yield from ("capacity",) * (not study.sizing.in_table(*COUNTS))
            yield from ("min_servers", "max_servers") * (not study.sizing.in_table(*COUNTS))
            yield "service_time"
        if not study.sizing.in_table(*COSTS):
            yield from ("fixed_cost", "salary")
    yield from (fault.pointer.removeprefix("/options/") for fault in reading.findings.faults)
    yield from reading.findings.offered


def _kind(name: str, study: Study | None) -> dict[str, Any]:
    if name in CHOICES:
        return {"kind": "choice", "choices": list(CHOICES[name].items())}
    if name in TEXTS:
        return {"kind": "text"}
    unit = RULES[name].unit if name in RULES else None
    if isinstance(unit, dict):
        return {"kind": "promise", "units": _named(*TIMES)}
    return {"kind": "number", "units": [("%", "%")] if unit == "share" else _units(name, unit, study)}


def _units(name: str, rule_unit: str | None, study: Study | None) -> Units:
    time = study.clock.unit if study else None
    span = study.clock.span if study else None
    way = study.travel.unit if study else None
    if rule_unit == "time" or name == "service_time":
        return _named(*TIMES)
    if rule_unit == "money" or name in ("fixed_cost", "salary"):
        return _rates(span, "in all", "year", "month", "week", "day")
    if name in ("demand", "capacity", "service_rate", "delay_cost"):
        return _rates(time, "as in the tables", "hour", "day", "week", "year", "minute")
    if name == "demand_scale":
        return _rates(None, "times", "year", "month", "week", "day", "hour")
    if name == "rate":
        return _rates(way, "per unit", "minute", "hour", "km", "mile")
    if name == "cutoff":
        others = (plural(unit) for unit in ("minute", "km", "mile") if unit != way)
        return [(plural(way), plural(way)) if way else ("", "as in the table"), *_named(*others)]
    return {
        "server_cost": _named("per hour", "per day"),
        "speed": _named("km per hour", "miles per hour"),
        "duration": _named("hours", "minutes", "days"),
        "cycles": [*_named("days per year", "days per week", "weeks per year"), ("", "times")],
    }.get(name, [])


def _named(*units: str) -> Units:
    return [(unit, unit) for unit in units]


def _rates(own: str | None, unstated: str, *others: str) -> Units:
    return (
        _named(*(f"per {unit}" for unit in dict.fromkeys([own, *others])))
        if own
        else [("", unstated), *_named(*(f"per {unit}" for unit in others))]
    )
