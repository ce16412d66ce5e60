"""The sizes at which a site may open: as a capacity, or as servers, their speed and their pay."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted, plural, quoted
from queuesite.documents.units import rounded
from queuesite.importing.clock import Clock
from queuesite.importing.findings import Findings
from queuesite.importing.grid import tidy
from queuesite.importing.headings import MONEY_SCALES
from queuesite.importing.names import ADDED_COST, is_site_cost
from queuesite.importing.numbers import Numbers
from queuesite.importing.options import ImportOptions, option_error
from queuesite.importing.table import Table
from queuesite.importing.units import Unit, scaled
from queuesite.importing.values import Measure
from queuesite.importing.wording import any_option, field_name, option, sentence
from queuesite.solver.arrays import Floats
from queuesite.solver.model.problem import MOST_SERVERS

COUNTS = ("min_servers", "max_servers", "servers")
SPEEDS = ("capacity", "service_rate", "service_time")
COSTS = ("fixed_cost", "salary", "server_cost")
FIELDS = (*SPEEDS, *COSTS, *COUNTS, "cv")
RIVAL_WORDS = "capacity throughput sd std stdev scv variance deviation variability"
BESIDE_LEVEL = ("servers", "salary", "server_cost", "cv")
"""The options that the option `level` leaves room for."""


class Sizing:
    """Each field comes from a column of the sites table, or from the option of its name where there is no cell."""

    def __init__(self, table: Table | None, options: ImportOptions, findings: Findings) -> None:
        self._table = None if options.level else table
        self._options = options
        self._findings = findings
        self._columns: dict[str, int] = {}
        self._units: dict[str, Unit] = {}
        self._cells: dict[str, Floats] = {}
        self._values: dict[str, Floats] = {}
        self._speed = self._fewest = self._most = np.zeros(0)
        self._is_total = np.zeros(0, dtype=bool)
        """For each row: its capacity is given whole, and not by the speed of its servers."""
        self._rows = len(options.level) or (len(table) if table else 1)

    @property
    def server_noun(self) -> str | None:
        table = self._table
        nouns = [table.heading(self._columns[name]).server for name in (*COUNTS, *FIELDS) if table and self._has(name)]
        return next((noun for noun in nouns if noun and noun not in ("server", "staff")), None)

    def has(self, *names: str) -> bool:
        return any(self._has(name) or getattr(self._options, name) is not None for name in names)

    def in_table(self, *names: str) -> bool:
        return any(map(self._has, names))

    def units(self, *names: str) -> list[Unit]:
        given = [getattr(self._options, name) for name in names]
        names += tuple(self._added_costs) if "fixed_cost" in names else ()
        return [self._units[name] for name in names if self._has(name)] + [value.unit for value in given if value]

    def find_columns(self) -> None:
        for name in FIELDS if self._options.level else ():
            if name not in BESIDE_LEVEL and self.has(name):
                self._findings.add(option_error(name, f"{option('level')} already gives it. Use one or the other."))
        if table := self._table:
            self._look_harder(table)
            for name in FIELDS:
                is_left_out = self._leaves_servers_out(table) if name == "servers" else self._is_overruled(table, name)
                if not is_left_out and (column := table.find(name)) is not None:
                    self._columns[name] = column
                    self._units[name] = table.unit(column)
            if self.has("min_servers") and self._has("servers") and not self.has("max_servers"):
                self._columns["max_servers"] = table.use(self._columns.pop("servers"), "max_servers")
                self._units["max_servers"] = self._units.pop("servers")
            for name in (name for name in table.named if name.startswith(ADDED_COST)):
                self._columns[name] = table.use(table.named[name], name)
                self._units[name] = table.unit(table.named[name])
            self._question_the_rest(table)
        if not self._options.level:
            self._check_complete()

    def read_numbers(self, numbers: Numbers) -> None:
        for name, column in self._columns.items():
            group = SPEEDS if name in SPEEDS else COUNTS[1:] if name in COUNTS[1:] else (name,)
            spared = name in self._added_costs or getattr(self._options, name) is not None
            spared = spared or any(self.has(each) for each in group if each != name)
            if name == "servers":
                spared = spared or not self.has("service_rate", "service_time", "salary")
            optional = spared or name in ("cv", "min_servers", "server_cost")
            positive = name in (*SPEEDS, *COUNTS[1:])
            values = numbers.amounts(column, optional=optional, positive=positive, timed=name == "service_time")
            if name in COUNTS:
                numbers.refuse(column, values % 1 > 0, "servers come in whole numbers.")
                numbers.refuse(column, values > MOST_SERVERS, f"a site has at most {MOST_SERVERS:,} servers.")
            if name == "cv" and self._table and "%" in self._table.headings[column] and (values > 2).any():
                self._table.note(f"Converted {self._table.column_name(column)} from per cent: ÷ 100.")
                values = values / 100
            if column in numbers.units:
                self._units[name] = replace(self._units[name], of=numbers.units[column])
            self._cells[name] = values

    def convert(self, clock: Clock) -> None:
        """Fill each field, in the study's units, and check that each row gives a size."""
        self._values = {name: self._filled(name, clock) for name in FIELDS}
        values = self._values
        for name in self._added_costs:
            values["fixed_cost"] = np.nansum([values["fixed_cost"], self._filled(name, clock)], axis=0)
        for row, level in enumerate(self._options.level):
            values["capacity"][row] = level.capacity * clock.per_time(Unit(), option("level"))
            values["fixed_cost"][row] = level.fixed_cost
            values["cv"][row] = values["cv"][row] if level.cv is None else level.cv
        # Two digits fewer than the times have, so that a third of an hour gives exactly 3.
        work = self._options.mean_demand_size or 1
        by_time = np.array([rounded(work / time, digits=13) for time in values["service_time"].tolist()])
        in_cells = ~np.isnan(self._cells.get("service_time", np.full(self._rows, np.nan)))
        is_timed = np.isnan(values["service_rate"]) | (in_cells & (not self._has("service_rate")))
        self._speed = np.where(is_timed, by_time, values["service_rate"])
        self._most = np.where(np.isnan(values["max_servers"]), values["servers"], values["max_servers"])
        self._fewest = np.where(np.isnan(values["max_servers"]), self._most, np.fmax(values["min_servers"], 1))
        # A cell beats an option, and a capacity beats a speed, unless the number of servers is open.
        by_cell = ~np.isnan(self._cells.get("capacity", np.full(self._rows, np.nan)))
        self._is_total = (by_cell | np.isnan(self._speed)) & ~(self._fewest < self._most)
        self._check_rows()

    def most_levels(self) -> int:
        return int(np.nan_to_num(self._most - self._fewest).max()) + 1

    def common_levels(self) -> list[dict[str, Any]] | None:
        """The levels of all sites, where the options give them."""
        if self._table:
            return None
        names = [level.id or "" for level in self._options.level] or [""]
        return [level for row, name in enumerate(names) for level in self.levels(row, name)]

    def levels(self, row: int, name: str) -> Iterator[dict[str, Any]]:
        """One level, or one for each number of servers that the row allows."""
        value = {field: float(values[row]) for field, values in self._values.items()}
        has_servers = not np.isnan(self._most[row])
        is_range = not np.isnan(value["max_servers"])
        for servers in range(int(self._fewest[row]), int(self._most[row]) + 1) if has_servers else (1,):
            count = counted(servers, self.server_noun or "server") * is_range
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
        noun = self.server_noun or "server"
        if not self._is_total.all() and self.has("service_time", *COUNTS):
            speeds = np.unique(self._speed[~self._is_total])
            speed = f"{speeds[0]:.6g}" + f" to {speeds[-1]:.6g}" * (len(speeds) > 1)
            yield f"Capacity is {speed} for each {noun}."
        if self.has("max_servers"):
            yield f"A site has a level for each number of {plural(noun)}, from its fewest to its most."
        if self.has("salary"):
            yield f"The fixed cost includes the salary of each {noun}."
        if self.has("server_cost"):
            yield f"Each period has as many on duty as it needs, from one {noun} to all; only those are paid a wage."

    @property
    def _added_costs(self) -> list[str]:
        return [name for name in self._columns if name.startswith(ADDED_COST)]

    def _look_harder(self, table: Table) -> None:
        """For what the study would otherwise lack."""

        def lacks(*names: str) -> bool:
            return not any(table.candidates(name) or getattr(self._options, name) is not None for name in names)

        if lacks(*SPEEDS):
            table.look_harder(*[name for name in SPEEDS if table.last_resorts(name)][:1])
        if lacks("servers", "max_servers") and not lacks("service_rate", "service_time"):
            table.look_harder(*("min_servers", "max_servers") if table.last_resorts("max_servers") else ("servers",))
        if lacks("salary", "server_cost") and not lacks("service_rate", "service_time", "max_servers"):
            table.look_harder("salary", "server_cost")
        if lacks("fixed_cost") and (lacks("salary", "server_cost") or len(table.last_resorts("fixed_cost")) == 1):
            table.look_harder("fixed_cost")

    def _has(self, name: str) -> bool:
        return name in self._columns

    def _is_overruled(self, table: Table, name: str) -> bool:
        """A capacity that the user gives beats one that would be worked out from the time of a visit."""
        is_said = "capacity" in self._options.model_fields_set and not table.candidates("max_servers")
        return name == "service_time" and is_said and name not in table.named

    def _leaves_servers_out(self, table: Table) -> bool:
        """Beside a total capacity, "Beds" or "Staff" may only describe the site. Beside a range, it is today's."""
        found = table.candidates("servers")
        if "servers" in table.named or not found:
            return False
        if self._has("max_servers"):
            return table.heading(found[0]).server != "server"
        is_sized = not self.has("service_rate", "service_time", "salary", "server_cost")
        if is_sized and table.heading(found[0]).server != "server":
            table.warn(
                f"left out {table.column_name(found[0])}, so a site counts as one server. If it gives the servers that "
                f"share the site's queue, name it with {table.naming('servers')}."
            )
            return True
        return False

    def _question_the_rest(self, table: Table) -> None:
        is_uncounted = self.has("service_rate", "service_time") and not self.has("capacity", *COUNTS)
        if is_uncounted:
            table.warn(
                f"it gives no number of servers, so each site has one. Name their column with {table.naming('servers')}"
                f", or give {table.offer('max_servers')}."
            )
        currencies = sorted({unit.currency for unit in self.units(*COSTS) if unit.currency})
        if len(currencies) > 1:
            table.warn(f"its costs are in {' and '.join(currencies)}, and were added up as they stand.")
        numeric = {at: table.heading(at) for at in table.free() if table.holds_numbers(at)}
        costs = [at for at, heading in numeric.items() if is_site_cost(heading)]
        if costs:
            how = table.naming(f"{ADDED_COST}2", quoted(table.reference(costs[0])))
            table.warn(
                f"left out {', '.join(map(table.column_name, costs[:6]))}. To add it to a site's cost, use {how}."
            )
        rivals = [
            at for at, heading in numeric.items() if at not in costs and (heading.is_money or heading.has(RIVAL_WORDS))
        ]
        if rivals:
            names = ", ".join(map(table.column_name, rivals[:6]))
            table.warn(f"left out {names}. If it matters, say what it is with {table.naming('FIELD')}.")

    def _check_complete(self) -> None:
        if not self.has(*SPEEDS):
            is_staffed = self.has(*COUNTS)
            self._findings.add(self._lacking("service_time" if is_staffed else "capacity", "service_rate", "level"))
        if not self.has(*COSTS):
            self._findings.add(self._lacking("fixed_cost", "salary", "level"))
        if self.has("min_servers") and not self.has("max_servers"):
            self._findings.add(self._lacking("max_servers"))

    def _lacking(self, name: str, *others: str) -> InputError:
        """The fault points at the option, so that a form can ask for it."""
        remedy = f"give all sites {any_option(name, *others)}"
        if self._table:
            detail = self._table.missing(name, f", or {remedy}").errors[0].detail
        else:
            detail = f"{sentence(field_name('sites', name))} is not known, with no sites table. So {remedy}."
        return InputError.at(f"/options/{name}", detail)

    def _filled(self, name: str, clock: Clock) -> Floats:
        values = np.full(self._rows, np.nan)
        table = self._table
        if table and name in self._cells:
            factor = self._factor(name, self._units[name], table.column_name(self._columns[name]), clock)
            values = np.array([scaled(value, factor) for value in self._cells[name].tolist()])
        empty = int(np.isnan(values).sum())
        given = getattr(self._options, name, None)
        if isinstance(given, Measure):
            given = scaled(given.value, self._factor(name, given.unit, option(name), clock))
        if table and given is not None and not empty:
            table.warn(
                f"{option(name)} has no effect, since {table.column_name(self._columns[name])} gives every value."
            )
        elif table and name == "capacity" and given is not None and self.has("service_rate", "service_time"):
            table.warn(f"{option(name)} serves only rows with no capacity and no speed of service.")
        elif table and given is not None:
            table.note(f"{sentence(option(name))} serves {counted(empty, 'row')} with no value in the table.")
        elif table and name == "cv" and empty:
            table.note(f"cv is 1 for {counted(empty, 'row')} with no value in the table.")
        return values if given is None else np.nan_to_num(values, nan=given)

    def _factor(self, name: str, unit: Unit, what: str, clock: Clock) -> float:
        if name == "service_time":
            return clock.short_time(unit, what)
        if name in (*COSTS, *self._added_costs) and unit.of == "metre":
            self._findings.warn(f"Took the m in {what} as millions.")
            unit = replace(unit, scale=unit.scale * MONEY_SCALES["m"])
        if name == "salary" and unit.per is None and clock.span not in (None, "year"):
            self._findings.warn(f"Took {what} as the pay for a year. If not, say so with {option('column_unit')}.")
            unit = replace(unit, per="year")
        if name in ("fixed_cost", "salary", *self._added_costs):
            return clock.money(unit, what)
        is_doubtful = clock.unit not in (None, "hour") or "wage" in what.casefold()
        if name == "server_cost" and unit.per is None and is_doubtful and self._options.time_unit is None:
            remedy = option("column_unit", quoted("server_cost=per day"))
            self._findings.warn(f"Took {what} as a wage in the demand's unit of time. For another, use {remedy}.")
        return clock.per_time(unit, what) if name in (*SPEEDS, "server_cost") else 1

    def _check_rows(self) -> None:
        total = self._values["capacity"]
        speed = f"Give the time of one visit, in a column or with {option('service_time')}."
        self._report(self._fewest > self._most, "max_servers", "the most servers are fewer than the fewest.")
        self._report(self._is_total & np.isnan(total), "capacity", f"the row has no capacity. {speed}")
        unsized = ~self._is_total & np.isnan(self._speed)
        self._report(unsized, "service_time", f"the capacity depends on the number of servers. {speed}")
        if self._has("servers") or self._has("max_servers"):
            uncounted = np.isnan(self._most) & ~self._is_total
            self._report(uncounted, "max_servers", "the row has no number of servers. Give one.")
        if ((self._fewest > 1) & (self._fewest < self._most) & ~np.isnan(self._values["server_cost"])).any():
            self._findings.warn(
                "With a wage, a period may have as few as one on duty: the fewest servers only limit a site's size. "
                "To keep them all at work, give their pay as a salary."
            )
        differing = self._is_total & (np.abs(np.fmax(self._most, 1) * self._speed - total) > 0.01 * total)
        if self._table and differing.any():
            row = self._table.row_name(int(differing.argmax()))
            self._table.warn(f"in {row} the capacity is not the servers times their speed. The capacity was taken.")

    def _report(self, wrong: np.ndarray, name: str, cause: str) -> None:
        if self._table:
            self._table.report((int(row), self._columns.get(name), cause) for row in np.flatnonzero(wrong))
        elif wrong.any():
            self._findings.add(option_error(name, cause))
