"""The periods, which the demand columns, a periods table, the options and the cost table may all name."""

from dataclasses import dataclass

import numpy as np

from queuesite.documents.phrases import listed, quoted
from queuesite.documents.tables.names import period_key
from queuesite.documents.tables.numbers import Numbers
from queuesite.documents.tables.options import ImportOptions, PeriodOption, option_error
from queuesite.documents.tables.table import Table

ONLY_PERIOD = "1"


@dataclass(frozen=True)
class Period:
    id: str
    delay_cost: float
    scale: float
    """Multiplies the demand in the customers table."""


def read_periods(
    table: Table | None, customers: Table, demands: dict[str, int], in_costs: list[str], options: ImportOptions
) -> list[Period]:
    """An option for one period beats an option for all, which beats the table."""
    stated = _from_table(table, customers, demands, options) if table else []
    names = (
        [period.id for period in stated]
        or list(filter(None, demands))
        or list({period_key(name): name for name in dict.fromkeys(in_costs) if name}.values())
        or [period.id for period in options.period]
        or [ONLY_PERIOD]
    )
    chosen = {period_key(period.id): period for period in options.period}
    if len(chosen) < len(options.period):
        raise option_error("period", "two of them differ only in case or spacing.")
    for key in chosen.keys() - set(map(period_key, names)):
        raise option_error("period", f"{quoted(chosen[key].id)} is none of the tables' periods {listed(names)}.")
    if table and options.delay_cost is not None and any(period.delay_cost is not None for period in stated):
        table.note("The option delay_cost replaces the table's delay costs.")
    rows = stated or [PeriodOption(id=name) for name in names]
    return [_period(row, chosen.get(period_key(row.id), PeriodOption(id=row.id)), options) for row in rows]


def _period(row: PeriodOption, option: PeriodOption, options: ImportOptions) -> Period:
    delay_cost = _first(option.delay_cost, options.delay_cost, row.delay_cost)
    if delay_cost is None:
        which = "it is needed" if row.id == ONLY_PERIOD else f"the period {quoted(row.id)} has none"
        raise option_error(
            "delay_cost", f"{which}. Give the cost of one request in the system, or 0 to ignore waiting."
        )
    scales = (_first(option.demand_scale, row.demand_scale), options.demand_scale)
    return Period(row.id, delay_cost, float(np.prod([scale for scale in scales if scale is not None])))


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _from_table(table: Table, customers: Table, demands: dict[str, int], options: ImportOptions) -> list[PeriodOption]:
    id_column = table.require("id")
    columns = {name: column for name in ("delay_cost", "demand_scale") if (column := table.find(name)) is not None}
    names = table.ids(id_column)
    keys = list(map(period_key, names))
    table.refuse_repeats(id_column, keys, "period")
    if "" not in demands:
        with_demand, known = set(map(period_key, demands)), set(keys)
        table.refuse(
            (row, id_column, f"{customers.source} has no column {quoted('demand_' + name)}.")
            for row, name in enumerate(names)
            if keys[row] not in with_demand
        )
        customers.refuse(
            (None, column, f"the period {quoted(name)} is not in {table.source}.")
            for name, column in demands.items()
            if period_key(name) not in known
        )
    numbers = Numbers(table, options.decimal)
    spared = options.delay_cost is not None or bool(options.period)
    values = {field: numbers.amounts(at, optional=spared or field != "delay_cost") for field, at in columns.items()}
    return [
        PeriodOption.model_validate(
            {"id": name} | {field: column[row] for field, column in values.items() if not np.isnan(column[row])}
        )
        for row, name in enumerate(names)
    ]
