"""The customers table: an id, a position, and one demand or a demand for each period."""

from typing import Any

import numpy as np

from queuesite.documents.phrases import counted, listed, quoted
from queuesite.documents.tables.grid import tidy
from queuesite.documents.tables.matching import Ids
from queuesite.documents.tables.names import heading_key, period_key, period_of
from queuesite.documents.tables.numbers import Numbers
from queuesite.documents.tables.options import ImportOptions
from queuesite.documents.tables.periods import Period
from queuesite.documents.tables.positions import Positions
from queuesite.documents.tables.table import Table


def demand_columns(table: Table) -> dict[str, int]:
    """The column of each period's demand. The empty period stands for all."""
    named = {period: table.headed(heading) for field, heading in table.named.items() if (period := period_of(field))}
    found = {at: period for at in table.free() if (period := period_of(table.headings[at]))}
    if "demand" in table.named or not (named or found):
        if named:
            raise table.error(
                None, None, "the options name a column for demand and others for periods. Choose one way."
            )
        return {"": table.require("demand", ", or have a column demand_<period> for each period")}
    if not named and (plain_demand := [at for at in table.free() if heading_key(table.headings[at]) == "demand"]):
        raise table.error(
            None,
            plain_demand[0],
            f"there is also demand by period, in {listed([table.headings[at] for at in found])}. "
            f"Remove one kind, or choose with {table.naming('demand')} or demand_<period>=HEADING.",
        )
    columns = dict(named)
    keys = set(map(period_key, named))
    for at, period in () if named else found.items():
        if period_key(period) in keys:
            raise table.error(None, at, f"an earlier column also holds the demand of the period {quoted(period)}.")
        keys.add(period_key(period))
        columns[period] = at
    return {period: table.use(at, f"demand_{period}") for period, at in columns.items()}


def read_customers(
    ids: Ids, positions: Positions, demands: dict[str, int], periods: list[Period], options: ImportOptions
) -> list[dict[str, Any]]:
    table = ids.table
    unserved = table.find("unserved_cost")
    numbers = Numbers(table, options.decimal)
    place = positions.read(numbers)
    by_period = {period_key(period): numbers.amounts(column) for period, column in demands.items()}
    demand = np.column_stack(
        [_scaled(by_period[""] if "" in by_period else by_period[period_key(p.id)], p.scale) for p in periods]
    )
    penalties = np.full(len(table), np.nan) if unserved is None else numbers.amounts(unserved, optional=True)
    if options.unserved_cost is not None:
        table.note(f"The option unserved_cost serves {counted(int(np.isnan(penalties).sum()), 'customer')}.")
        penalties = np.nan_to_num(penalties, nan=options.unserved_cost)
    positions.check_missing([int(row) for axis in list(place.values())[:1] for row in np.flatnonzero(np.isnan(axis))])

    steady = len(periods) == 1 or ("" in demands and len({period.scale for period in periods}) == 1)
    fields = {name: list(map(tidy, values.tolist())) for name, values in {**place, "unserved_cost": penalties}.items()}
    return [
        {"id": text, "demand": tidy(amounts[0]) if steady else list(map(tidy, amounts))}
        | {name: values[row] for name, values in fields.items() if values[row] is not None}
        for row, (text, amounts) in enumerate(zip(ids.texts, demand.tolist(), strict=True))
    ]


def _scaled(demand: np.ndarray, scale: float) -> np.ndarray:
    """Fifteen digits, so that 1.1 times 3 is 3.3."""
    return demand if scale == 1 else np.array([float(f"{amount * scale:.15g}") for amount in demand.tolist()])
