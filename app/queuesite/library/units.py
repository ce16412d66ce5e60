"""Limits as `from_tables` takes them, such as "80% within 20 minutes", for an instance that is made already."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.documents.rules import RULES
from queuesite.documents.units import CLOCK_UNITS, Duration

TimeUnitOf = Callable[[], str | None]
"""It is asked only where a limit states a unit, since a client must fetch the instance to know."""


def with_limits_as_numbers(changes: Any, time_unit: TimeUnitOf, limit: str | None = None) -> Any:
    """For one point's changes, or a whole grid's."""
    if isinstance(changes, list):
        return [with_limits_as_numbers(item, time_unit, limit) for item in changes]
    if limit is not None:
        is_written = isinstance(changes, str | timedelta)
        is_part_written = isinstance(changes, dict) and any(
            isinstance(one, str | timedelta) for one in changes.values()
        )
        return _number(limit, changes, time_unit) if is_written or is_part_written else changes
    if not isinstance(changes, dict):
        return changes
    return {
        name: with_limits_as_numbers(value, time_unit, name if name in RULES else None)
        for name, value in changes.items()
    }


def _number(limit: str, written: Any, time_unit: TimeUnitOf) -> Any:
    # The reader of tables is slow to import, and plain numbers have no need of it.
    from queuesite.importing import parse_options
    from queuesite.importing.values import Measure, ServiceLevelOption

    def converted(measure: Measure) -> float:
        if measure.of is None and measure.per is None:
            return measure.value
        unit = time_unit()
        if unit and measure.of and measure.of in (unit, *CLOCK_UNITS):
            return Duration(measure.value, measure.of).counted_in(unit)
        # `from_tables` would take "2 days" as working days, and only the tables say how long those are.
        cause = f"to the instance's time_unit, {unit}" if unit else "since the instance has no time_unit"
        raise InputError.at(f"/limits/{limit}", f"{measure} cannot be converted here, {cause}. Give a plain number.")

    value = getattr(parse_options([(limit, written)]), limit)
    if value is None:
        raise InputError.at(f"/limits/{limit}", "Must not be empty. To lift the limit, give None.")
    if isinstance(value, ServiceLevelOption):
        return {"share": value.share, "within": converted(value.within)}
    return converted(value) if isinstance(value, Measure) else value
