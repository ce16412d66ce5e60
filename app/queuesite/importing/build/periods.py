"""The periods, which the demand, a periods table, the options and the cost table may all name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from queuesite.documents.fields import SMALLEST
from queuesite.documents.phrases import listed, quoted
from queuesite.documents.rules import QUEUE_RULES
from queuesite.documents.units import hours_between, rounded
from queuesite.importing.build.clock import StudyClock
from queuesite.importing.build.columns import amounts
from queuesite.importing.build.ids import checked_ids, ids_of
from queuesite.importing.findings import Findings, option_error
from queuesite.importing.mapping import ImportMapping, StatedPeriod
from queuesite.importing.roles import PERIOD_DEMAND, Role, period_key
from queuesite.importing.table import InputTable
from queuesite.importing.units import Unit, scaled
from queuesite.importing.values import Measure
from queuesite.importing.wording import the_option

Tables = Mapping[Role, InputTable]


@dataclass(frozen=True)
class ConvertedPeriod:
    id: str
    delay_cost: float
    scale: float
    """Multiplies the demand in the customers table."""
    duration: float | None


def demand_periods(customers: InputTable) -> dict[str, int]:
    """The periods that the customers table names, each with the column that does."""
    column = customers.column("period")
    if column is None:
        return {period: each.position for period, each in customers.prefixed(PERIOD_DEMAND).items()}
    firsts: dict[str, str] = {}
    for name in dict.fromkeys(filter(None, customers.texts(column.position))):
        firsts.setdefault(period_key(name), name)
    return dict.fromkeys(firsts.values(), column.position)


def period_ids(tables: Tables, otherwise: list[str]) -> list[str]:
    """The periods of the first table that names any: the periods table, the customers or the costs."""

    def named(role: Role, field: str) -> list[str]:
        return ids_of(tables[role], field).texts if role in tables and tables[role].column(field) else []

    in_demand = list(demand_periods(tables["customers"])) if "customers" in tables else []
    names = next(filter(any, (named("periods", "id"), in_demand, named("costs", "period"))), otherwise)
    return list({period_key(name): name for name in dict.fromkeys(names) if name}.values())


def stated_periods(tables: Tables, mapping: ImportMapping) -> list[StatedPeriod]:
    """What is said of one period beats the setting for all, which beats the periods table."""
    rows = _rows(tables["periods"], mapping) if "periods" in tables else {}
    said = {period_key(period.id): period for period in mapping.periods}
    periods = []
    for name in period_ids(tables, [period.id for period in mapping.periods]):
        own, row = (each.get(period_key(name), StatedPeriod(name)) for each in (said, rows))
        delay_cost = own.delay_cost or mapping.value("delay_cost") or row.delay_cost
        scale = row.demand_scale if own.demand_scale is None else own.demand_scale
        periods.append(StatedPeriod(name, delay_cost, scale, own.duration or row.duration))
    together = mapping.value("duration")
    return _with_the_rest(periods, together) if together else periods


def _rows(table: InputTable, mapping: ImportMapping) -> dict[str, StatedPeriod]:
    ids = checked_ids(table)
    if ids is None:
        return {}
    keys = list(map(period_key, ids.texts))
    ids.check_distinct(keys, "period")
    has_options = any(each.delay_cost or each.demand_scale is not None for each in mapping.periods)
    is_priced = has_options or "delay_cost" in mapping.settings
    delay_costs = _measures(table, "delay_cost", optional=is_priced)
    scales = [scale.value if scale else None for scale in _measures(table, "demand_scale")]
    lengths = _from_times(table) if table.column("start") else _measures(table, "duration")
    if mapping.value("delay_cost") and any(delay_costs):
        table.note(f"{the_option('delay_cost')} replaces the table's delay costs.")
    return dict(zip(keys, map(StatedPeriod, ids.texts, delay_costs, scales, lengths), strict=True))


def _measures(table: InputTable, field: str, *, optional: bool = True) -> list[Measure | None]:
    column = table.column(field)
    if column is None:
        return [None] * table.height
    is_length = field == "duration"
    values = amounts(table, column, optional=optional, positive=is_length)
    return [Measure.in_unit(value, column.unit) if value >= is_length * SMALLEST else None for value in values]


def _from_times(table: InputTable) -> list[Measure | None]:
    times = [ids_of(table, field) for field in ("start", "end")]
    starts, ends = ([f"{text}:00" if text.isdecimal() else text for text in each.texts] for each in times)
    lengths = [hours_between(f"{start}-{end}") for start, end in zip(starts, ends, strict=True)]
    cause = "a period needs two times of day, such as 08:00 and 12:30."
    table.report((*times[1].cell(row), cause) for row, hours in enumerate(lengths) if not hours)
    return [Measure(value=hours, of="hour") if hours else None for hours in lengths]


def _with_the_rest(periods: list[StatedPeriod], together: Measure) -> list[StatedPeriod]:
    """The only period with no length has what the others leave."""
    known = [period.duration for period in periods if period.duration and period.duration.of == together.of]
    rest = rounded(together.value - sum(length.value for length in known))
    if len(known) != len(periods) - 1 or rest <= 0:
        return periods
    return [replace(period, duration=period.duration or Measure(value=rest, of=together.of)) for period in periods]


def check_same_periods(table: InputTable, customers: InputTable) -> None:
    """The periods table and the demand must name the same periods, if both name any."""
    demands = demand_periods(customers)
    if not (demands and table.column("id") and any(ids_of(table).texts)):
        return
    ids = ids_of(table)
    with_demand = set(map(period_key, demands))
    known = set(map(period_key, ids.texts))
    table.report(
        (*ids.cell(row), f"{customers.source} has no demand for {quoted(name)}, only for {listed(list(demands))}.")
        for row, name in enumerate(ids.texts)
        if name and period_key(name) not in with_demand
    )
    customers.report(
        (None, column, f"the period {quoted(name)} is not in {table.source}. Add it there, or leave it out here.")
        for name, column in demands.items()
        if period_key(name) not in known
    )


def check_lengths(periods: list[StatedPeriod], together: Measure | None, findings: Findings) -> None:
    """All periods need a length if one has, or if they have one together."""
    lacking = [period.id for period in periods if period.duration is None]
    if lacking and (together or len(lacking) < len(periods)):
        findings.add(option_error("duration", f"give the length of {listed(lacking)} too."))
    elif together and (known := [period.duration for period in periods if period.duration]):
        total = sum(length.value for length in known)
        if {length.of for length in known} == {together.of} and not np.isclose(total, together.value):
            findings.warn(f"The periods' lengths add up to {total:g}, and not to the {together} that is given too.")


def check_priced(periods: list[StatedPeriod], mapping: ImportMapping, findings: Findings) -> None:
    """Waiting needs a price or a limit. With neither, sites would be filled until their queues never end."""
    unpriced = [period.id for period in periods if period.delay_cost is None]
    is_free = len(unpriced) == len(periods)
    is_table_faulty = any(fault.pointer.startswith("/periods/") for fault in findings.faults)
    if not unpriced or is_table_faulty or (is_free and mapping.settings.keys() & QUEUE_RULES):
        return
    which = "it is needed" if is_free else f"the period {quoted(unpriced[0])} has none"
    cause = f"{which}. Give the cost of one request in the system, or 0 to ignore waiting."
    cause += f" {the_option('service_level')} can take its place." * is_free
    if mapping.settings_unread:
        cause += f" Among the settings, {listed(mapping.settings_unread)} could not be understood."
    findings.add(option_error("delay_cost", cause))


def converted(period: StatedPeriod, clock: StudyClock, mapping: ImportMapping) -> ConvertedPeriod:
    delay_cost = period.delay_cost or Measure(value=0)
    # A period with no length stands for the whole span, and so does a cost of waiting that is given for that span.
    is_for_span = not (period.duration or mapping.value("cycles")) and clock.span in (None, delay_cost.per)
    factor = 1 if is_for_span or not delay_cost.value else clock.per_time(delay_cost.unit, "the cost of waiting")
    if mapping.value("delay_basis") == "average":  # The price is then of a time, in each unit of time.
        factor /= clock.recount
    common = mapping.value("demand_scale")
    scale = (1.0 if period.demand_scale is None else period.demand_scale) * (common.value if common else 1)
    length = period.duration
    duration = scaled(length.value, clock.time(Unit(length.of), "the periods' lengths")) if length else None
    return ConvertedPeriod(period.id, scaled(delay_cost.value, factor), scale, duration)
