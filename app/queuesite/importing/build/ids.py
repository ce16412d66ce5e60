"""Ids: checking them, joining tables by them, and saying why one has no partner."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from unicodedata import normalize

from queuesite.documents.fields import LONGEST_ID
from queuesite.documents.phrases import listed, quoted
from queuesite.importing.grid import NOT_TEXT, Unreadable
from queuesite.importing.language.numerals import TOTAL
from queuesite.importing.table import InputTable, id_text

NUMERAL = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?")
ROUNDED = re.compile(r"\d[.,]?\d*E\+\d+", re.IGNORECASE)
DIGITS = re.compile(r"\d+")
MOST_COMPARISONS = 20_000


def folded(text: str) -> str:
    """An id without the case and spacing that programs change."""
    return " ".join(normalize("NFKC", text).casefold().replace("_", " ").replace("’", "'").split())


def loose(text: str) -> str:
    """An id without what a spreadsheet may do to it. It finds columns and explains faults, and never joins rows."""
    numeral = NUMERAL.fullmatch(text) if len(text) < 40 else None
    return f"{numeral[1]}.{numeral[2] or ''}" if numeral else folded(text).rstrip(".")


@dataclass(frozen=True)
class Ids:
    """Ids as they stand in a table: down one column, or across the header."""

    table: InputTable
    columns: Sequence[int]
    across: bool = False

    @cached_property
    def texts(self) -> list[str]:
        if self.across:
            return [id_text(self.table.body.header[at]) for at in self.columns]
        return self.table.texts(self.columns[0])

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """The rows of each id, in the order in which the ids first occur."""
        rows: dict[str, list[int]] = {}
        for row, text in enumerate(self.texts):
            rows.setdefault(text, []).append(row)
        return rows

    def cell(self, position: int) -> tuple[int | None, int]:
        return (None, self.columns[position]) if self.across else (position, self.columns[0])

    def check(self, *, optional: bool = False) -> None:
        """Report the cells that cannot be ids."""
        table = self.table
        if causes := {text: cause for text in set(self.texts) if (cause := _unfit(text))}:
            table.report((*self.cell(at), causes[text]) for at, text in enumerate(self.texts) if text in causes)
        if not all(self.texts):
            cells = [table.body.header[at] for at in self.columns] if self.across else table.cells(self.columns[0])
            empty = "the id is empty. Give it " + ("a heading." if self.across else "on every row.")
            table.report(
                (*self.cell(at), cell.cause if isinstance(cell, Unreadable) else empty)
                for at, cell in enumerate(cells)
                if not self.texts[at] and (isinstance(cell, Unreadable) or not optional)
            )

    def check_totals(self) -> None:
        """Report what is called a total. Those that are the sum of the others have been skipped."""
        cause = "looks like a row of totals, but is not the sum of the others. Mend or remove it, or rename the place."
        if len(self.texts) > 2:
            found = (at for at, text in enumerate(self.texts) if TOTAL.fullmatch(text))
            self.table.report((*self.cell(at), f"{quoted(self.texts[at])} {cause}") for at in found)

    def check_distinct(self, keys: Sequence[Hashable], noun: str) -> None:
        """Report each row whose key an earlier one has."""
        table = self.table
        first: dict[Hashable, int] = {}
        remedy = f"Keep one row, or take the ids from another column with {table.naming('id')}."
        table.report(
            (*self.cell(row), f"{noun} {quoted(self.texts[row])} is already in {table.row_name(first[key])}. {remedy}")
            for row, key in enumerate(keys)
            if first.setdefault(key, row) != row
        )


def ids_of(table: InputTable, field: str = "id") -> Ids:
    return Ids(table, [table.require(field).position])


def checked_ids(table: InputTable, field: str = "id", *, optional: bool = False) -> Ids | None:
    """None if no column gives the field."""
    if table.column(field) is None:
        return None
    ids = ids_of(table, field)
    ids.check(optional=optional)
    return ids


def _unfit(text: str) -> str | None:
    if len(text) > LONGEST_ID:
        return f"{quoted(text)} is longer than the {LONGEST_ID} characters that an id may have. Shorten it."
    return f"{quoted(text)} holds a character that is not text. Type it again." if NOT_TEXT.search(text) else None


@dataclass(frozen=True)
class IdMatch:
    """One end of the cost table against the table of those places."""

    unmatched_ids: list[str]
    """Places that only the cost table has."""
    absent: list[str]
    """Places that it lacks."""


def matched(ids: Ids, texts: list[str], own: Ids, noun: str) -> IdMatch:
    """Either table may have places of its own, unless these look like the same places spelled in two ways.

    `texts` are the cost table's `ids` as the mapping spells them.
    """
    present = dict.fromkeys(texts)
    unmatched_ids = [text for text in present if text and text not in own.rows]
    absent = [text for text in own.rows if text and text not in present]
    twins = _twins(unmatched_ids, own.texts, absent) if unmatched_ids else {}
    is_renamed = bool(absent) and (len(unmatched_ids) == len(absent) or own.rows.keys().isdisjoint(present))
    suspects = {text for text in unmatched_ids if is_renamed or text in twins or (absent and ROUNDED.fullmatch(text))}
    if not suspects:
        return IdMatch(unmatched_ids, absent)
    first = {text: at for at, text in reversed(list(enumerate(texts))) if text in suspects}
    others = {column: set(own.table.texts(column)) for column in own.table.headings if column not in own.columns}
    ids.table.report(
        (
            *ids.cell(at),
            f"{noun} {quoted(text)} is not in {own.table.source}. {_explain(text, twins, absent, own, others)}",
        )
        for text, at in sorted(first.items(), key=lambda item: item[1])
    )
    return IdMatch(unmatched_ids, [])


def _twins(unmatched_ids: list[str], own: list[str], absent: list[str]) -> dict[str, str]:
    """For an unmatched id, the study's id that it seems to stand for."""
    alike = {loose(text): text for text in (*own, *absent)}
    twins = {text: alike[loose(text)] for text in unmatched_ids if loose(text) in alike}
    if len(absent) * len(unmatched_ids) > MOST_COMPARISONS:
        return twins
    return {text: near for text in unmatched_ids if (near := _misspelling(text, absent))} | twins


def _misspelling(text: str, others: list[str]) -> str | None:
    """Ids that differ in their digits are different places."""
    same_digits = [other for other in others if DIGITS.findall(other) == DIGITS.findall(text)]
    return next(iter(get_close_matches(text, same_digits, n=1, cutoff=0.85)), None)


def _explain(text: str, twins: dict[str, str], absent: list[str], own: Ids, others: dict[int, set[str]]) -> str:
    retype = "Format the id column as text in both tables and restore them."
    twin = twins.get(text)
    if twin and NUMERAL.fullmatch(text):
        return f"It has {quoted(twin)}: a spreadsheet seems to have stripped zeros from one of them. {retype}"
    if twin:
        difference = "differs in case or spacing" if folded(twin) == folded(text) else "is nearly the same"
        return f"It has {quoted(twin)}, which {difference}. Spell them alike."
    if ROUNDED.fullmatch(text):
        return f"A spreadsheet seems to have rounded long ids. {retype}"
    table = own.table
    for column, values in others.items():
        if text in values:
            return f"Its column {table.column_name(column)} has that value; to join on it, use {table.naming('id')}."
    return f"It has {listed(absent, 3)}, which the cost table lacks. Give a place the same id in both."
