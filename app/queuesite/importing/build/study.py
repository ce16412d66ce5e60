"""The tables, read and joined into an instance."""

from collections.abc import Iterator
from typing import Any, get_args

from queuesite.documents.instance import Instance
from queuesite.documents.limits import InputLimits
from queuesite.documents.phrases import counted, listed, quoted
from queuesite.documents.reading import check_size
from queuesite.documents.rules import RULES
from queuesite.documents.units import TimeUnit, denoised
from queuesite.importing.build import periods as timing
from queuesite.importing.build.clock import StudyClock
from queuesite.importing.build.columns import tidy
from queuesite.importing.build.coordinates import check_missing, coordinates_of
from queuesite.importing.build.costs import Axes, CostTable
from queuesite.importing.build.customers import CustomerTable
from queuesite.importing.build.entries import OWN_NUMBERS
from queuesite.importing.build.ids import Ids, checked_ids, ids_of
from queuesite.importing.build.levels import SizeCells, Sizing
from queuesite.importing.build.periods import ConvertedPeriod
from queuesite.importing.build.prices import check_span, travel_prices
from queuesite.importing.build.projection import position_fields
from queuesite.importing.build.sites import SiteTable
from queuesite.importing.findings import Findings
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.roles import PLACES, Role
from queuesite.importing.table import InputTable
from queuesite.importing.values import Measure, ServiceLevelOption
from queuesite.importing.wording import option

MOST_PERIODS = 6
"""The account gives the totals of this many."""


class Study:
    """The cells of all tables, read and checked."""

    def __init__(self, tables: dict[Role, InputTable], mapping: ImportMapping, findings: Findings) -> None:
        self._tables = tables
        self._mapping = mapping
        self._findings = findings
        self._ids = {role: ids for role in PLACES if role in tables and (ids := checked_ids(tables[role]))}
        self._costs = None
        if mapping.layout:
            self._costs = CostTable(tables["costs"], mapping.layout, mapping.value("no_route"))
            self._costs.check(ids_of(tables["customers"]), self._ids.get("sites"))
        self._periods = timing.stated_periods(tables, mapping)
        self._clock = StudyClock(mapping, [period.duration for period in self._periods], findings)
        self._sites = SiteTable(tables["sites"], mapping, self._clock) if "sites" in tables else None
        self._customers = CustomerTable(tables["customers"], mapping, self._clock)
        self._sizes = SizeCells(tables.get("sites"), mapping, findings)
        located = {role: coordinates_of(tables[role], mapping.tables[role].system) for role in PLACES if role in tables}
        needed = "costs" not in mapping.tables
        self._positions = position_fields(list(filter(None, located.values())), mapping.travel, needed=needed)
        if "periods" in tables:
            timing.check_same_periods(tables["periods"], tables["customers"])
        timing.check_lengths(self._periods, mapping.value("duration"), findings)
        timing.check_priced(self._periods, mapping, findings)
        for role, ids in self._ids.items():
            ids.check_totals()
            if points := located[role]:
                check_missing(points, ids, needed=needed)
        if "customers" in self._ids:
            self._check_customers(self._ids["customers"])

    def instance(self, limits: InputLimits) -> dict[str, Any]:
        """Raises all the faults that were found."""
        mapping, clock, findings = self._mapping, self._clock, self._findings
        findings.raise_faults()
        periods = [timing.converted(period, clock, mapping) for period in self._periods]
        sizing = Sizing(self._sizes, clock)
        findings.raise_faults()
        ids = ids_of(self._tables["customers"])
        for role in PLACES if not self._costs else ():
            if not self._positions.get(role):
                raise self._tables[role].missing("x" if mapping.travel.distance == "euclidean" else "lat")
        sites = self._site_entries(sizing, limits, customers=len(ids.rows), periods=len(periods))
        customers = self._customers.entries(ids, self._positions.get("customers", {}), periods)
        findings.raise_faults()
        self._summarize(periods, customers, sites)
        prices = travel_prices(mapping, clock, findings)
        values = {"distance": mapping.travel.distance}
        if self._costs:
            axes = Axes([period.id for period in periods], list(ids.rows), [site["id"] for site in sites])
            values = self._costs.access_cost(axes, mapping.value("diagonal"), prices.get("cutoff"))
        cycles = clock.cycles()
        check_span(mapping, clock, periods, prices, self._sizes.has("server_cost"), findings)
        built = {
            "name": mapping.value("name"),
            "time_unit": clock.unit if clock.unit in get_args(TimeUnit) else None,
            "cycles": cycles and tidy(cycles),
            "periods": list(map(_period_entry, periods)),
            "customers": customers,
            "sites": sites,
            "access_cost": values | prices,
        }
        built |= self._settings([name for name in Instance.model_fields if name not in built])
        built["limits"] = self._limits() or None
        built["labels"] = dict(mapping.labels) or None
        built["metadata"] = None if mapping.metadata is None else dict(mapping.metadata)
        self._tell_units(cycles)
        return {name: value for name, value in built.items() if value is not None}

    def _check_customers(self, ids: Ids) -> None:
        self._customers.check_ids(ids)
        if self._costs and (absent := set(self._costs.matches["customer"].absent)):
            remedy = f"Add its costs there; or, if it can reach no site, give {self._findings.offer('unserved_cost')}."
            ids.table.report(
                (*ids.cell(row), f"customer {quoted(text)} is not in {self._costs.table.source}. {remedy}")
                for row, text in enumerate(ids.texts)
                if text in absent and not self._customers.may_go_unserved(row)
            )

    def _site_entries(self, sizing: Sizing, limits: InputLimits, **sizes: int) -> list[dict[str, Any]]:
        ids = self._costs.sites if self._costs and not self._sites else ids_of(self._tables["sites"])
        rows = max(map(len, ids.rows.values())) if self._sites else 1
        levels = sizing.most_levels() * max(rows, len(self._sizes.common))
        check_size(limits, **sizes, sites=len(ids.rows), levels=levels)
        if self._sites:
            for note in sizing.notes():
                ids.table.note(note)
            return self._sites.entries(ids, self._positions.get("sites", {}), sizing)
        self._findings.note("study", f"Sites: {len(ids.rows):,}, from the cost table: {listed(list(ids.rows), 6)}.")
        for note in sizing.notes():
            self._findings.note("study", f"  {note}")
        common = self._settings(OWN_NUMBERS["sites"]) | {"levels": sizing.common_levels()}
        return [{"id": name} | common for name in ids.rows]

    def _settings(self, names: list[str]) -> dict[str, Any]:
        """Those of these that are set, in the study's units."""
        values = {name: self._clock.converted(name, self._mapping.value(name)) for name in names}
        return {name: tidy(each) if type(each) is float else each for name, each in values.items() if each is not None}

    def _limits(self) -> dict[str, Any]:
        given = {name: self._mapping.value(name) for name in RULES if name in self._mapping.settings}
        if given:
            self._findings.note("study", f"Limits: {', '.join(f'{name} {value}' for name, value in given.items())}.")
        if rule := self._mapping.value("assignment_rule"):
            self._findings.note("study", f"Assignment rule: {rule}.")
        return {name: self._limit(name, value) for name, value in given.items()}

    def _limit(self, name: str, value: Any) -> Any:
        if isinstance(value, ServiceLevelOption):
            return {"share": value.share, "within": self._limit(name, value.within)}
        if not isinstance(value, Measure):
            return tidy(value)
        factor = self._clock.factor(name, value.unit, option(name)) if value.value else 1
        return tidy(value.value if factor == 1 else denoised(value.value * factor))

    def _summarize(
        self, periods: list[ConvertedPeriod], customers: list[dict[str, Any]], sites: list[dict[str, Any]]
    ) -> None:
        levels = counted(sum(len(site["levels"]) for site in sites), "level")
        summaries = self._findings.summaries
        summaries["customers"] = f"{len(customers):,}"
        summaries["sites"] = f"{len(sites):,} with {levels} in all"
        summaries["periods"] = f"{len(periods):,}"
        for line in _period_lines(periods, [customer["demand"] for customer in customers]):
            self._findings.note("study", line)

    def _tell_units(self, cycles: float | None) -> None:
        clock = self._clock
        units = [f"time is in {clock.unit}s"] * bool(clock.unit) + [f"costs are for a {clock.span}"] * bool(clock.span)
        units += [f"the periods recur {cycles:g} times"] if cycles else []
        self._findings.summaries["units"] = ", ".join(units)


def _period_entry(period: ConvertedPeriod) -> dict[str, Any]:
    entry = {"id": period.id, "delay_cost": tidy(period.delay_cost)}
    return entry if period.duration is None else entry | {"duration": tidy(period.duration)}


def _period_lines(periods: list[ConvertedPeriod], demands: list[Any]) -> Iterator[str]:
    for at, period in enumerate(periods[:MOST_PERIODS]):
        total = sum(demand[at] if isinstance(demand, list) else demand for demand in demands)
        scale = "" if period.scale == 1 else f" after scaling by {period.scale:g}"
        length = "" if period.duration is None else f", duration {period.duration:g}"
        yield f"Period {quoted(period.id)}: total demand {total:.10g}{scale}, delay cost {period.delay_cost:g}{length}."
    if len(periods) > MOST_PERIODS:
        yield f"And {counted(len(periods) - MOST_PERIODS, 'more period')}."
