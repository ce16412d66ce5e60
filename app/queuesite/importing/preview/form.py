"""The options as controls with units, and which of them this study has to be asked."""

from collections.abc import Iterator
from typing import Any

from queuesite.importing.build.levels import COSTS, COUNTS, SPEEDS
from queuesite.importing.build.periods import Tables, stated_periods
from queuesite.importing.choices import as_text
from queuesite.importing.fields import FIELDS, SHARE, Dimension, base_field
from queuesite.importing.findings import Findings
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.options import COLUMN_OPTIONS, OPTIONS, ImportOptions, parse_options, takes
from queuesite.importing.roles import PERIOD_DEMAND, Role
from queuesite.importing.units import plural
from queuesite.importing.values import Measure, ServiceLevelOption
from queuesite.importing.wording import Wording

QUESTION = ("service_level", "assignment_rule", "delay_cost", "rate")
"""Always shown, after what is missing."""

MENUS: dict[Role, dict[str, str]] = {
    role: {name: field.title for name, field in FIELDS[role].items()} for role in FIELDS if role != "settings"
}
"""The entries of the menu above each column of a table."""


def _control(name: str, _: str) -> str:
    if name in (*COLUMN_OPTIONS, "ignore"):
        return "the menu above the column"
    if name == "column_unit":
        return "the menu of units above the column"
    if name == "sheet":
        return "the menu beside the table's name"
    title = OPTIONS[name].title
    return f"the field “{title}”" if title else ""


def _menu_entry(role: Role, field: str) -> str:
    if base_field(role, field) == field:
        return f"“{MENUS.get(role, {}).get(field, field)}”"
    return "“Added to the cost of the site”" if role == "sites" else f"“Demand: {field.removeprefix(PERIOD_DEMAND)}”"


CONTROLS = Wording(_control, _menu_entry)


def form_of(mapping: ImportMapping, tables: Tables, built: Findings) -> list[dict[str, Any]]:
    """A control for each option that has a title, and for the length of each period."""
    faults = (fault.pointer.removeprefix("/options/") for fault in built.faults)
    asked = list(dict.fromkeys([*_lacking(mapping, tables), *faults, *mapping.offered, *built.offered, *QUESTION]))
    given = Findings().attempt(parse_options, mapping.choices.items()) or ImportOptions()
    controls = []
    for name, option in OPTIONS.items():
        control: dict[str, Any] = {"name": name, "title": option.title, "group": option.group, "hint": option.hint}
        control |= _kind(name, mapping) | {"order": asked.index(name) if name in asked else None}
        if name == "duration":
            periods = stated_periods(tables, mapping) if mapping.is_whole else []
            lengths = {item.id: item.length for item in given.duration}
            for period in periods:
                title = f"Length of “{period.id}”" if len(periods) > 1 else "Opening hours of a day"
                values = _values(period.duration, lengths.get(period.id), option.dimension)
                controls.append(control | {"title": title, "period": period.id} | values)
        elif option.title:
            setting = mapping.settings.get(name)
            found = setting.value if setting and setting.source == "setting" else None
            controls.append(control | _values(found, getattr(given, name), option.dimension))
    return controls


def _values(found: Any, given: Any, dimension: Dimension | None) -> dict[str, Any]:
    """`found` is what the tables say, which holds while the control is empty, and `given` what the user has said."""
    return {"found": as_text(found), "found_parts": _parts(found, dimension), "given_parts": _parts(given, dimension)}


def _parts(value: Any, dimension: Dimension | None) -> dict[str, str]:
    """What the boxes of a control for numbers show: the `number`, its `unit`, and the `share` of a promise."""
    if isinstance(value, ServiceLevelOption):
        return _parts(value.within, None) | {"share": f"{100 * value.share:.12g}"}
    if isinstance(value, Measure):
        return {"number": f"{value.value:.15g}", "unit": str(value.unit)}
    if isinstance(value, int | float) and not isinstance(value, bool):
        return {"number": f"{100 * value:.12g}" if dimension is SHARE else f"{value:.15g}"}
    return {}


def _lacking(mapping: ImportMapping, tables: Tables) -> Iterator[str]:
    """The options for what the tables have no column of."""
    if not mapping.is_whole:
        return
    if not any(base_field("customers", column.field or "") == "demand" for column in tables["customers"].columns):
        yield "demand"
        if not (mapping.value("demand") and mapping.value("demand").per):
            yield "time_unit"
    fields = {column.field for column in tables["sites"].columns} if "sites" in tables else set()
    if fields.isdisjoint(SPEEDS):
        yield from ("capacity", "min_servers", "max_servers") * fields.isdisjoint(COUNTS)
        yield "service_time"
    if fields.isdisjoint(COSTS):
        yield from ("fixed_cost", "salary")


def _kind(name: str, mapping: ImportMapping) -> dict[str, Any]:
    option = OPTIONS[name]
    if option.choices:
        return {"kind": "choice", "choices": list(option.choices.items())}
    if takes(name, str):
        return {"kind": "text"}
    units = _units(option.dimension, mapping) if option.dimension else []
    return {"kind": "promise" if takes(name, ServiceLevelOption) else "number", "units": units}


def _units(dimension: Dimension, mapping: ImportMapping) -> list[tuple[str, str]]:
    """What may be written after the number, and what the menu calls it. The first is preselected."""
    time, span, way = mapping.units.time, mapping.units.span, mapping.travel.unit
    own = {
        "per time": time and f"per {time}",
        "per span": span and f"per {span}",
        "per travel": way and f"per {way}",
        "travel": way and plural(way),
    }.get(dimension.own or "")
    return [(unit, unit or dimension.bare) for unit in dict.fromkeys(unit or own or "" for unit in dimension.units)]
