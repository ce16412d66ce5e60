"""A long or wide cost table, joined by id into a matrix."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted, listed, quoted
from queuesite.documents.tables.grid import text_of, tidy
from queuesite.documents.tables.layout import Layout
from queuesite.documents.tables.matching import Ids, folded
from queuesite.documents.tables.names import ROW_COUNTERS, heading_key, period_key
from queuesite.documents.tables.numbers import Numbers
from queuesite.documents.tables.table import Table
from queuesite.solver.arrays import Flags, Floats

SPARSE = 0.05
"""Below this share of allowed pairs, a list of them is shorter than a matrix of nulls."""

EVERY_PERIOD = -1


@dataclass(frozen=True)
class Axes:
    """The instance's ids, in its order."""

    periods: list[str]
    customers: list[str]
    sites: list[str]


@dataclass(frozen=True)
class _Joined:
    values: Floats
    """[period][customer][site], with one period if the table names none. NaN forbids the pair."""
    given: Flags
    """The same shape: the table has a cell for the pair."""
    repeats: int


def _respelled(ids: Ids, own: Ids) -> list[str]:
    """The cost table's ids. A heading that differs from one id only in case or spacing is that id."""
    if not ids.across:
        return ids.texts
    known = set(own.texts)
    counts = Counter(map(folded, known))
    spellings = {folded(text): text for text in known if counts[folded(text)] == 1}
    texts = [text if text in known else spellings.get(folded(text), text) for text in ids.texts]
    if texts != ids.texts:
        ids.table.note(f"Matched headings to the ids of {own.table.source} without regard to case and spacing.")
    return texts


class Costs:
    def __init__(
        self, layout: Layout, customers: Ids, sites: Ids | None, period_column: int | None, decimal: str | None
    ) -> None:
        self._layout, self._table = layout, layout.customers.table
        self._period_column = period_column
        self.period_ids = [] if period_column is None else self._table.ids(period_column, optional=True)
        self.customer_ids = _partnered(layout.customers, customers, "customer")
        self.site_ids = _partnered(layout.sites, sites, "site") if sites else layout.sites.texts
        if sites is None:
            layout.sites.refuse_totals()
        for ids, meaning in ((layout.customers, "customer"), (layout.sites, "site")):
            for column in ids.columns:
                self._table.use(column, "" if ids.across else meaning)
        self._columns = list(layout.across.columns) if layout.across else [_value_column(self._table)]
        numbers = Numbers(self._table, decimal)
        self._values = np.column_stack([numbers.amounts(column, optional=True) for column in self._columns])

    def access_cost(self, axes: Axes) -> tuple[dict[str, Any], str]:
        """The instance's `matrix` or `pairs`, and a summary."""
        joined = self._join(axes)
        if self._layout.reversible:
            self._require_symmetry(joined.values, axes)
        allowed = ~np.isnan(joined.values)
        self._report(joined, allowed, axes)
        summary = f"{counted(int(allowed.sum()), 'value')} in {self._layout.shape}"
        by_period = len(joined.values) > 1
        if 0 < allowed.mean() < SPARSE:
            pairs = [
                {"customer": axes.customers[customer], "site": axes.sites[site], "cost": tidy(cost)}
                | ({"period": axes.periods[period]} if by_period else {})
                for (period, customer, site), cost in zip(
                    np.argwhere(allowed).tolist(), joined.values[allowed].tolist(), strict=True
                )
            ]
            return {"pairs": pairs}, summary
        matrix = [[list(map(tidy, row)) for row in layer] for layer in joined.values.tolist()]
        return {"matrix": matrix if by_period else matrix[0]}, summary

    def _join(self, axes: Axes) -> _Joined:
        pair = self._positions(self._layout.customers, self.customer_ids, axes.customers) * len(axes.sites)
        pair = pair + self._positions(self._layout.sites, self.site_ids, axes.sites)
        cells = np.arange(self._values.size).reshape(self._values.shape)
        periods = self._periods(axes.periods)
        layers = len(axes.periods) if (periods != EVERY_PERIOD).any() else 1
        values = np.full((layers, len(axes.customers) * len(axes.sites)), np.nan)
        given = np.zeros(values.shape, dtype=bool)
        repeats = 0
        # As in an instance, a pair's row for one period replaces its row for every period.
        for rows, shared in ((periods == EVERY_PERIOD, True), (periods != EVERY_PERIOD, False)):
            places = (pair[rows] + periods[rows, None].clip(0) * values.shape[1]).ravel()
            found = self._values[rows].ravel()
            values.flat[places], given.flat[places] = found, True
            stored = values.flat[places]
            clashes = np.flatnonzero((stored != found) & ~(np.isnan(stored) & np.isnan(found)))
            if len(clashes):
                raise self._clash(cells[rows].ravel()[places == places[clashes[0]]])
            repeats += len(places) - len(np.unique(places))
            if shared:
                values[1:], given[1:] = values[0], given[0]
        shape = (layers, len(axes.customers), len(axes.sites))
        return _Joined(values.reshape(shape), given.reshape(shape), repeats)

    @staticmethod
    def _positions(ids: Ids, texts: list[str], order: list[str]) -> np.ndarray:
        """Each id's position in the instance, shaped to broadcast over the table's values."""
        position = {text: at for at, text in enumerate(order)}
        found = np.fromiter(map(position.__getitem__, texts), np.int64, len(texts))
        return found[None, :] if ids.across else found[:, None]

    def _periods(self, periods: list[str]) -> np.ndarray:
        column, texts = self._period_column, self.period_ids
        if column is None:
            return np.full(len(self._table), EVERY_PERIOD)
        position = {period_key(period): at for at, period in enumerate(periods)} | {"": EVERY_PERIOD}
        found = {text: position.get(period_key(text)) for text in set(texts)}
        if None in found.values():
            row = next(row for row, text in enumerate(texts) if found[text] is None)
            raise self._table.error(row, column, f"{quoted(texts[row])} is none of the periods {listed(periods)}.")
        present = set(found.values())
        absent = [period for at, period in enumerate(periods) if at not in present]
        if absent and "" not in found:
            cause = f"no row is for the period {listed(absent)}. A row with an empty period serves all."
            raise self._table.error(None, column, cause)
        return np.fromiter(map(found.__getitem__, texts), np.int64, len(texts))

    def _require_symmetry(self, values: Floats, axes: Axes) -> None:
        if set(axes.customers) == set(axes.sites):
            position = {site: at for at, site in enumerate(axes.sites)}
            square = values[:, :, [position[customer] for customer in axes.customers]]
            if np.array_equal(square, square.transpose(0, 2, 1), equal_nan=True):
                return
        how = "the option cost_rows, customers or sites" if self._layout.across else self._table.naming("customer")
        cause = (
            f"customers and sites have the same ids, so the table can be read either way round. Say which with {how}."
        )
        raise self._table.error(None, None, cause)

    def _clash(self, cells: np.ndarray) -> InputError:
        """`cells` all give one pair, and not all the same value."""
        table, width = self._table, len(self._columns)
        values = np.nan_to_num(self._values.ravel()[cells], nan=-1)
        first_row, first_at = divmod(int(cells[0]), width)
        row, at = divmod(int(cells[values != values[0]][0]), width)
        customer = self.customer_ids[at if self._layout.customers.across else row]
        site = self.site_ids[at if self._layout.sites.across else row]
        here, there = (
            quoted(text_of(table.columns[self._columns[column]][line]))
            for line, column in ((row, at), (first_row, first_at))
        )
        earlier = table.row_name(first_row) if first_row != row else "an earlier column"
        cause = f"customer {quoted(customer)} and site {quoted(site)} have {here} here and {there} in {earlier}."
        return table.error(row, self._columns[at], f"{cause} Keep one value for the pair.")

    def _report(self, joined: _Joined, allowed: Flags, axes: Axes) -> None:
        empty, absent = int(np.isnan(self._values).sum()), int((~joined.given).sum())
        self._table.note(f"Pairs forbidden by an empty cell: {empty:,}.")
        if absent:
            self._table.note(f"Pairs forbidden because they have no row: {absent:,}.")
        if joined.repeats:
            self._table.note(f"Pairs repeated with the same value, counted once: {joined.repeats:,}.")
        stranded = [axes.customers[at] for at in np.flatnonzero(~allowed.any(axis=2).all(axis=0))]
        if stranded:
            self._table.note(f"No site is allowed for {listed(stranded)}.")


def _partnered(ids: Ids, own: Ids, noun: str) -> list[str]:
    texts = _respelled(ids, own)
    ids.require_in(own, noun, spelled=texts)
    own.require_in(ids, noun, known=texts)
    return texts


def _value_column(table: Table) -> int:
    column = table.find("value")
    if column is not None:
        return column
    left = [at for at in table.free() if heading_key(table.headings[at]) not in ROW_COUNTERS]
    if len(left) != 1:
        raise table.missing("value")
    return table.use(left[0], "value")
