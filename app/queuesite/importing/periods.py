"""The periods, which the demand, a periods table, the options and the cost table may all name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from queuesite.documents.phrases import listed, quoted
from queuesite.documents.units import hours_between, rounded
from queuesite.importing.clock import Clock
from queuesite.importing.findings import Findings
from queuesite.importing.names import period_key
from queuesite.importing.numbers import Numbers
from queuesite.importing.options import ImportOptions, option_error
from queuesite.importing.table import Table
from queuesite.importing.units import Unit, scaled
from queuesite.importing.values import Measure
from queuesite.importing.wording import option, sentence

ONLY_PERIOD = "1"
STATED_HOURS = re.compile(r"[,:;] ?([1-9]\d?(?:\.\d+)?) ?(h|hrs?|hours?)$")


@dataclass(frozen=True)
class StatedPeriod:
    """A period in the user's units."""

    id: str
    delay_cost: Measure | None = None
    scale: float | None = None
    duration: Measure | None = None


@dataclass(frozen=True)
class Period:
    id: str
    delay_cost: float
    scale: float
    """Multiplies the demand in the customers table."""
    duration: float | None


def periods_in(table: Table, options: ImportOptions) -> list[StatedPeriod]:
    """The rows of a periods table."""
    id_column = table.require("id")
    fields = ("delay_cost", "demand_scale", "duration")
    columns = {field: column for field in fields if (column := table.find(field)) is not None}
    names = table.ids(id_column)
    table.report_repeats(id_column, list(map(period_key, names)), "period")
    numbers = Numbers(table, options.decimal)
    spared = options.delay_cost is not None or bool(options.period)

    def measures(field: str) -> list[Measure | None]:
        if field not in columns:
            return [None] * len(table)
        column = columns[field]
        is_length = field == "duration"
        values = numbers.amounts(column, optional=spared or field != "delay_cost", positive=is_length, timed=is_length)
        unit = table.unit(column)
        unit = replace(unit, of=numbers.units.get(column, unit.of))
        return [Measure(**Measure.fields_of(value, unit)) if value >= is_length * 1e-30 else None for value in values]

    delay_costs, scales, lengths = map(measures, fields)
    # Beside a price for the whole period, its times are only a label, unless the periods are said to recur.
    if "duration" not in columns and ("delay_cost" not in columns or options.cycles):
        lengths = _from_times(table) or lengths
    rows = zip(names, delay_costs, scales, lengths, strict=True)
    return [
        StatedPeriod(name, delay, scale.value if scale else None, length) for name, delay, scale, length in rows if name
    ]


def _from_times(table: Table) -> list[Measure | None]:
    table.look_harder("start", "end")
    if not (table.candidates("start") and table.candidates("end")):
        return []
    columns = [table.require("start"), table.require("end")]
    starts, ends = ([f"{text}:00" if text.isdecimal() else text for text in table.texts(at)] for at in columns)
    lengths = [_length(f"{start}-{end}") for start, end in zip(starts, ends, strict=True)]
    cause = "a period needs two times of day, such as 08:00 and 12:30."
    table.report((row, columns[1], cause) for row, length in enumerate(lengths) if length is None)
    return lengths


def _length(times: str) -> Measure | None:
    """From "08:00-11:00", or from a name such as "peak, 3 h"."""
    stated = STATED_HOURS.search(times)
    hours = hours_between(times) or (float(stated[1]) if stated else None)
    return None if hours is None else Measure(value=hours, of="hour")


def check_same_periods(table: Table, rows: list[StatedPeriod], customers: Table, demands: dict[str, int]) -> None:
    id_column = next(at for at, meaning in table.meanings.items() if meaning == "id")
    with_demand = set(map(period_key, demands))
    known = {period_key(row.id) for row in rows}
    table.report(
        (row, id_column, f"{customers.source} has no demand for {quoted(name)}, only for {listed(list(demands))}.")
        for row, name in enumerate(table.texts(id_column))
        if name and period_key(name) not in with_demand
    )
    customers.report(
        (None, column, f"the period {quoted(name)} is not in {table.source}. Add it there, or leave it out here.")
        for name, column in demands.items()
        if period_key(name) not in known
    )


def period_names(*named: Sequence[str], options: ImportOptions) -> list[str]:
    """The first of these lists that has any, or else those of the options."""
    in_options = [item.id for item in options.period] or [item.id for item in options.duration if item.id]
    names = next(filter(any, (*named, in_options)), [ONLY_PERIOD])
    return list({period_key(name): name for name in dict.fromkeys(names) if name}.values())


def with_options(rows: list[StatedPeriod], options: ImportOptions, findings: Findings) -> list[StatedPeriod]:
    """An option for one period beats an option for all, which beats the table."""
    names = [row.id for row in rows]
    chosen = {period_key(item.id): item for item in options.period}
    if len(chosen) < len(options.period):
        findings.add(option_error("period", "two of them differ only in case or spacing."))
    for name, items in (("period", options.period), ("duration", options.duration)):
        for item in items:
            if item.id and period_key(item.id) not in map(period_key, names):
                findings.add(option_error(name, f"{quoted(item.id)} is none of the tables' periods {listed(names)}."))
    lengths = {period_key(item.id or ""): item.length for item in options.duration}
    together = lengths.pop("") if len(rows) > 1 and "" in lengths and lengths[""].per else None

    def completed(row: StatedPeriod) -> StatedPeriod:
        own = chosen.get(period_key(row.id))
        delay_cost = options.delay_cost if own is None or own.delay_cost is None else Measure(value=own.delay_cost)
        scale = row.scale if own is None or own.demand_scale is None else own.demand_scale
        duration = lengths.get(period_key(row.id)) or lengths.get("") or row.duration
        return StatedPeriod(row.id, delay_cost or row.delay_cost, scale, duration)

    periods = list(map(completed, rows))
    if options.cycles and all(not period.duration and _length(period.id) for period in periods):
        periods = [replace(period, duration=_length(period.id)) for period in periods]
    if together:
        periods = _with_the_rest(periods, together)
    lacking = [period.id for period in periods if period.duration is None]
    if lacking and (together or len(lacking) < len(periods)):
        findings.add(option_error("duration", f"give the length of {listed(lacking)} too."))
    elif together and (known := [period.duration for period in periods if period.duration]):
        total = sum(length.value for length in known)
        if {length.of for length in known} == {together.of} and not np.isclose(total, together.value):
            findings.warn(f"The periods' lengths add up to {total:g}, and not to the {together} that is given too.")
    return periods


def _with_the_rest(periods: list[StatedPeriod], together: Measure) -> list[StatedPeriod]:
    """The only period with no length has what the others leave."""
    known = [period.duration for period in periods if period.duration and period.duration.of == together.of]
    rest = rounded(together.value - sum(length.value for length in known))
    if len(known) != len(periods) - 1 or rest <= 0:
        return periods
    return [replace(period, duration=period.duration or Measure(value=rest, of=together.of)) for period in periods]


def converted(period: StatedPeriod, clock: Clock, options: ImportOptions) -> Period:
    delay_cost = period.delay_cost or Measure(value=0)
    # A period with no length stands for the whole span, and so does a cost of waiting that is given for that span.
    is_for_span = period.duration is None and options.cycles is None and clock.span in (None, delay_cost.per)
    factor = 1 if is_for_span or not delay_cost.value else clock.per_time(delay_cost.unit, "the cost of waiting")
    if options.delay_basis == "average":  # The price is then of a time, in each unit of time.
        factor /= clock.recount
    scale = (1.0 if period.scale is None else period.scale) * (
        options.demand_scale.value if options.demand_scale else 1
    )
    duration = None
    if period.duration:
        duration = scaled(period.duration.value, clock.time(Unit(period.duration.of), "the periods' lengths"))
    return Period(period.id, scaled(delay_cost.value, factor), scale, duration)


def check_priced(periods: list[StatedPeriod], has_promise: bool, unread: Sequence[str], findings: Findings) -> None:
    """Waiting needs a price or a limit. With neither, sites would be filled until their queues never end."""
    unpriced = [period.id for period in periods if period.delay_cost is None]
    if unpriced and not (has_promise and len(unpriced) == len(periods)):
        which = "it is needed" if len(unpriced) == len(periods) else f"the period {quoted(unpriced[0])} has none"
        cause = f"{which}. Give the cost of one request in the system, or 0 to ignore waiting."
        instead = f" {sentence(option('service_level'))} can take its place." * (len(unpriced) == len(periods))
        remark = f" Among the settings, {listed(unread)} could not be understood." if unread else ""
        findings.add(option_error("delay_cost", cause + instead + remark))
