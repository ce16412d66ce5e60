"""The customers table: an id, a position, and one demand, a column for each period, or a row for each period."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from queuesite.documents.phrases import counted, quoted
from queuesite.documents.units import rounded
from queuesite.importing.clock import Clock
from queuesite.importing.demand import ALL_PERIODS, demand_columns
from queuesite.importing.grid import tidied, tidy
from queuesite.importing.matching import Ids
from queuesite.importing.names import period_key
from queuesite.importing.numbers import Numbers
from queuesite.importing.options import ImportOptions
from queuesite.importing.periods import Period
from queuesite.importing.places import Shared, rows_by_id, shared_fields
from queuesite.importing.table import Table
from queuesite.importing.totals import ROUNDING
from queuesite.importing.units import Unit
from queuesite.importing.wording import option, sentence
from queuesite.solver.arrays import Floats

FEWEST_PARTS = 3


class Customers:
    def __init__(self, table: Table, options: ImportOptions) -> None:
        self.table = table
        self.numbers = Numbers(table, options.decimal)
        self.demands: dict[str, int] = {}
        self._options = options
        self._period_column = table.find("period") if self._has_rows_by_period() else None
        self._amounts: dict[str, Floats] = {}
        self._penalties = np.full(len(table), np.nan)
        self._unserved_column: int | None = None

    def find_columns(self, periods: Sequence[str]) -> None:
        self._unserved_column = self.table.find("unserved_cost")
        self.demands = demand_columns(self.table, periods, self._options)
        if self._period_column is not None and set(self.demands) - {ALL_PERIODS}:
            raise self.table.error(None, self._period_column, "demand has a column for each period too. Keep one way.")

    def without_needless_scale(self) -> ImportOptions:
        """Visits for each resident are no factor on a column that counts visits already."""
        scale = self._options.demand_scale
        is_given = "demand_scale" in self._options.model_fields_set
        for column in self.demands.values():
            is_counted = self.table.unit(column).per or (self.table.heading(column).request and not is_given)
            if scale and scale.per and is_counted:
                name = self.table.column_name(column)
                self.table.warn(f"{name} counts the demand itself, so the factor of {scale} is not used.")
                self._options = self._options.model_copy(update={"demand_scale": None})
                break
        return self._options

    @property
    def periods(self) -> dict[str, int]:
        """The periods that the table names, each with the column that does."""
        if self._period_column is None:
            return {period: column for period, column in self.demands.items() if period != ALL_PERIODS}
        names = {period_key(name): name for name in reversed(self.table.ids(self._period_column)) if name}
        firsts = dict.fromkeys(names[period_key(name)] for name in self.table.texts(self._period_column) if name)
        return dict.fromkeys(firsts, self._period_column)

    @property
    def units(self) -> list[Unit]:
        given = self._options.demand
        return list(map(self._unit_of, self.demands.values())) + ([given.unit] if given else [])

    @property
    def is_flow(self) -> bool:
        return any(unit.per for unit in self.units)

    def read_numbers(self) -> None:
        spared = self._options.demand is not None
        self._amounts = {period: self.numbers.amounts(at, optional=spared) for period, at in self.demands.items()}
        self._question_sum()
        if self._unserved_column is not None:
            self._penalties = self.numbers.amounts(self._unserved_column, optional=True)
        if self._options.unserved_cost is not None:
            served = counted(int(np.isnan(self._penalties).sum()), "customer")
            self.table.note(f"{sentence(option('unserved_cost'))} serves {served}.")
            self._penalties = np.nan_to_num(self._penalties, nan=self._options.unserved_cost)

    def check_ids(self, ids: Ids) -> None:
        periods = [""] * len(self.table) if self._period_column is None else self.table.texts(self._period_column)
        ids.report_repeats(list(zip(ids.texts, map(period_key, periods), strict=True)), "customer")

    def may_go_unserved(self, row: int) -> bool:
        return not np.isnan(self._penalties[row])

    def entries(self, ids: Ids, position: Shared, periods: list[Period], clock: Clock) -> list[dict[str, Any]]:
        """The instance's customers."""
        rows_of = rows_by_id(ids.texts)
        demand = np.column_stack([self._demand(period, clock) for period in periods])
        if self._period_column is not None:
            demand = self._by_customer(demand, rows_of, periods, self._period_column)
        is_steady = len(periods) == 1 or (not self.periods and len({period.scale for period in periods}) == 1)
        penalties = tidied(self._penalties)
        shared = position | {"unserved_cost": (self._unserved_column or 0, penalties)}
        return [
            {"id": text, "demand": tidy(amounts[0]) if is_steady else list(map(tidy, amounts))}
            | shared_fields(self.table, shared, rows)
            for (text, rows), amounts in zip(rows_of.items(), demand.tolist(), strict=True)
        ]

    def _question_sum(self) -> None:
        """Statistics put the whole region above or below its parts, under its own name."""
        if not self._amounts or len(self.table) <= FEWEST_PARTS:
            return
        demand = np.nansum(list(self._amounts.values()), axis=0)
        row = int(demand.argmax())
        is_sum = abs(demand.sum() - 2 * demand[row]) < ROUNDING * demand[row]
        if is_sum and row in (0, len(demand) - 1) and np.count_nonzero(demand) > FEWEST_PARTS:
            name = self.table.row_name(row)
            self.table.warn(f"{name} has the demand of all others together. If it is their total, call it Total.")

    def _unit_of(self, column: int) -> Unit:
        """Residents become a rate through a factor that is one."""
        unit = self.table.unit(column)
        scale = self._options.demand_scale
        return replace(unit, per=unit.per or (scale.per if scale else None))

    def _has_rows_by_period(self) -> bool:
        table = self.table
        for column in table.last_resorts("period")[:1]:
            names = table.texts((table.candidates("id") or [at for at in table.free() if at != column] or [0])[0])
            if len(set(names)) < len(set(zip(names, table.texts(column), strict=True))) == len(names):
                table.look_harder("period")
        found = table.candidates("period")
        return "period" in table.named or (bool(found) and len(set(table.texts(found[0]))) > 1)

    def _demand(self, period: Period, clock: Clock) -> Floats:
        """For each row."""
        name = next((name for name in self.demands if period_key(name) in (period_key(period.id), ALL_PERIODS)), None)
        length = period.duration if self.periods else None
        amounts = np.full(len(self.table), np.nan)
        if name is not None:
            column = self.demands[name]
            factor = clock.per_time(self._unit_of(column), self.table.column_name(column), length)
            amounts = self._amounts[name] * factor
        if given := self._options.demand:
            self.table.note(f"{sentence(option('demand'))} serves {counted(int(np.isnan(amounts).sum()), 'row')}.")
            amounts = np.nan_to_num(amounts, nan=given.value * clock.per_time(given.unit, option("demand"), length))
        if name is not None and period.scale == 1 and np.array_equal(amounts, self._amounts[name]):
            return amounts
        return np.array([rounded(amount * period.scale) for amount in amounts.tolist()])

    def _by_customer(self, demand: Floats, rows_of: dict[str, list[int]], periods: list[Period], column: int) -> Floats:
        position = {period_key(period.id): at for at, period in enumerate(periods)}
        names = self.table.texts(column)
        summed = np.zeros((len(rows_of), len(periods)))
        for customer, rows in enumerate(rows_of.values()):
            for row in rows:
                period = position[period_key(names[row])]
                summed[customer, period] = demand[row, period]
        if short := [text for text, rows in rows_of.items() if len(rows) < len(periods)]:
            self.table.note(f"Demand is 0 in the periods for which a customer, such as {quoted(short[0])}, has no row.")
        return summed
