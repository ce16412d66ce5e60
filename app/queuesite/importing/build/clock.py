"""Conversions into the study's unit of time and span of costs.

A day is the hours for which the sites are open, and a year is the days on which they are: 2,400 visits a year are one
an hour at a site that opens for 8 hours on 300 days. An instance knows only calendar units. So where a time would be
converted to such a working day or year, the study is counted in a shorter unit instead.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from queuesite.documents.rules import RULES
from queuesite.documents.units import CLOCK_UNITS, SECONDS, rounded
from queuesite.importing.findings import Findings
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.roles import ADDED_COST, PLACES
from queuesite.importing.units import Unit, fixed_ratio, plural, scaled
from queuesite.importing.values import Measure, ServiceLevelOption
from queuesite.importing.wording import option

CONVERSIONS: dict[str, str] = {
    "capacity": "rate",
    "service_rate": "rate",
    "server_cost": "rate",
    "service_time": "time",
    "fixed_cost": "money",
    "salary": "money",
} | {name: rule.units[-1] for name, rule in RULES.items() if rule.units[-1] in ("time", "money")}
"""How each field's numbers are converted. Those of any other field are taken as they stand."""


class StudyClock:
    """`durations` are those of the periods."""

    def __init__(self, mapping: ImportMapping, durations: Sequence[Measure | None], findings: Findings) -> None:
        self.unit = mapping.units.time
        self.span = mapping.units.span
        self.recount = 1.0
        """How many of `unit` make the mapping's unit, as 8 hours make a working day."""
        self._findings = findings
        self._unstated = mapping.units.unstated
        self._goods = mapping.units.goods
        self._cycle = mapping.units.cycle
        self._cycles: Measure | None = mapping.value("cycles")
        self._cycle_seconds = self._opening_seconds(durations)
        lengths = {*_time_units(mapping), *(length.of for length in durations if length)}
        short = [part for part in SECONDS if part in lengths and self.unit and self._is_short_of(part, self.unit)]
        if self.unit and short:
            asked, self.unit = self.unit, "hour" if short[0] in CLOCK_UNITS else short[0]
            self.recount = self._count(self.unit, asked)
            opening = f"The sites are open for {self.recount:,.6g} {plural(self.unit)} a {asked}"
            findings.note("units", f"{opening}, so time is counted in {plural(self.unit)}.")

    def factor(self, field: str, unit: Unit, what: str) -> float:
        """What turns a field's numbers into the study's units. The account calls them `what`."""
        conversion = "money" if field.startswith(ADDED_COST) else CONVERSIONS.get(field)
        if conversion == "rate":
            return self.per_time(unit, what)
        if conversion == "time":
            return self.time(unit, what)
        return self.money(unit, what) if conversion else 1

    def converted(self, name: str, value: Any) -> Any:
        """A setting's value in the study's units."""
        return scaled(value.value, self.factor(name, value.unit, option(name))) if isinstance(value, Measure) else value

    def per_time(self, unit: Unit, what: str, period_length: float | None = None) -> float:
        """The factor that turns a rate into the study's unit. A period's visits a day all come within that period."""
        return self._in_goods(unit.goods, what) * self._per_time(unit, what, period_length)

    def _in_goods(self, goods: str | None, what: str) -> float:
        if not goods or not self._goods or goods == self._goods:
            return 1
        if ratio := fixed_ratio(goods, self._goods):
            return self._noted(what, goods, self._goods, ratio)
        remedy = f"To convert the demand, give {self._findings.offer('demand_scale')}."
        self._findings.warn(f"Took one {goods} in {what} to be one {self._goods}. {remedy}")
        return 1

    def _per_time(self, unit: Unit, what: str, period_length: float | None) -> float:
        per = unit.per if unit.per in SECONDS else self._unstated
        if per is None or self.unit is None:
            return self._noted(what, "", "", unit.scale)
        factor = 1 / self._count(self.unit, per)
        if period_length and per not in CLOCK_UNITS and self._cycle == "day" and self._cycle_seconds:
            factor *= self._count(self.unit, "day") / period_length
        return self._noted(what, f"per {per}", f"per {self.unit}", factor * unit.scale)

    def time(self, unit: Unit, what: str) -> float:
        """The factor that turns a length of time into the study's unit."""
        of = unit.of if unit.of in SECONDS else self._unstated
        if of is None or self.unit is None:
            return 1
        return self._noted(what, plural(of), plural(self.unit), self._count(self.unit, of))

    def money(self, unit: Unit, what: str) -> float:
        """The factor that turns a cost into one for the span."""
        if unit.per not in SECONDS or self.span is None:
            return self._noted(what, "", "", unit.scale)
        return self._noted(what, f"per {unit.per}", f"per {self.span}", self._count(unit.per, self.span) * unit.scale)

    def cycles(self) -> float | None:
        """How often the periods recur in the span; None if nothing says."""
        given = self._cycles
        if given is None:
            return rounded(self._count(self._cycle, self.span)) if self.span and self._cycle != "day" else None
        if given.of is None and given.per is None:
            return given.value
        return rounded(self._cycles_in(self.span) if self.span else self._given_cycles(given))

    def _opening_seconds(self, durations: Sequence[Measure | None]) -> float | None:
        """How long the periods last together, if that is known and fits into their cycle."""
        known = [(length.value, length.of or self._unstated or "") for length in durations if length]
        if len(known) < len(durations) or not all(unit in CLOCK_UNITS for _, unit in known):
            return None
        seconds = sum(value * SECONDS[unit] for value, unit in known)
        if seconds <= SECONDS[self._cycle]:
            return seconds
        if (self._cycles and self._cycles.of) or any(length and length.per for length in durations):
            self._findings.warn(
                f"The periods last {seconds / 3600:g} hours in all, which is more than a {self._cycle}."
            )
        return None

    def _is_short_of(self, part: str, whole: str) -> bool:
        """The opening times put fewer of a short unit into a long one than the calendar does."""
        by_calendar = SECONDS[whole] / SECONDS[part]
        return by_calendar > 1 and not math.isclose(self._count(part, whole), by_calendar)

    def _noted(self, what: str, before: str, after: str, factor: float) -> float:
        change = f" from {before} to {after}" if before != after else ""
        by = f"÷ {1 / factor:,.6g}" if factor < 1 else f"× {factor:,.6g}"
        if change or factor != 1:
            self._findings.note("units", f"Converted {what}{change}: {by}.")
        return factor

    def _count(self, part: str, whole: str) -> float:
        """How many of one unit there are in another."""
        both_long = min(SECONDS[part], SECONDS[whole]) > SECONDS[self._cycle]
        if part == whole or both_long or (part in CLOCK_UNITS and whole in CLOCK_UNITS):
            return SECONDS[whole] / SECONDS[part]
        if part not in CLOCK_UNITS and whole not in CLOCK_UNITS:
            return self._cycles_in(whole) / self._cycles_in(part)
        return self._open_seconds(whole) / self._open_seconds(part)

    def _open_seconds(self, unit: str) -> float:
        return SECONDS[unit] if unit in CLOCK_UNITS else self._cycles_in(unit) * self._one_cycle()

    def _one_cycle(self) -> float:
        if self._cycle_seconds is None:
            self._findings.warn(
                f"Took the sites to be open for all {SECONDS[self._cycle] / 3600:g} hours of a {self._cycle}. If they "
                f"are not, give the hours with {self._findings.offer('duration')}."
            )
        return self._cycle_seconds or SECONDS[self._cycle]

    def _cycles_in(self, unit: str) -> float:
        if unit == self._cycle:
            return 1
        given = self._cycles
        per = given and (given.per or self.span)
        if given and per and SECONDS[unit] > SECONDS[self._cycle]:
            return self._given_cycles(given) * SECONDS[unit] / SECONDS[per]
        if "day" in (unit, self._cycle):
            remedy = self._findings.offer("cycles")
            self._findings.warn(f"Took the sites to be open every day. If they are not, give the days with {remedy}.")
        return SECONDS[unit] / SECONDS[self._cycle]

    def _given_cycles(self, given: Measure) -> float:
        return given.value * SECONDS[given.of] / self._one_cycle() if given.of in CLOCK_UNITS else given.value


def _time_units(mapping: ImportMapping) -> Iterator[str | None]:
    """The units in which visits and waits are stated."""
    for role in mapping.tables.keys() & PLACES:
        columns = mapping.tables[role].columns
        yield from (each.unit.of for each in columns if CONVERSIONS.get(each.field or "") == "time")
    for name, setting in mapping.settings.items():
        if isinstance(setting.value, ServiceLevelOption):
            yield setting.value.within.of
        elif isinstance(setting.value, Measure) and CONVERSIONS.get(name) == "time":
            yield setting.value.of
