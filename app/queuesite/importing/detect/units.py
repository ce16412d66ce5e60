"""The study's unit of time and span of costs, and the units of numbers that state none."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from queuesite.documents.phrases import quoted
from queuesite.documents.rules import RULES
from queuesite.documents.units import CLOCK_UNITS, SECONDS
from queuesite.importing.detect.draft import Draft, Drafts
from queuesite.importing.fields import FIELDS, FLOW, MONEY, TIME, WAGE, Dimension, dimension_of
from queuesite.importing.language.headings import MONEY_SCALES
from queuesite.importing.mapping import StudyUnits
from queuesite.importing.options import OPTIONS
from queuesite.importing.roles import PLACES
from queuesite.importing.units import Unit, plural
from queuesite.importing.values import Measure, ServiceLevelOption
from queuesite.importing.wording import option


def study_units(places: Drafts, lengths: Sequence[Measure]) -> StudyUnits:
    """The units that the tables and options suggest. `lengths` are those of the periods."""
    given = places["customers"].options.cycles
    cycles = given.unit if given else Unit()
    spans = [unit.per for unit in (*_stated(places, MONEY), cycles)]
    recurrences = [unit for unit in (cycles.of, *(length.per for length in lengths)) if unit not in CLOCK_UNITS]
    time, unstated = _units_of_time(places, lengths)
    span = _first_time(filter(spans.__contains__, reversed(SECONDS)))
    goods = next((unit.goods for unit in _stated(places, FLOW) if unit.goods), None)
    return StudyUnits(time, unstated, span, _first_time(recurrences) or "day", goods)


def _units_of_time(places: Drafts, lengths: Sequence[Measure]) -> tuple[str | None, str | None]:
    """The study's, and that of bare numbers. Hours replace a demand's day or year if anything goes by the clock."""
    customers = places["customers"]
    told = customers.options.time_unit
    of_rates = told or _first_time(unit.per for unit in _stated(places, FLOW))
    others = [each.of for each in _stated(places, TIME)] + [each.of for each in lengths]
    others += [each.per for each in _stated(places, WAGE)]
    by_the_hour = not told and of_rates not in CLOCK_UNITS and not set(others).isdisjoint(CLOCK_UNITS)
    time = "hour" if by_the_hour else of_rates or _first_time(others)
    if time and not of_rates:
        customers.findings.warn(
            f"Demand states no unit of time, so it was taken as per {time}. If it is not, say so in its "
            f"heading or with {option('column_unit', quoted('demand=per day'))}."
        )
    return time, of_rates or time


def _stated(places: Drafts, dimension: Dimension) -> list[Unit]:
    """The units that columns and then options state for a dimension, the customers' first. A budget has no say."""
    options = places["customers"].options
    units = []
    for role in PLACES:
        columns = places[role].columns if role in places else []
        units += [column.unit for column in columns if dimension_of(role, column.field or "") is dimension]
        given = (getattr(options, name, None) for name, field in FIELDS[role].items() if field.dimension is dimension)
        units += [value.unit for value in given if value]
    if dimension is TIME:
        units += [_measure(value).unit for name, value in options.chosen().items() if OPTIONS[name].dimension is TIME]
    return units


def _measure(value: Measure | ServiceLevelOption) -> Measure:
    return value.within if isinstance(value, ServiceLevelOption) else value


def _first_time(units: Iterable[str | None]) -> str | None:
    return next((unit for unit in units if unit in SECONDS), None)


def assume_units(places: Drafts, units: StudyUnits) -> dict[str, Measure]:
    """Amend the columns that leave their unit in doubt, and return the options that do, with the unit assumed."""
    customers = places["customers"]
    for role, draft in places.items():
        for column in draft.columns:
            name, what = column.field or "", draft.column_name(column.position)
            if (unit := _assumed(draft, name, dimension_of(role, name), column.unit, what, units)) != column.unit:
                draft.amend(column, unit=unit)
    changed = {}
    for name, value in sorted(customers.options.chosen().items(), key=lambda item: item[0] in RULES):
        if isinstance(value, Measure | ServiceLevelOption) and ((stated := _measure(value)).value or name not in RULES):
            unit = _assumed(customers, name, OPTIONS[name].dimension, stated.unit, option(name), units)
            if unit != stated.unit:
                changed[name] = Measure.in_unit(stated.value, unit)
    return changed


def _assumed(draft: Draft, name: str, dimension: Dimension | None, unit: Unit, what: str, units: StudyUnits) -> Unit:
    """The unit in which numbers are taken, with a warning where people often mean another."""
    warn = draft.findings.warn
    if dimension in (MONEY, WAGE) and unit.of == "metre":
        warn(f"Took the m in {what} as millions.")
        unit = replace(unit, of=None, scale=unit.scale * MONEY_SCALES["m"])
    if name == "salary" and unit.per is None and units.span not in (None, "year"):
        warn(f"Took {what} as the pay for a year. If not, say so with {option('column_unit')}.")
        return replace(unit, per="year")
    if draft.options.time_unit:
        return unit
    if dimension is TIME and unit.of is None and units.unstated:
        warn(
            f"No unit is given for {what}, so it was taken in {plural(units.unstated)}, like the demand. If it is "
            f"in another, write that unit beside it, or for a column use {option('column_unit')}."
        )
    if dimension is WAGE and unit.per is None and (units.time not in (None, "hour") or "wage" in what.casefold()):
        remedy = option("column_unit", quoted("server_cost=per day"))
        warn(f"Took {what} as a wage in the demand's unit of time. For another, use {remedy}.")
    return unit
