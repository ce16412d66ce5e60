"""Joining tables by id, and saying why an id has no partner."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from queuesite.documents.phrases import quoted
from queuesite.documents.tables.names import COLUMNS, ROW_COUNTERS, heading_key
from queuesite.documents.tables.table import Table

NUMERAL = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?")
ROUNDED = re.compile(r"\d[.,]?\d*E\+\d+", re.IGNORECASE)
TOTALS = ("total", "totals", "grand total", "sum")

CLEAR_FIT = 0.5
"""A column with an unusual heading holds the ids only if it shares this much with the cost table."""


def folded(text: str) -> str:
    """A heading's id without the case and spacing that programs change."""
    return " ".join(text.casefold().replace("_", " ").split())


def loose(text: str) -> str:
    """An id without what a spreadsheet may do to it. It finds columns and explains faults, and never joins rows."""
    numeral = NUMERAL.fullmatch(text) if len(text) < 40 else None
    return f"{numeral[1]}.{numeral[2] or ''}" if numeral else folded(text)


@dataclass(frozen=True)
class Ids:
    """Ids as they stand in a table: down one column, or across the header."""

    table: Table
    columns: Sequence[int]
    across: bool = False

    @cached_property
    def texts(self) -> list[str]:
        return self.table.heading_ids(self.columns) if self.across else self.table.ids(self.columns[0])

    def cell(self, position: int) -> tuple[int | None, int]:
        return (None, self.columns[position]) if self.across else (position, self.columns[0])

    def refuse_totals(self) -> None:
        if len(self.texts) > 2 and folded(self.texts[-1]).rstrip(":") in TOTALS:
            cause = f"{quoted(self.texts[-1])} looks like a row of totals. Remove it, or give the place another id."
            raise self.table.error(*self.cell(len(self.texts) - 1), cause)

    def require_in(
        self, other: "Ids", noun: str, spelled: Sequence[str] | None = None, known: Sequence[str] = ()
    ) -> None:
        """Refuse the ids that the other table lacks. `spelled` and `known` replace each side's texts."""
        texts, partners = spelled or self.texts, set(known or other.texts)
        if not partners.issuperset(texts):
            self.table.refuse(self._strangers(texts, partners, other, noun))

    def _strangers(
        self, texts: Sequence[str], partners: set[str], other: "Ids", noun: str
    ) -> Iterator[tuple[int | None, int, str]]:
        alike = {loose(text): text for text in sorted(partners)}
        seen = set(partners)
        for position, text in enumerate(texts):
            if text not in seen:
                seen.add(text)
                why = _explain(text, alike.get(loose(text)), other)
                yield *self.cell(position), f"{noun} {quoted(text)} is not in {other.table.source}. {why}".rstrip()


def _explain(text: str, twin: str | None, other: Ids) -> str:
    retype = "Format the id column as text in both tables and restore them."
    if twin and NUMERAL.fullmatch(text):
        return f"It has {quoted(twin)}: a spreadsheet seems to have stripped zeros from one of them. {retype}"
    if twin:
        return f"It has {quoted(twin)}, which differs in case or spacing."
    if ROUNDED.fullmatch(text):
        return f"A spreadsheet seems to have rounded long ids. {retype}"
    table = other.table
    if table.role == "costs":
        return "Add its costs there; an empty cost forbids a pair."
    for column in table.free() if table.role in ("customers", "sites") else ():
        if text in table.texts(column) and table.headings[column]:
            return (
                f"Its column {quoted(table.headings[column])} has that value; to join on it, use {table.naming('id')}."
            )
    return ""


class Roster:
    """The columns of a customers or sites table that may hold the ids which the cost table uses."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._usual = table.candidates("id")
        meanings = ROW_COUNTERS.union(
            *(rank for field, ranks in COLUMNS[table.role].items() if field != "id" for rank in ranks)
        )
        others = [] if "id" in table.named else table.free()
        self._others = [
            at for at in others if at not in self._usual and heading_key(table.headings[at]) not in meanings
        ]
        self._keys: dict[int, set[str]] = {}

    def fit(self, texts: Iterable[str]) -> float:
        """From 0 to 1: how nearly these ids are the table's."""
        return self._best(texts)[0]

    def knows(self, text: str) -> bool:
        return any(loose(text) in self._keys_of(column) for column in self._usual + self._unique)

    def id_column(self, texts: Iterable[str]) -> int:
        columns = self._best(texts)[1]
        if not columns:
            return self.table.require("id")
        exact = [column for column in columns if set(self.table.texts(column)) == set(texts)] or columns
        if any(self.table.texts(column) != self.table.texts(exact[0]) for column in exact):
            raise self.table.ambiguous("id", exact)
        if exact[0] not in self._usual:
            self.table.note(f"The cost table's ids are those of the column {quoted(self.table.headings[exact[0]])}.")
        return self.table.use(exact[0], "id")

    @cached_property
    def _unique(self) -> list[int]:
        """Other columns that could identify a row. A site has a row for each level, so its id may repeat."""
        repeats = self.table.role == "sites"
        return [at for at in self._others if repeats or len(set(self.table.texts(at))) == len(self.table)]

    def _best(self, texts: Iterable[str]) -> tuple[float, list[int]]:
        wanted = set(map(loose, set(texts) - {""}))
        for columns, least in ((self._usual, 0.0), (self._unique, CLEAR_FIT)):
            fits = {at: len(wanted & self._keys_of(at)) / len(wanted | self._keys_of(at)) for at in columns}
            best = max(fits.values(), default=0.0)
            if best > least:
                return best, [at for at in columns if fits[at] == best]
        return 0.0, []

    def _keys_of(self, column: int) -> set[str]:
        if column not in self._keys:
            self._keys[column] = set(map(loose, set(self.table.texts(column))))
        return self._keys[column]
