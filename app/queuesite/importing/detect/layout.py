"""Where a cost table keeps its customers, its sites and its values."""

import re
from dataclasses import dataclass
from typing import Literal

from queuesite.documents.phrases import listed
from queuesite.importing.build.ids import Ids, ids_of
from queuesite.importing.detect.draft import Draft
from queuesite.importing.detect.ids import IdCandidates, find_spellings
from queuesite.importing.detect.matrices import Places
from queuesite.importing.detect.names import EITHER_END, is_heading, means
from queuesite.importing.grid import is_filled
from queuesite.importing.language.numerals import TOTAL, is_number
from queuesite.importing.mapping import CostLayout
from queuesite.importing.units import fixed_ratio
from queuesite.importing.wording import option

MOST_CANDIDATES = 12
"""A long table with more unknown columns than this must have its id columns named."""
SUMMARY = re.compile(r"(min(imum)?|max(imum)?|mean|average|avg|median|nearest|closest)([ _].*)?", re.IGNORECASE)
"""Planners add such columns beside a matrix."""


@dataclass(frozen=True)
class _Ends:
    """One way to read the table."""

    customers: Ids
    sites: Ids

    @property
    def rows(self) -> Literal["pairs", "customers", "sites"]:
        return "sites" if self.customers.across else "customers" if self.sites.across else "pairs"

    @property
    def id_columns(self) -> set[int]:
        return {ids.columns[0] for ids in (self.customers, self.sites) if not ids.across}


def find_layout(draft: Draft, places: Places) -> CostLayout:
    """The layout that fits the other tables' ids best. Its columns, and those tables' ids, are assigned."""
    if draft.shape.row_ids:
        down, across = Ids(draft, [0]), Ids(draft, [at for at in draft.free() if at], across=True)
        ends, is_reversible = _Ends(across, down) if draft.options.cost_rows == "sites" else _Ends(down, across), False
    else:
        draft.assign_best("period")
        ends, is_reversible = _LayoutFinder(draft, places).best()
    spellings = {}
    for role, ids in zip(places, (ends.customers, ends.sites), strict=False):
        if not draft.shape.row_ids:
            places[role].assign(ids.texts)
        spellings[role] = find_spellings(ids, ids_of(places[role].draft))
    for end, ids in (("customer", ends.customers), ("site", ends.sites)):
        for column in ids.columns:
            is_guess = ids.across or not draft.means(column, "costs", end)
            draft.assign(column, "value" if ids.across else end, is_guess=is_guess)
    if ends.rows == "pairs":
        _assign_value(draft)
    elif "sites" not in places and ends.sites.across and any(map(draft.holds_numbers, draft.free())):
        draft.warn(
            f"not all its columns of numbers are sites. Took {listed(ends.sites.texts, 12)}; to leave one out, "
            f"use {option('ignore', 'costs=HEADING')}."
        )
    direction: Literal["symmetric", "known"] = "symmetric" if is_reversible else "known"
    return CostLayout(ends.rows, direction, spellings["customers"], spellings.get("sites", ()))


def _assign_value(draft: Draft) -> None:
    """Between a time and a distance, the unit of the cutoff or the rate decides."""
    options = draft.options
    units = {at: unit for at in draft.free() if (unit := draft.heading(at).unit.of) and draft.holds_numbers(at)}
    wanted = (options.cutoff and options.cutoff.of) or (options.rate and options.rate.per)
    alike = [at for at, unit in units.items() if wanted and fixed_ratio(unit, wanted)]
    usual = draft.candidates("value")
    if len(alike) == 1 and units.keys() >= set(usual) and "value" not in draft.named:
        draft.assign(alike[0], "value", is_guess=True)
    elif usual:
        draft.assign_best("value")
    elif len(left := [at for at in draft.free() if not draft.is_counter(at)]) == 1:
        draft.assign(left[0], "value", is_guess=True)
    column = draft.require("value")
    if "value" not in draft.named and (rivals := sorted({*draft.candidates("value"), *units} - {column.position})):
        draft.amend(column, rivals=tuple(rivals))
        taken, others = draft.column_name(column.position), draft.column_names(rivals, None)
        draft.warn(f"took {taken}, and not {others}. To choose, use {draft.naming('value')}.")


_Scored = list[tuple[tuple[float, ...], _Ends]]


class _LayoutFinder:
    def __init__(self, draft: Draft, places: Places) -> None:
        self.draft, self.customers, self.sites = draft, places["customers"], places.get("sites")
        self.stated = {end: draft.candidates(end) for end in ("customer", "site")}
        self.free = draft.free()
        self.keys = {at: draft.declared.get(at, draft.heading(at).key) for at in self.free}
        self.either = [at for at, key in self.keys.items() if key in EITHER_END or draft.declared.get(at) == "end"]

    def best(self) -> tuple[_Ends, bool]:
        """The best reading, and whether the reverse is as good."""
        scored = self._wide_readings() if self.draft.options.cost_rows or self._is_wide() else self._long_readings()
        best = max(score for score, _ in scored)
        ties = [ends for score, ends in scored if score == best]
        if any(ends.id_columns != ties[0].id_columns for ends in ties):
            customer_columns = sorted({ends.customers.columns[0] for ends in ties})
            if len(customer_columns) > 1:
                raise self.draft.ambiguous("customer", customer_columns)
            raise self.draft.ambiguous("site", [ends.sites.columns[0] for ends in ties])
        return ties[0], len(ties) > 1

    def _is_wide(self) -> bool:
        draft = self.draft
        if not draft.has_header or "value" in draft.named or {"customer", "site"} <= set(draft.named):
            return False
        if any(self._is_id(text) and not is_heading(text) for text in (draft.heading(at).text for at in self.free)):
            return True
        ends = sum(map(bool, self.stated.values())) + sum(self.keys[at] not in ("id", "name") for at in self.either)
        first = next((at for at in self.free if not draft.is_counter(at)), 0)
        # A wide table's corner may say "distance".
        values = [at for at in draft.candidates("value") if at or not all(map(self._is_id, set(draft.texts(at))))]
        may_repeat = draft.column("period") or not draft.headings.get(0)
        repeats = not may_repeat and len(set(draft.texts(first))) <= draft.height / 2
        return not (ends > 1 or values or repeats)

    def _long_readings(self) -> _Scored:
        draft = self.draft
        pool = self.either
        if len(pool) < sum(not columns for columns in self.stated.values()):
            taken = {*draft.candidates("value"), *self.stated["customer"], *self.stated["site"]}
            pool = [at for at in self.free if at not in taken and not draft.is_counter(at)]
            pool = pool if draft.has_header else pool[: 2 - len(taken & {0, 1})]
        ends = {end: columns or pool for end, columns in self.stated.items()}
        for end, columns in ends.items():
            if not 0 < len(columns) <= MOST_CANDIDATES:
                raise draft.missing(end)
        customer_fits = {at: self.customers.fit(draft.texts(at)) for at in ends["customer"]}
        site_fits = {at: self.sites.fit(draft.texts(at)) if self.sites else 0.0 for at in ends["site"]}
        scored: _Scored = [
            ((customer_fit + site_fit,), _Ends(Ids(draft, [customer]), Ids(draft, [site])))
            for customer, customer_fit in customer_fits.items()
            for site, site_fit in site_fits.items()
            if customer != site
        ]
        if not scored:
            raise draft.missing("site")
        return scored

    def _wide_readings(self) -> _Scored:
        cost_rows = self.draft.options.cost_rows
        draft = self.draft
        named = next((end for end in self.stated if end in draft.named), None)
        ends = [cost_rows.removesuffix("s")] if cost_rows else [named] if named else list(self.stated)
        leading = [at for at in self.free[:2] if not at or not self._is_id(draft.headings[at])]
        labelled = [*self.stated["customer"], *self.stated["site"], *self.either]
        columns = self.stated[named] if named else sorted({*labelled[:MOST_CANDIDATES], *leading})
        scored = [found for end in ends for column in columns if (found := self._wide(end, column))]
        if not scored:
            raise draft.missing("value", ", or give a wide table, with ids across the header and down the first column")
        return scored

    def _wide(self, end: str, column: int) -> tuple[tuple[float, ...], _Ends] | None:
        """The reading in which this column holds the ids of `end`, and the header those of the other end."""
        draft = self.draft
        down, across = (self.customers, self.sites) if end == "customer" else (self.sites, self.customers)
        values = [at for at in self.free if at != column and self._holds_costs(at, column, across)]
        if not values:
            return None
        fit = down.fit(draft.texts(column)) if down else 0
        fit += across.fit([draft.headings[at] for at in values]) if across else 0
        corner = re.split(r"[\\/]", draft.headings[column])[0]
        said = column in self.stated[end] or means("costs", end, corner)
        rows, header = Ids(draft, [column]), Ids(draft, values, across=True)
        layout = _Ends(rows, header) if end == "customer" else _Ends(header, rows)
        return (fit, said, column in self.either, -column), layout

    def _holds_costs(self, column: int, id_column: int, across: IdCandidates | None) -> bool:
        """Numbers under an unknown heading count as costs, so that a place which the study lacks is counted."""
        heading = self.draft.headings[column]
        if across and heading and across.knows(heading):
            return True
        is_other = self.draft.means(column, "customers", "lat", "lon", "x", "y", "demand")
        is_other = (is_other and len(heading) > 1) or bool(SUMMARY.fullmatch(heading))
        if (is_other or TOTAL.fullmatch(heading) or self.draft.is_counter(column)) and (heading or column < id_column):
            return False
        cells = self.draft.cells(column)
        return any(map(is_number, cells)) or self.draft.holds_numbers(column) or not (across or is_filled(cells))

    def _is_id(self, text: str) -> bool:
        return bool(text) and any(each.knows(text) for each in (self.customers, self.sites) if each)
