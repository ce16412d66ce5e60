"""One unit of time and one span of costs for the whole study, and the conversions into them.

A day is the hours for which the sites are open, and a year is the days on which they are: 2,400 visits a year are one
an hour at a site that opens for 8 hours on 300 days. An instance knows only calendar units. So where a time would be
converted to such a working day or year, the study is counted in a shorter unit instead.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from queuesite.documents.phrases import quoted
from queuesite.documents.units import CLOCK_UNITS, SECONDS, rounded
from queuesite.importing.findings import Findings
from queuesite.importing.options import ImportOptions
from queuesite.importing.units import Unit, fixed_ratio, plural
from queuesite.importing.values import Measure
from queuesite.importing.wording import option


@dataclass(frozen=True)
class Stated:
    """The units that headings and options state, by what they measure."""

    rates: Sequence[Unit]
    """Demand first, then capacity."""
    times: Sequence[Unit]
    wages: Sequence[Unit]
    fixed_costs: Sequence[Unit]


class Clock:
    def __init__(
        self, stated: Stated, durations: Sequence[Measure | None], options: ImportOptions, findings: Findings
    ) -> None:
        self.conversions: list[str] = []
        self._findings = findings
        self._cycles = options.cycles
        self._is_told = options.time_unit is not None

        self._goods = _first([unit.goods for unit in stated.rates])
        of_rates = options.time_unit or _first([unit.per for unit in stated.rates if unit.per in SECONDS])
        known = [length for length in durations if length]
        others = [unit.of for unit in (*stated.times, *(length.unit for length in known))]
        others += [unit.per for unit in stated.wages]
        by_the_hour = not self._is_told and of_rates not in CLOCK_UNITS and any(unit in CLOCK_UNITS for unit in others)
        self.unit: str | None = "hour" if by_the_hour else of_rates or _first(others)
        self._unstated = of_rates or self.unit
        """The unit of numbers that state none."""
        if self.unit and not of_rates:
            findings.warn(
                f"Demand states no unit of time, so it was taken as per {self.unit}. If it is not, say so in its "
                f"heading or with {option('column_unit', quoted('demand=per day'))}."
            )

        spans = [unit.per for unit in stated.fixed_costs] + [self._cycles.per if self._cycles else None]
        self.span: str | None = max((span for span in spans if span in SECONDS), key=SECONDS.__getitem__, default=None)
        """The time that the fixed costs cover."""
        cycles = [self._cycles.of if self._cycles else None, *(length.per for length in known)]
        self._cycle = _first([unit for unit in cycles if unit not in CLOCK_UNITS]) or "day"
        """The unit in which the periods occur once."""
        self._cycle_seconds: float | None = None
        units = [length.of or self._unstated or "" for length in known]
        if len(known) == len(durations) and all(unit in CLOCK_UNITS for unit in units):
            seconds = sum(length.value * SECONDS[unit] for length, unit in zip(known, units, strict=True))
            if seconds <= SECONDS[self._cycle]:
                self._cycle_seconds = seconds
            elif any(cycles):
                findings.warn(f"The periods last {seconds / 3600:g} hours in all, which is more than a {self._cycle}.")

        self.recount = 1.0
        """How many of `unit` make the unit that was asked for, as 8 hours make a working day."""
        lengths = [unit.of for unit in (*stated.times, *(length.unit for length in known))]
        if self.unit and (parts := [part for part in lengths if part and self._is_short_of(part, self.unit)]):
            shortest = min(parts, key=SECONDS.__getitem__)
            asked, self.unit = self.unit, "hour" if shortest in CLOCK_UNITS else shortest
            self.recount = self._count(self.unit, asked)
            count = f"{self.recount:,.6g} {plural(self.unit)}"
            self.conversions.append(
                f"The sites are open for {count} a {asked}, so time is counted in {plural(self.unit)}."
            )

    def _is_short_of(self, part: str, whole: str) -> bool:
        """The opening times put fewer of a short unit into a long one than the calendar does."""
        by_calendar = SECONDS[whole] / SECONDS[part]
        return by_calendar > 1 and not math.isclose(self._count(part, whole), by_calendar)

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

    def short_time(self, unit: Unit, what: str) -> float:
        """As `time`, for a wait or a visit. People give these in minutes, whatever the unit of their rates."""
        if unit.of is None and self._unstated and not self._is_told:
            self._findings.warn(
                f"No unit is given for {what}, so it was taken in {plural(self._unstated)}, like the demand. If it is "
                f"in another, write that unit beside it, or for a column use {option('column_unit')}."
            )
        return self.time(unit, what)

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

    def _noted(self, what: str, before: str, after: str, factor: float) -> float:
        change = f" from {before} to {after}" if before != after else ""
        by = f"÷ {1 / factor:,.6g}" if factor < 1 else f"× {factor:,.6g}"
        if (change or factor != 1) and (note := f"Converted {what}{change}: {by}.") not in self.conversions:
            self.conversions.append(note)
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


def _first(units: Sequence[str | None]) -> str | None:
    return next(filter(None, units), None)
