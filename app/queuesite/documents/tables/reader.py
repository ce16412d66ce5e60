"""The steps from files to an instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.instance import PlanLimits
from queuesite.documents.phrases import counted, listed, quoted
from queuesite.documents.reading import check_size, parse_instance
from queuesite.documents.tables.costs import Axes, Costs
from queuesite.documents.tables.customers import demand_columns, read_customers
from queuesite.documents.tables.grid import tidy
from queuesite.documents.tables.layout import find_layout
from queuesite.documents.tables.limits import TableLimits
from queuesite.documents.tables.matching import Ids, Roster
from queuesite.documents.tables.names import ROLES, Role
from queuesite.documents.tables.options import ImportOptions, option_error
from queuesite.documents.tables.periods import Period, read_periods
from queuesite.documents.tables.positions import DISTANCES, Positions, position_kind, seem_swapped
from queuesite.documents.tables.settings import with_settings
from queuesite.documents.tables.sites import read_sites, sites_from_options
from queuesite.documents.tables.sources import Upload, gather
from queuesite.documents.tables.table import Table

MOST_PERIODS = 6
"""The account gives the totals of this many."""

Tables = dict[Role, Table]


@dataclass(frozen=True)
class Imported:
    instance: dict[str, Any]
    account: list[str]
    """What was read and how. A line that begins with spaces is a detail of the one above."""


def read_tables(
    uploads: Sequence[Upload], options: ImportOptions | None = None, limits: TableLimits | None = None
) -> Imported:
    """Raises `InputError`, which names file, row, column and cause, or its subclass `LimitError`."""
    options, limits = options or ImportOptions(), limits or TableLimits()
    grids, closing = gather(uploads, options, limits)
    if "settings" in grids:
        options, account = with_settings(Table("settings", grids.pop("settings"), {}, limits), options)
        closing = account + closing
    tables = {role: Table(role, grids.pop(role), options.columns(role), limits) for role in list(grids)}
    _check_complete(tables, options, closing)
    study = _Study(tables, options)
    instance = study.instance(limits)
    try:
        parse_instance(instance, limits)
    except InputError as error:
        raise InputError(
            Fault("", f"In the instance made from the tables, {fault}") for fault in error.errors
        ) from None
    return Imported(instance, study.account() + closing)


def _check_complete(tables: Tables, options: ImportOptions, notes: list[str]) -> None:
    left_out = "".join(f" {note}" for note in notes if note.startswith("Not used"))
    if "customers" not in tables:
        cause = "There is no customers table. Give that file, or a workbook with a filled sheet named customers."
        raise InputError.at("/customers", cause + left_out)
    if "sites" not in tables and "costs" not in tables:
        cause = "There is no sites table, and no cost table that names the sites. Give either, as a file or a sheet."
        raise InputError.at("/sites", cause + left_out)
    for role in ("sites", "costs", "periods"):
        if options.columns(role) and role not in tables:
            raise option_error(f"{role.removesuffix('s')}_column", f"there is no {role} table.")


class _Study:
    """The tables, joined. Their id columns come first, because the cost table may decide which they are."""

    def __init__(self, tables: Tables, options: ImportOptions) -> None:
        self._tables, self._options = tables, options
        self._summaries: dict[Role, str] = {}
        self._closing: list[str] = []
        places = {role: tables[role] for role in ("customers", "sites") if role in tables}
        self._kind = position_kind(list(places.values()), options)
        self._costs: Costs | None = None
        if "costs" in tables:
            period_column = tables["costs"].find("period")
            rosters = {role: Roster(table) for role, table in places.items()}
            layout = find_layout(tables["costs"], rosters["customers"], rosters.get("sites"), options.cost_rows)
            ends = {"customers": layout.customers, "sites": layout.sites}
            columns = {role: roster.id_column(ends[role].texts) for role, roster in rosters.items()}
        else:
            columns = {role: table.require("id") for role, table in places.items()}
        self._ids = {role: Ids(places[role], [column]) for role, column in columns.items()}
        for ids in self._ids.values():
            ids.refuse_totals()
        customers = self._ids["customers"]
        customers.table.refuse_repeats(customers.columns[0], customers.texts, "customer")
        if "costs" in tables:
            self._costs = Costs(layout, customers, self._ids.get("sites"), period_column, options.decimal)

    def instance(self, limits: TableLimits) -> dict[str, Any]:
        options, table = self._options, self._tables["customers"]
        demands = demand_columns(table)
        in_costs = self._costs.period_ids if self._costs else []
        periods = read_periods(self._tables.get("periods"), table, demands, in_costs, options)
        sites = self._sites()
        levels = max(len(site["levels"]) for site in sites)
        check_size(limits, customers=len(table), sites=len(sites), periods=len(periods), levels=levels)
        customers = read_customers(self._ids["customers"], self._positions(table), demands, periods, options)
        self._summarize(periods, customers, sites)
        axes = Axes([period.id for period in periods], self._ids["customers"].texts, [site["id"] for site in sites])
        rules = self._chosen(*PlanLimits.model_fields)
        access_cost = self._access_cost(axes) | self._chosen("cutoff", "rate", "per_unit_demand")
        if rules:
            self._closing.append(f"Limits: {', '.join(f'{name} {value}' for name, value in rules.items())}.")
        return {
            **options.chosen("name"),
            "periods": [{"id": period.id, "delay_cost": tidy(period.delay_cost)} for period in periods],
            "customers": customers,
            "sites": sites,
            "access_cost": access_cost,
            **self._chosen("mean_demand_size", "delay_basis"),
            **({"limits": rules} if rules else {}),
        }

    def account(self) -> list[str]:
        read = [role for role in ROLES if role in self._tables]
        return [line for role in read for line in self._tables[role].account(self._summaries[role])] + self._closing

    def _chosen(self, *names: str) -> dict[str, Any]:
        chosen = self._options.chosen(*names)
        return {name: tidy(value) if isinstance(value, float) else value for name, value in chosen.items()}

    def _positions(self, table: Table) -> Positions:
        return Positions(table, self._kind, self._options, needed=self._costs is None)

    def _sites(self) -> list[dict[str, Any]]:
        if self._costs is None or "sites" in self._ids:
            return read_sites(self._ids["sites"], self._positions(self._tables["sites"]), self._options)
        sites = sites_from_options(self._costs.site_ids, self._options)
        self._closing.append(f"Sites: {len(sites):,}, from the cost table: {listed([s['id'] for s in sites], 6)}.")
        return sites

    def _access_cost(self, axes: Axes) -> dict[str, Any]:
        options = self._options
        if self._costs:
            source, self._summaries["costs"] = self._costs.access_cost(axes)
            value = "the cost table's value"
        else:
            source = {"distance": DISTANCES[self._kind]}
            value = f"the {DISTANCES[self._kind]} distance on {' and '.join(self._kind)}"
        factors = ("" if options.rate is None else f" × {options.rate:g}") + " × demand" * bool(options.per_unit_demand)
        cutoff = "" if options.cutoff is None else f"; values above {options.cutoff:g} are forbidden"
        self._closing.append(f"Access cost: {value}{factors}{cutoff}.")
        return source

    def _summarize(self, periods: list[Period], customers: list[dict[str, Any]], sites: list[dict[str, Any]]) -> None:
        levels = counted(sum(len(site["levels"]) for site in sites), "level")
        self._summaries["customers"] = f"{len(customers):,}"
        self._summaries["sites"] = f"{len(sites):,} with {levels} in all"
        self._summaries["periods"] = f"{len(periods):,}"
        if seem_swapped(customers, sites):
            self._tables["sites"].note("The sites lie far from the customers. Are lat and lon swapped in one table?")
        demands = [customer["demand"] for customer in customers]
        for at, period in enumerate(periods[:MOST_PERIODS]):
            total = sum(demand[at] if isinstance(demand, list) else demand for demand in demands)
            scale = "" if period.scale == 1 else f" after scaling by {period.scale:g}"
            self._closing.append(
                f"Period {quoted(period.id)}: total demand {total:.10g}{scale}, delay cost {period.delay_cost:g}."
            )
        if len(periods) > MOST_PERIODS:
            self._closing.append(f"And {counted(len(periods) - MOST_PERIODS, 'more period')}.")
