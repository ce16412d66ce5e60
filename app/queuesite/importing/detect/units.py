"""The study's unit of time and span of costs, and the units of numbers that state none."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from queuesite.documents.phrases import quoted
from queuesite.documents.rules import RULES
from queuesite.documents.units import CLOCK_UNITS, SECONDS
from queuesite.importing.detect.draft import Drafts
from queuesite.importing.fields import FIELDS, FLOW, MONEY, TIME, WAGE, Dimension, dimension_of
from queuesite.importing.findings import Findings
from queuesite.importing.language.headings import MONEY_SCALES
from queuesite.importing.mapping import StudyUnits
from queuesite.importing.options import OPTIONS, ImportOptions
from queuesite.importing.roles import PLACES
from queuesite.importing.units import Unit, plural
from queuesite.importing.values import Measure, ServiceLevelOption
from queuesite.importing.wording import option


def study_units(places: Drafts, options: ImportOptions, lengths: Sequence[Measure], findings: Findings) -> StudyUnits:
    """Time is in the demand's unit; or in hours, if that is a day or more and something else goes by the clock.

    `lengths` are those of the periods.
    """
    rates = _stated(places, options, FLOW)
    others = [unit.of for unit in _stated(places, options, TIME)] + [length.of for length in lengths]
    others += [unit.per for unit in _stated(places, options, WAGE)]
    of_rates = options.time_unit or _first_time(unit.per for unit in rates)
    by_the_hour = not options.time_unit and of_rates not in CLOCK_UNITS and any(unit in CLOCK_UNITS for unit in others)
    time = "hour" if by_the_hour else of_rates or _first_time(others)
    if time and not of_rates:
        findings.warn(
            f"Demand states no unit of time, so it was taken as per {time}. If it is not, say so in its "
            f"heading or with {option('column_unit', quoted('demand=per day'))}."
        )
    cycles = options.cycles.unit if options.cycles else Unit()
    spans = [unit.per for unit in (*_stated(places, options, MONEY), cycles)]
    return StudyUnits(
        time=time,
        unstated=of_rates or time,
        span=next((unit for unit in reversed(SECONDS) if unit in spans), None),
        cycle=_first_time(unit for unit in (cycles.of, *(each.per for each in lengths)) if unit not in CLOCK_UNITS)
        or "day",
        goods=next((unit.goods for unit in rates if unit.goods), None),
    )


def _stated(places: Drafts, options: ImportOptions, dimension: Dimension) -> list[Unit]:
    """The units that columns and then options state for a dimension, the customers' first. A budget has no say."""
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


def assume_units(places: Drafts, options: ImportOptions, units: StudyUnits, findings: Findings) -> dict[str, Measure]:
    """Amend the columns that leave their unit in doubt, and return the options that do, with the unit assumed."""

    def assumed(name: str, dimension: Dimension | None, unit: Unit, what: str) -> Unit:
        if dimension in (MONEY, WAGE) and unit.of == "metre":
            findings.warn(f"Took the m in {what} as millions.")
            unit = replace(unit, of=None, scale=unit.scale * MONEY_SCALES["m"])
        if name == "salary" and unit.per is None and units.span not in (None, "year"):
            findings.warn(f"Took {what} as the pay for a year. If not, say so with {option('column_unit')}.")
            return replace(unit, per="year")
        if options.time_unit is None:
            _warn_unstated(dimension, unit, what, units, findings)
        return unit

    for role, draft in places.items():
        for column in draft.columns:
            name, what = column.field or "", draft.column_name(column.position)
            if (unit := assumed(name, dimension_of(role, name), column.unit, what)) != column.unit:
                draft.amend(column, unit=unit)
    changed: dict[str, Measure] = {}
    for name, value in sorted(options.chosen().items(), key=lambda item: item[0] in RULES):
        if isinstance(value, Measure | ServiceLevelOption) and ((stated := _measure(value)).value or name not in RULES):
            unit = assumed(name, OPTIONS[name].dimension, stated.unit, option(name))
            changed |= {name: Measure.in_unit(stated.value, unit)} if unit != stated.unit else {}
    return changed


def _warn_unstated(dimension: Dimension | None, unit: Unit, what: str, units: StudyUnits, findings: Findings) -> None:
    """People give waits and visits in minutes, and wages by the hour, whatever the unit of their demand."""
    if dimension is TIME and unit.of is None and units.unstated:
        findings.warn(
            f"No unit is given for {what}, so it was taken in {plural(units.unstated)}, like the demand. If it is "
            f"in another, write that unit beside it, or for a column use {option('column_unit')}."
        )
    if dimension is WAGE and unit.per is None and (units.time not in (None, "hour") or "wage" in what.casefold()):
        remedy = option("column_unit", quoted("server_cost=per day"))
        findings.warn(f"Took {what} as a wage in the demand's unit of time. For another, use {remedy}.")
