"""The sizes at which a site may open: as a capacity, or as servers, their speed and their pay."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from queuesite.documents.phrases import counted, plural
from queuesite.documents.units import rounded
from queuesite.importing.build.clock import StudyClock
from queuesite.importing.build.columns import amounts, refuse, tidy
from queuesite.importing.findings import Findings, option_error
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.roles import ADDED_COST
from queuesite.importing.table import InputTable
from queuesite.importing.units import Unit, scaled
from queuesite.importing.wording import option, the_option
from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.model.problem import MOST_SERVERS

COUNTS = ("min_servers", "max_servers", "servers")
SPEEDS = ("capacity", "service_rate", "service_time")
COSTS = ("fixed_cost", "salary", "server_cost")
SIZE_FIELDS = (*SPEEDS, *COSTS, *COUNTS, "cv")


class SizeCells:
    """Each field comes from a column of the sites table, or from the setting of its name where there is no cell."""

    def __init__(self, table: InputTable | None, mapping: ImportMapping, findings: Findings) -> None:
        self.mapping = mapping
        self.findings = findings
        self.common = mapping.value("level") or ()
        """The levels of all sites, in place of the table's."""
        self.table = table = None if self.common else table
        self.rows = len(self.common) or (table.height if table else 1)
        self.added = [ADDED_COST + name for name in table.prefixed(ADDED_COST)] if table else []
        self.columns = {name: each for name in (*SIZE_FIELDS, *self.added) if table and (each := table.column(name))}
        self.cells = {name: self._read(table, name) for name in self.columns} if table else {}

    def has(self, *names: str) -> bool:
        return any(name in self.columns or name in self.mapping.settings for name in names)

    def in_cells(self, name: str) -> Flags:
        return ~np.isnan(self.cells.get(name, np.full(self.rows, np.nan)))

    def filled(self, name: str, clock: StudyClock) -> Floats:
        """The field's value on each row, in the study's units."""
        values = np.full(self.rows, np.nan)
        if self.table and (column := self.columns.get(name)):
            factor = clock.factor(name, column.unit, self.table.column_name(column.position))
            values = np.array([scaled(value, factor) for value in self.cells[name].tolist()])
        given = clock.converted(name, self.mapping.value(name))
        if self.table:
            self._tell_gaps(self.table, name, int(np.isnan(values).sum()))
        return values if given is None else np.nan_to_num(values, nan=given)

    def report(self, wrong: Flags, name: str, cause: str) -> None:
        if self.table:
            column = self.columns[name].position if name in self.columns else None
            self.table.report((int(row), column, cause) for row in np.flatnonzero(wrong))
        elif wrong.any():
            self.findings.add(option_error(name, cause))

    def _read(self, table: InputTable, name: str) -> Floats:
        column = self.columns[name]
        values = amounts(table, column, optional=self._is_optional(name), positive=name in (*SPEEDS, *COUNTS[1:]))
        if name in COUNTS:
            refuse(table, column, values % 1 > 0, "servers come in whole numbers.")
            refuse(table, column, values > MOST_SERVERS, f"a site has at most {MOST_SERVERS:,} servers.")
        return values

    def _is_optional(self, name: str) -> bool:
        """A cell of this field may be empty, since it has a default or something else can stand in."""
        if name in ("cv", "min_servers", "server_cost", *self.added, *self.mapping.settings):
            return True
        if name == "servers" and not self.has("service_rate", "service_time", "salary"):
            return True
        alternatives = next((group for group in (SPEEDS, COUNTS[1:]) if name in group), ())
        return self.has(*set(alternatives) - {name})

    def _tell_gaps(self, table: InputTable, name: str, gaps: int) -> None:
        rows = f"{counted(gaps, 'row')} with no value in the table"
        if name not in self.mapping.settings:
            if name == "cv" and gaps:
                table.note(f"cv is 1 for {rows}.")
        elif not gaps:
            column = table.column_name(self.columns[name].position)
            table.warn(f"{option(name)} has no effect, since {column} gives every value.")
        elif name == "capacity" and self.has("service_rate", "service_time"):
            table.warn(f"{option(name)} serves only rows with no capacity and no speed of service.")
        else:
            table.note(f"{the_option(name)} serves {rows}.")


class Sizing:
    """The levels that each row gives, in the study's units."""

    def __init__(self, stated: SizeCells, clock: StudyClock) -> None:
        self._stated = stated
        self._noun = stated.mapping.server_noun
        self._values = values = {name: stated.filled(name, clock) for name in SIZE_FIELDS}
        for name in stated.added:
            values["fixed_cost"] = np.nansum([values["fixed_cost"], stated.filled(name, clock)], axis=0)
        for row, level in enumerate(stated.common):
            values["capacity"][row] = level.capacity * clock.per_time(Unit(), option("level"))
            values["fixed_cost"][row] = level.fixed_cost
            values["cv"][row] = values["cv"][row] if level.cv is None else level.cv
        # Two digits fewer than the times have, so that a third of an hour gives exactly 3.
        work = stated.mapping.value("mean_demand_size") or 1
        by_time = np.array([rounded(work / time, digits=13) for time in values["service_time"].tolist()])
        is_timed = stated.in_cells("service_time") & ("service_rate" not in stated.columns)
        is_timed |= np.isnan(values["service_rate"])
        self._speed = np.where(is_timed, by_time, values["service_rate"])
        self._most = np.where(np.isnan(values["max_servers"]), values["servers"], values["max_servers"])
        self._fewest = np.where(np.isnan(values["max_servers"]), self._most, np.fmax(values["min_servers"], 1))
        # A cell beats an option, and a capacity beats a speed, unless the number of servers is open.
        self._is_total = (stated.in_cells("capacity") | np.isnan(self._speed)) & ~(self._fewest < self._most)
        """For each row: its capacity is given whole, and not by the speed of its servers."""
        self._check_rows()

    def most_levels(self) -> int:
        return int(np.nan_to_num(self._most - self._fewest).max()) + 1

    def common_levels(self) -> list[dict[str, Any]] | None:
        """The levels of all sites, where the options give them."""
        if self._stated.table:
            return None
        names = [level.id or "" for level in self._stated.common] or [""]
        return [level for row, name in enumerate(names) for level in self.levels(row, name)]

    def levels(self, row: int, name: str) -> Iterator[dict[str, Any]]:
        """One level, or one for each number of servers that the row allows."""
        value = {field: float(values[row]) for field, values in self._values.items()}
        has_servers = not np.isnan(self._most[row])
        is_range = not np.isnan(value["max_servers"])
        for servers in range(int(self._fewest[row]), int(self._most[row]) + 1) if has_servers else (1,):
            count = counted(servers, self._noun) * is_range
            fixed_cost = float(np.nan_to_num(value["fixed_cost"]))
            pay = servers * float(np.nan_to_num(value["salary"]))
            level = {
                "id": ", ".join(filter(None, (name, count))) or None,
                "servers": servers if has_servers else None,
                "capacity": tidy(value["capacity"] if self._is_total[row] else scaled(self._speed[row], servers)),
                "fixed_cost": tidy(rounded(fixed_cost + pay) if pay else fixed_cost),
                "server_cost": tidy(value["server_cost"]),
                "cv": tidy(value["cv"]),
            }
            yield {field: found for field, found in level.items() if found is not None}

    def notes(self) -> Iterator[str]:
        noun = self._noun
        if not self._is_total.all() and self._stated.has("service_time", *COUNTS):
            speeds = np.unique(self._speed[~self._is_total])
            speed = f"{speeds[0]:.6g}" + f" to {speeds[-1]:.6g}" * (len(speeds) > 1)
            yield f"Capacity is {speed} for each {noun}."
        if self._stated.has("max_servers"):
            yield f"A site has a level for each number of {plural(noun)}, from its fewest to its most."
        if self._stated.has("salary"):
            yield f"The fixed cost includes the salary of each {noun}."
        if self._stated.has("server_cost"):
            yield f"Each period has as many on duty as it needs, from one {noun} to all; only those are paid a wage."

    def _check_rows(self) -> None:
        stated = self._stated
        total = self._values["capacity"]
        speed = f"Give the time of one visit, in a column or with {option('service_time')}."
        stated.report(self._fewest > self._most, "max_servers", "the most servers are fewer than the fewest.")
        stated.report(self._is_total & np.isnan(total), "capacity", f"the row has no capacity. {speed}")
        unsized = ~self._is_total & np.isnan(self._speed)
        stated.report(unsized, "service_time", f"the capacity depends on the number of servers. {speed}")
        if stated.columns.keys() & {"servers", "max_servers"}:
            uncounted = np.isnan(self._most) & ~self._is_total
            stated.report(uncounted, "max_servers", "the row has no number of servers. Give one.")
        if ((self._fewest > 1) & (self._fewest < self._most) & ~np.isnan(self._values["server_cost"])).any():
            stated.findings.warn(
                "With a wage, a period may have as few as one on duty: the fewest servers only limit a site's size. "
                "To keep them all at work, give their pay as a salary."
            )
        differing = self._is_total & (np.abs(np.fmax(self._most, 1) * self._speed - total) > 0.01 * total)
        if stated.table and differing.any():
            row = stated.table.row_name(int(differing.argmax()))
            stated.table.warn(f"in {row} the capacity is not the servers times their speed. The capacity was taken.")
