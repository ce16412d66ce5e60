"""Where a cost table keeps its customers, its sites and its values."""

import re
from dataclasses import dataclass, replace

from queuesite.importing.grid import is_filled
from queuesite.importing.matching import Ids, Roster
from queuesite.importing.names import EITHER_END, is_heading, means
from queuesite.importing.numerals import is_number
from queuesite.importing.table import Table
from queuesite.importing.totals import TOTAL

MOST_CANDIDATES = 12
"""A long table with more unknown columns than this must have its id columns named."""
SUMMARY = re.compile(r"(min(imum)?|max(imum)?|mean|average|avg|median|nearest|closest)([ _].*)?", re.IGNORECASE)
"""Planners add such columns beside a matrix."""


@dataclass(frozen=True)
class Layout:
    customers: Ids
    sites: Ids
    reversible: bool = False
    """Customers and sites have the same ids, and nothing says which end is which."""

    @property
    def across(self) -> Ids | None:
        """The ids in the header of a wide table."""
        return next((ids for ids in (self.customers, self.sites) if ids.across), None)

    @property
    def shape(self) -> str:
        if self.across is None:
            return "a long table"
        return f"a wide table with a row for each {'site' if self.customers.across else 'customer'}"


def find_layout(table: Table, customers: Roster, sites: Roster | None, cost_rows: str | None) -> Layout:
    """The layout that fits the other tables' ids best."""
    finder = _Finder(table, customers, sites)
    scored = finder.wide(cost_rows) if cost_rows or finder.is_wide() else finder.long()
    best = max(score for score, _ in scored)
    first, *others = (layout for score, layout in scored if score == best)
    if any(_id_columns(layout) != _id_columns(first) for layout in others):
        customer_columns = sorted({layout.customers.columns[0] for layout in (first, *others)})
        if len(customer_columns) > 1:
            raise table.ambiguous("customer", customer_columns)
        raise table.ambiguous("site", [layout.sites.columns[0] for layout in (first, *others)])
    return replace(first, reversible=bool(others))


def _id_columns(layout: Layout) -> set[int]:
    return {ids.columns[0] for ids in (layout.customers, layout.sites) if not ids.across}


_Scored = list[tuple[tuple[float, ...], Layout]]


class _Finder:
    def __init__(self, table: Table, customers: Roster, sites: Roster | None) -> None:
        self.table, self.customers, self.sites = table, customers, sites
        self.stated = {end: table.candidates(end) for end in ("customer", "site")}
        self.keys = {at: table.heading(at).key for at in table.free()}
        self.either = [at for at, key in self.keys.items() if key in EITHER_END]

    def is_wide(self) -> bool:
        table = self.table
        if not table.has_header or "value" in table.named or {"customer", "site"} <= set(table.named):
            return False
        if any(self._is_id(table.headings[at]) and not is_heading(table.headings[at]) for at in self.keys):
            return True
        ends = sum(map(bool, self.stated.values())) + sum(self.keys[at] not in ("id", "name") for at in self.either)
        first = next((at for at in self.keys if not table.is_counter(at)), 0)
        # A wide table's corner may say "distance".
        values = [at for at in table.candidates("value") if at or not all(map(self._is_id, set(table.texts(at))))]
        repeats = (
            "period" not in table.meanings.values()
            and len(set(table.texts(first))) <= len(table) / 2
            and table.headings[0] != ""
        )
        return not (ends > 1 or values or repeats)

    def long(self) -> _Scored:
        table = self.table
        pool = self.either
        if len(pool) < sum(not columns for columns in self.stated.values()):
            taken = {*table.candidates("value"), *self.stated["customer"], *self.stated["site"]}
            pool = [at for at in self.keys if at not in taken and not table.is_counter(at)]
            pool = pool if table.has_header else pool[: 2 - len(taken & {0, 1})]
        ends = {end: columns or pool for end, columns in self.stated.items()}
        for end, columns in ends.items():
            if not 0 < len(columns) <= MOST_CANDIDATES:
                raise table.missing(end)
        customer_fits = {at: self.customers.fit(table.texts(at)) for at in ends["customer"]}
        site_fits = {at: self.sites.fit(table.texts(at)) if self.sites else 0.0 for at in ends["site"]}
        scored: _Scored = [
            ((customer_fit + site_fit,), Layout(Ids(table, [customer]), Ids(table, [site])))
            for customer, customer_fit in customer_fits.items()
            for site, site_fit in site_fits.items()
            if customer != site
        ]
        if not scored:
            raise table.missing("site")
        return scored

    def wide(self, cost_rows: str | None) -> _Scored:
        table = self.table
        named = next((end for end in self.stated if end in table.named), None)
        ends = [cost_rows.removesuffix("s")] if cost_rows else [named] if named else list(self.stated)
        leading = [at for at in list(self.keys)[:2] if not at or not self._is_id(table.headings[at])]
        labelled = [*self.stated["customer"], *self.stated["site"], *self.either]
        columns = self.stated[named] if named else sorted({*labelled[:MOST_CANDIDATES], *leading})
        scored = [found for end in ends for column in columns if (found := self._wide(end, column))]
        if not scored:
            raise table.missing("value", ", or give a wide table, with ids across the header and down the first column")
        return scored

    def _wide(self, end: str, column: int) -> tuple[tuple[float, ...], Layout] | None:
        """The reading in which this column holds the ids of `end`, and the header those of the other end."""
        table = self.table
        down, across = (self.customers, self.sites) if end == "customer" else (self.sites, self.customers)
        values = [at for at in self.keys if at != column and self._holds_costs(at, column, across)]
        if not values:
            return None
        fit = (down.fit(table.texts(column)) if down else 0) + (
            across.fit([table.headings[at] for at in values]) if across else 0
        )
        corner = re.split(r"[\\/]", table.headings[column])[0]
        said = column in self.stated[end] or means("costs", end, corner)
        rows, header = Ids(table, [column]), Ids(table, values, across=True)
        layout = Layout(rows, header) if end == "customer" else Layout(header, rows)
        return (fit, said, column in self.either, -column), layout

    def _holds_costs(self, column: int, id_column: int, across: Roster | None) -> bool:
        """Numbers under an unknown heading count as costs, so that a place which the study lacks is counted."""
        heading = self.table.headings[column]
        if across and heading and across.knows(heading):
            return True
        is_other = any(means("customers", field, heading) for field in ("lat", "lon", "x", "y", "demand"))
        is_other = (is_other and len(heading) > 1) or bool(SUMMARY.fullmatch(heading))
        if (is_other or TOTAL.fullmatch(heading) or self.table.is_counter(column)) and (heading or column < id_column):
            return False
        cells = self.table.columns[column]
        return any(map(is_number, cells)) or self.table.holds_numbers(column) or not (across or is_filled(cells))

    def _is_id(self, text: str) -> bool:
        return bool(text) and any(roster.knows(text) for roster in (self.customers, self.sites) if roster)
