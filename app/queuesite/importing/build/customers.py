"""The customers: one demand, a column for each period, or a row for each period."""

from typing import Any

import numpy as np

from queuesite.documents.phrases import counted, quoted
from queuesite.documents.units import rounded
from queuesite.importing.build.clock import StudyClock
from queuesite.importing.build.columns import amounts, tidy
from queuesite.importing.build.entries import Shared, own_numbers, shared_fields
from queuesite.importing.build.ids import Ids, checked_ids
from queuesite.importing.build.periods import ConvertedPeriod, demand_periods
from queuesite.importing.language.numerals import ROUNDING
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.roles import PERIOD_DEMAND, period_key
from queuesite.importing.table import InputTable
from queuesite.importing.wording import option, the_option
from queuesite.solver.arrays import Floats

ALL_PERIODS = ""
FEWEST_PARTS = 3


class CustomerTable:
    def __init__(self, table: InputTable, mapping: ImportMapping, clock: StudyClock) -> None:
        self._table = table
        self._clock = clock
        self._given = mapping.value("demand")
        self._columns = {period_key(period): column for period, column in table.prefixed(PERIOD_DEMAND).items()}
        if single := table.column("demand"):
            self._columns[ALL_PERIODS] = single
        self._amounts = {key: amounts(table, each, optional=bool(self._given)) for key, each in self._columns.items()}
        self._question_sum()
        self._numbers = own_numbers(table, mapping, clock)
        self._periods = checked_ids(table, "period")
        self._names_periods = bool(demand_periods(table))

    def check_ids(self, ids: Ids) -> None:
        periods = self._periods.texts if self._periods else [""] * self._table.height
        ids.check_distinct(list(zip(ids.texts, map(period_key, periods), strict=True)), "customer")

    def may_go_unserved(self, row: int) -> bool:
        return self._numbers["unserved_cost"][1][row] is not None

    def entries(self, ids: Ids, position: Shared, periods: list[ConvertedPeriod]) -> list[dict[str, Any]]:
        """The instance's customers."""
        if not (self._columns or self._given):
            raise self._table.missing("demand")
        demand = np.column_stack([self._demand(period) for period in periods])
        if self._periods:
            demand = self._by_customer(demand, ids, periods, self._periods.texts)
        is_steady = len(periods) == 1 or (not self._names_periods and len({period.scale for period in periods}) == 1)
        shared = position | self._numbers
        return [
            {"id": text, "demand": tidy(values[0]) if is_steady else list(map(tidy, values))}
            | shared_fields(self._table, shared, rows)
            for (text, rows), values in zip(ids.rows.items(), demand.tolist(), strict=True)
        ]

    def _question_sum(self) -> None:
        """Statistics put the whole region above or below its parts, under its own name."""
        if not self._amounts or self._table.height <= FEWEST_PARTS:
            return
        demand = np.nansum(list(self._amounts.values()), axis=0)
        row = int(demand.argmax())
        is_sum = abs(demand.sum() - 2 * demand[row]) < ROUNDING * demand[row]
        if is_sum and row in (0, len(demand) - 1) and np.count_nonzero(demand) > FEWEST_PARTS:
            name = self._table.row_name(row)
            self._table.warn(f"{name} has the demand of all others together. If it is their total, call it Total.")

    def _demand(self, period: ConvertedPeriod) -> Floats:
        """The period's demand on each row, in the study's unit."""
        table = self._table
        key = ALL_PERIODS if ALL_PERIODS in self._columns else period_key(period.id)
        length = period.duration if self._names_periods else None
        stated = values = self._amounts.get(key, np.full(table.height, np.nan))
        if column := self._columns.get(key):
            values = stated * self._clock.per_time(column.unit, table.column_name(column.position), length)
        if given := self._given:
            table.note(f"{the_option('demand')} serves {counted(int(np.isnan(values).sum()), 'row')}.")
            values = np.nan_to_num(values, nan=given.value * self._clock.per_time(given.unit, option("demand"), length))
        if period.scale == 1 and np.array_equal(values, stated):
            return values
        return np.array([rounded(value * period.scale) for value in values.tolist()])

    def _by_customer(self, demand: Floats, ids: Ids, periods: list[ConvertedPeriod], names: list[str]) -> Floats:
        """From a row for each customer and period, whose periods are `names`, to a row for each customer."""
        position = {period_key(period.id): at for at, period in enumerate(periods)}
        summed = np.zeros((len(ids.rows), len(periods)))
        for customer, rows in enumerate(ids.rows.values()):
            for row in rows:
                period = position[period_key(names[row])]
                summed[customer, period] = demand[row, period]
        if short := [text for text, rows in ids.rows.items() if len(rows) < len(periods)]:
            self._table.note(
                f"Demand is 0 in the periods for which a customer, such as {quoted(short[0])}, has no row."
            )
        return summed
