"""The tables, read and joined into an instance.

First every column is given its meaning and every cell is read, so that all their faults are found in one run. Only
tables without faults are then converted to common units and put together.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from queuesite.documents.phrases import counted, listed, quoted
from queuesite.documents.reading import check_size
from queuesite.documents.rules import RULES
from queuesite.documents.units import SECONDS, denoised
from queuesite.importing.clock import Clock, Stated
from queuesite.importing.costs import Axes
from queuesite.importing.customers import Customers
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Sheet
from queuesite.importing.grid import tidy
from queuesite.importing.joining import Joined, joined
from queuesite.importing.labels import labels_of
from queuesite.importing.levels import COUNTS, Sizing
from queuesite.importing.limits import TableLimits
from queuesite.importing.matching import Ids
from queuesite.importing.names import ROLES, Role
from queuesite.importing.numbers import Numbers
from queuesite.importing.options import TIME_UNITS, ImportOptions, option_error
from queuesite.importing.periods import (
    Period,
    StatedPeriod,
    check_priced,
    check_same_periods,
    converted,
    period_names,
    periods_in,
    with_options,
)
from queuesite.importing.places import question_the_rest, rows_by_id
from queuesite.importing.placing import Located, Placement, placed
from queuesite.importing.positions import DISTANCES, Positions, look_for_positions, preferred_kind
from queuesite.importing.settings import Settings
from queuesite.importing.sites import Sites
from queuesite.importing.table import Table
from queuesite.importing.travel import Travel, priced, unpriced
from queuesite.importing.units import Unit
from queuesite.importing.values import Measure, ServiceLevelOption
from queuesite.importing.wording import option, sentence

MOST_PERIODS = 6
"""The account gives the totals of this many."""


class Study:
    """`tables` lacks the costs until their ids are joined."""

    def __init__(
        self,
        tables: dict[Role, Table],
        costs: Sheet | None,
        settings: Settings | None,
        options: ImportOptions,
        limits: TableLimits,
        findings: Findings,
    ) -> None:
        self.options = options
        self._tables = tables
        self._cost_sheet = costs
        self._limits = limits
        self._findings = findings
        self._summaries: dict[Role, str] = {}
        self._closing: list[str] = []
        attempt = findings.attempt

        for role in tables.keys() & {"customers", "sites"}:
            look_for_positions(tables[role], needed=not costs)
        self.customers = Customers(tables["customers"], options)
        self._joined = attempt(joined, tables, costs.grid() if costs else None, options, limits, findings)
        self._sites = Sites(tables["sites"], options) if "sites" in tables else None
        places = [part for part in (self.customers, self._sites) if part]
        self._preferred = preferred_kind([part.table for part in places], options)
        positions = [attempt(Positions, part.table, self._preferred, options, needed=not costs) for part in places]
        rows = (attempt(periods_in, tables["periods"], options) if "periods" in tables else None) or []
        attempt(self.customers.find_columns, period_names([row.id for row in rows], options=options))
        self.options = self.customers.without_needless_scale()
        self.sizing = Sizing(tables.get("sites"), options, findings)
        self.sizing.find_columns()

        for part in places:
            question_the_rest(part.table)
        self.customers.read_numbers()
        if self._sites:
            self.sizing.read_numbers(self._sites.numbers)
        self._placement = attempt(self._placed, positions, [part.numbers for part in places])
        self.periods = self._periods(rows, settings)
        if self._joined:
            self._check_ids(self._joined)
        self.clock = Clock(self._stated(), [period.duration for period in self.periods], self.options, findings)
        self.travel = self._travel()

    def instance(self) -> dict[str, Any]:
        """Raises all the faults that were found."""
        self._findings.raise_faults()
        assert self._joined and self._placement
        options = self.options
        periods = [converted(period, self.clock, options) for period in self.periods]
        self.sizing.convert(self.clock)
        self._findings.raise_faults()
        sites = self._site_entries(self._joined, self._placement, len(periods))
        position = self._placement.fields.get("customers", {})
        customers = self.customers.entries(self._joined.customers, position, periods, self.clock)
        self._findings.raise_faults()
        self._summarize(periods, customers, sites)
        axes = Axes(
            [period.id for period in periods], *([place["id"] for place in each] for each in (customers, sites))
        )
        access_cost = self._access_cost(self._joined, self._placement, axes)
        cycles = self.clock.cycles()
        self._check_span(periods, cycles, access_cost)
        fields = {
            **options.chosen("name"),
            "time_unit": self.clock.unit if self.clock.unit in TIME_UNITS else None,
            "cycles": cycles and tidy(cycles),
            "periods": list(map(_period_entry, periods)),
            "customers": customers,
            "sites": sites,
            "access_cost": access_cost,
            "mean_demand_size": options.mean_demand_size and tidy(options.mean_demand_size),
            **options.chosen("delay_basis", "assignment_rule"),
            "limits": self._rules() or None,
            "labels": self.labels() or None,
            **options.chosen("metadata"),
        }
        self._findings.raise_faults()
        return {name: value for name, value in fields.items() if value is not None}

    def account(self) -> list[str]:
        read = [role for role in ROLES if role in self._summaries and role in self._tables]
        return [line for role in read for line in self._tables[role].account(self._summaries[role])]

    def closing(self) -> list[str]:
        """The account of the study as a whole."""
        clock = self.clock
        units = [f"time is in {clock.unit}s"] * bool(clock.unit) + [f"costs are for a {clock.span}"] * bool(clock.span)
        cycles = clock.cycles()
        units += [f"the periods recur {cycles:g} times"] if cycles else []
        header = [f"Units: {', '.join(units) or 'as given'}."] if units or clock.conversions else []
        return [*header, *(f"  {note}" for note in clock.conversions), *self._closing]

    def labels(self) -> dict[str, str]:
        """Tables with no unit of time and no servers give no words worth keeping."""
        is_worded = self.clock.unit is not None or self.sizing.has(*COUNTS)
        found = labels_of(self._tables, self.options, self.clock.span, self.travel.unit) if is_worded else {}
        return found | self.options.labels

    def _placed(self, found: list[Positions | None], numbers: list[Numbers]) -> Placement:
        self._located: Located = {}
        for positions, reader in zip(found, numbers, strict=True):
            if positions and (points := self._findings.attempt(positions.read, reader)):
                self._located[positions] = points
        return placed(self._located, self._preferred, self.options)

    def _periods(self, rows: list[StatedPeriod], settings: Settings | None) -> list[StatedPeriod]:
        in_demand = self.customers.periods
        if rows and in_demand:
            check_same_periods(self._tables["periods"], rows, self.customers.table, in_demand)
        in_costs = self._joined.costs.period_ids if self._joined and self._joined.costs else []
        names = period_names([row.id for row in rows], list(in_demand), in_costs, options=self.options)
        if settings:
            self.options = settings.with_lengths(self.options, names)
        if self.options.delay_cost is not None and any(row.delay_cost for row in rows):
            self._tables["periods"].note(f"{sentence(option('delay_cost'))} replaces the table's delay costs.")
        periods = with_options(rows or list(map(StatedPeriod, names)), self.options, self._findings)
        if "periods" not in self._tables or not self._tables["periods"].is_faulty:
            check_priced(periods, self.options.has_promise, settings.unread if settings else [], self._findings)
        return periods

    def _check_ids(self, ids: Joined) -> None:
        for each in filter(None, (ids.customers, ids.sites)):
            each.report_totals()
            self._check_positions(each)
        self.customers.check_ids(ids.customers)
        if ids.costs and (absent := set(ids.costs.customers.absent)):
            remedy = f"Add its costs there; or, if it can reach no site, give {self._findings.offer('unserved_cost')}."
            self.customers.table.report(
                (*ids.customers.cell(row), f"customer {quoted(text)} is not in {ids.costs.table.source}. {remedy}")
                for row, text in enumerate(ids.customers.texts)
                if text in absent and not self.customers.may_go_unserved(row)
            )

    def _check_positions(self, ids: Ids) -> None:
        for positions, points in self._located.items():
            if positions.table is ids.table:
                is_missing = np.isnan(points.x) & np.isnan(points.y)
                if is_missing.any():
                    positions.check_missing(
                        [rows[0] for rows in rows_by_id(ids.texts).values() if is_missing[rows].all()]
                    )

    def _stated(self) -> Stated:
        limits = [value.within if isinstance(value, ServiceLevelOption) else value for value in self.options.limits()]
        return Stated(
            rates=self.customers.units + self.sizing.units("capacity", "service_rate"),
            times=self.sizing.units("service_time") + [limit.unit for limit in limits if isinstance(limit, Measure)],
            wages=self.sizing.units("server_cost"),
            fixed_costs=self.sizing.units("fixed_cost", "salary"),
        )

    def _travel(self) -> Travel:
        costs = self._joined and self._joined.costs
        if costs and self._cost_sheet:
            given = self.options.unit_of("travel", Unit()).of
            return Travel.in_table(
                costs.label,
                costs.table.title,
                self._cost_sheet.name,
                costs.unit or given or self._cost_sheet.grid().unit,
            )
        kind = self._placement.kind if self._placement else self._preferred
        unit = self._placement.unit if self._placement and not self._cost_sheet else None
        return Travel(f"the {DISTANCES[kind]} distance on {' and '.join(kind)}", unit, is_money=False)

    def _site_entries(self, ids: Joined, placement: Placement, periods: int) -> list[dict[str, Any]]:
        names = ids.site_ids
        sizes = {"customers": len(set(ids.customers.texts)), "sites": len(names), "periods": periods}
        rows = max(map(len, rows_by_id(ids.sites.texts).values())) if ids.sites else 1
        check_size(self._limits, **sizes, levels=self.sizing.most_levels() * max(rows, len(self.options.level)))
        if self._sites and ids.sites:
            for note in self.sizing.notes():
                self._sites.table.note(note)
            return self._sites.entries(ids.sites, placement.fields.get("sites", {}), self.sizing)
        self._closing.append(f"Sites: {len(names):,}, from the cost table: {listed(names, 6)}.")
        self._closing += (f"  {note}" for note in self.sizing.notes())
        levels = self.sizing.common_levels()
        return [{"id": name, "levels": levels} for name in names]

    def _access_cost(self, ids: Joined, placement: Placement, axes: Axes) -> dict[str, Any]:
        is_free = all(period.delay_cost is None for period in self.periods)
        prices, line = priced(self.travel, self.options, is_free, self.customers.is_flow, self._findings)
        self._closing.append(line)
        if self.clock.recount != 1 and not prices.get("per_unit_demand"):  # It is still paid once a day, say.
            prices["rate"] = tidy(prices.get("rate", 1) / self.clock.recount)
        if ids.costs is None:
            return {"distance": DISTANCES[placement.kind]} | prices
        values, self._summaries["costs"] = ids.costs.access_cost(axes, prices.get("cutoff"))
        return values | prices

    def _check_span(self, periods: list[Period], cycles: float | None, access_cost: dict[str, Any]) -> None:
        """An hour's wages, waiting or travel are nothing beside a year's rent, unless all the hours are counted."""
        clock = self.clock
        span = clock.span
        if span is None or clock.unit is None or SECONDS[span] <= SECONDS[clock.unit]:
            return
        lacking = ["duration"] * (periods[0].duration is None and SECONDS[clock.unit] < SECONDS["day"])
        lacking += ["cycles"] * (cycles is None and span != "day")
        if self.sizing.has("server_cost"):
            for name in lacking:
                cause = f"it is needed, since wages are per {clock.unit} and the other costs per {span}."
                self._findings.add(option_error(name, cause))
        elif lacking and (any(period.delay_cost for period in periods) or access_cost.get("rate", 1)):
            self._findings.warn(
                f"Fixed costs cover a {span}, but waiting and travel are not counted over all its {clock.unit}s. "
                f"Unless their prices allow for that, give {' and '.join(map(self._findings.offer, lacking))}."
            )
        if not lacking and access_cost.get("rate", 1) and not self.travel.is_money:
            if "rate" not in access_cost:
                self._findings.warn(unpriced())
            if "per_unit_demand" not in access_cost:
                self._findings.warn(
                    f"Travel is paid once for each customer and {clock.unit}, however many visits it makes. To pay for "
                    f"each visit, use {self._findings.offer('per_unit_demand')}."
                )

    def _rules(self) -> dict[str, Any]:
        rules = {name: self._limit(name, value) for name, value in self.options.chosen(*RULES).items()}
        if rules:
            given = self.options.chosen(*rules)
            self._closing.append(f"Limits: {', '.join(f'{name} {value}' for name, value in given.items())}.")
        if self.options.assignment_rule:
            self._closing.append(f"Assignment rule: {self.options.assignment_rule}.")
        return rules

    def _limit(self, name: str, value: Any) -> Any:
        if isinstance(value, ServiceLevelOption):
            return {"share": value.share, "within": self._limit(name, value.within)}
        if not isinstance(value, Measure):
            return tidy(value)
        convert = self.clock.money if RULES[name].unit == "money" else self.clock.short_time
        factor = convert(Unit(value.of, value.per), option(name)) if value.value else 1
        return tidy(value.value if factor == 1 else denoised(value.value * factor))

    def _summarize(self, periods: list[Period], customers: list[dict[str, Any]], sites: list[dict[str, Any]]) -> None:
        levels = counted(sum(len(site["levels"]) for site in sites), "level")
        self._summaries["customers"] = f"{len(customers):,}"
        self._summaries["sites"] = f"{len(sites):,} with {levels} in all"
        self._summaries["periods"] = f"{len(periods):,}"
        self._closing += _period_lines(periods, [customer["demand"] for customer in customers])


def _period_entry(period: Period) -> dict[str, Any]:
    entry = {"id": period.id, "delay_cost": tidy(period.delay_cost)}
    return entry if period.duration is None else entry | {"duration": tidy(period.duration)}


def _period_lines(periods: list[Period], demands: list[Any]) -> Iterator[str]:
    for at, period in enumerate(periods[:MOST_PERIODS]):
        total = sum(demand[at] if isinstance(demand, list) else demand for demand in demands)
        scale = "" if period.scale == 1 else f" after scaling by {period.scale:g}"
        length = "" if period.duration is None else f", duration {period.duration:g}"
        yield f"Period {quoted(period.id)}: total demand {total:.10g}{scale}, delay cost {period.delay_cost:g}{length}."
    if len(periods) > MOST_PERIODS:
        yield f"And {counted(len(periods) - MOST_PERIODS, 'more period')}."
