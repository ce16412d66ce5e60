"""Joining tables by id, and saying why an id has no partner."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from unicodedata import normalize

from queuesite.documents.phrases import listed, quoted
from queuesite.importing.names import COLUMNS, means
from queuesite.importing.places import id_column
from queuesite.importing.table import Table
from queuesite.importing.totals import TOTAL

NUMERAL = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?")
ROUNDED = re.compile(r"\d[.,]?\d*E\+\d+", re.IGNORECASE)
WHOLE = re.compile(r"([1-9]\d*|0)(?:\.0)?")
DIGITS = re.compile(r"\d+")
MOST_COMPARISONS = 20_000

CLEAR_FIT = 0.5
"""A column with an unusual heading holds the ids only if it shares this much with the cost table."""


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

    table: Table
    columns: Sequence[int]
    across: bool = False

    @cached_property
    def texts(self) -> list[str]:
        return self.table.heading_ids(self.columns) if self.across else self.table.ids(self.columns[0])

    @cached_property
    def values_of(self) -> Callable[[int], set[str]]:
        """The texts in another column of the table."""
        return cache(lambda column: set(self.table.texts(column)))

    def cell(self, position: int) -> tuple[int | None, int]:
        return (None, self.columns[position]) if self.across else (position, self.columns[0])

    def report_totals(self) -> None:
        """Rows that hold the sums of the others are gone already."""
        if len(self.texts) > 2:
            cause = (
                "looks like a row of totals, but is not the sum of the others. Mend or remove it, or rename the place."
            )
            found = (at for at, text in enumerate(self.texts) if TOTAL.fullmatch(text))
            self.table.report((*self.cell(at), f"{quoted(self.texts[at])} {cause}") for at in found)

    def report_repeats(self, keys: Sequence[Hashable], noun: str) -> None:
        self.table.report_repeats(self.columns[0], keys, noun)


@dataclass(frozen=True)
class Match:
    """One end of the cost table against the table of those places."""

    texts: list[str]
    """The cost table's ids, spelled as the other table does."""
    strangers: list[str]
    """Places that only the cost table has."""
    absent: list[str]
    """Places that it lacks."""


def matched(ids: Ids, own: Ids, noun: str) -> Match:
    """Either table may have places of its own, unless these look like the same places spelled in two ways."""
    texts = _respelled(ids, own)
    known = set(own.texts)
    present = set(texts)
    strangers = [text for text in dict.fromkeys(texts) if text and text not in known]
    absent = [text for text in dict.fromkeys(own.texts) if text and text not in present]
    alike = {loose(text): text for text in (*own.texts, *absent)}
    twins = {text: alike[loose(text)] for text in strangers if loose(text) in alike}
    if absent and len(absent) * len(strangers) <= MOST_COMPARISONS:
        twins = {text: near for text in strangers if (near := _misspelling(text, absent))} | twins
    is_renamed = bool(absent) and (len(strangers) == len(absent) or known.isdisjoint(present))
    suspects = set(strangers if is_renamed else twins)
    suspects.update(text for text in strangers if absent and ROUNDED.fullmatch(text))
    if not suspects:
        return Match(texts, strangers, absent)
    first = {text: at for at, text in reversed(list(enumerate(texts))) if text in suspects}
    ids.table.report(
        (*ids.cell(at), f"{noun} {quoted(text)} is not in {own.table.source}. {_explain(text, twins, absent, own)}")
        for text, at in sorted(first.items(), key=lambda item: item[1])
    )
    return Match(texts, strangers, [])


def _respelled(ids: Ids, own: Ids) -> list[str]:
    """The cost table's ids, undoing what programs do to them: 7.0 for 7, other case throughout, and R's headings."""
    known = set(own.texts)
    present = set(ids.texts)
    spellings: dict[str, set[str]] = {}
    for text in known - present if not ids.across else known:
        forms = [folded(text), *[_as_in_r(text).casefold()] * ids.across]
        if whole := WHOLE.fullmatch(text):
            forms += [whole[1], f"{whole[1]}.0"]
        for form in forms:
            spellings.setdefault(form, set()).add(text)
    found = {text: spellings.get(folded(text), set()) for text in present - known}
    changed = {text: min(twins) for text, twins in found.items() if len(twins) == 1}
    if not changed:
        return ids.texts
    sample = next(text for text in ids.texts if text in changed)
    ids.table.note(f"Matched ids such as {quoted(sample)} to {quoted(changed[sample])} of {own.table.source}.")
    return [changed.get(text, text) for text in ids.texts]


def _as_in_r(text: str) -> str:
    """R makes a heading a name that code could use."""
    return "X" * (not text[:1].isalpha()) + re.sub(r"[^\w.]", ".", text).replace("_", " ")


def _misspelling(text: str, others: list[str]) -> str | None:
    """Ids that differ in their digits are different places."""
    same_digits = [other for other in others if DIGITS.findall(other) == DIGITS.findall(text)]
    return next(iter(get_close_matches(text, same_digits, n=1, cutoff=0.85)), None)


def _explain(text: str, twins: dict[str, str], absent: list[str], other: Ids) -> str:
    retype = "Format the id column as text in both tables and restore them."
    twin = twins.get(text)
    if twin and NUMERAL.fullmatch(text):
        return f"It has {quoted(twin)}: a spreadsheet seems to have stripped zeros from one of them. {retype}"
    if twin:
        difference = "differs in case or spacing" if folded(twin) == folded(text) else "is nearly the same"
        return f"It has {quoted(twin)}, which {difference}. Spell them alike."
    if ROUNDED.fullmatch(text):
        return f"A spreadsheet seems to have rounded long ids. {retype}"
    table = other.table
    for column in table.free():
        if text in other.values_of(column):
            return f"Its column {table.column_name(column)} has that value; to join on it, use {table.naming('id')}."
    return f"It has {listed(absent, 3)}, which the cost table lacks. Give a place the same id in both."


class Roster:
    """The columns of a customers or sites table that may hold the ids which the cost table uses."""

    def __init__(self, table: Table, settled: int | None = None) -> None:
        self.table = table
        self._usual = table.candidates("id") if settled is None else [settled]
        others = [] if "id" in table.named or settled is not None else table.free()
        self._others = [at for at in others if at not in self._usual and not self._means_another(at)]
        self._keys: dict[int, set[str]] = {}

    def fit(self, texts: Iterable[str]) -> float:
        """From 0 to 1: how nearly these ids are the table's."""
        return self._best(texts)[0]

    def usual_ids(self) -> list[str]:
        """One for each place, which may have several rows."""
        return list(dict.fromkeys(self.table.texts(self._usual[0]))) if self._usual else []

    def count(self) -> int:
        return len(self.usual_ids()) or len(self.table)

    def knows(self, text: str) -> bool:
        return any(loose(text) in self._keys_of(column) for column in self._usual + self._unique)

    def id_column(self, texts: Iterable[str]) -> int:
        columns = self._best(texts)[1]
        if not columns:
            return self.table.require("id") if self._usual or not self._unique else id_column(self.table)
        exact = [column for column in columns if set(self.table.texts(column)) == set(texts)] or columns
        if any(self.table.texts(column) != self.table.texts(exact[0]) for column in exact):
            raise self.table.ambiguous("id", exact)
        if exact[0] not in self._usual:
            self.table.note(f"The cost table's ids are those of the column {self.table.column_name(exact[0])}.")
        return self.table.use(exact[0], "id")

    def _means_another(self, column: int) -> bool:
        table = self.table
        fields = (field for field in COLUMNS[table.role] if field != "id")
        is_amount = table.holds_numbers(column) or table.heading(column).request is None
        is_other = is_amount and any(means(table.role, field, table.headings[column]) for field in fields)
        return is_other or table.is_counter(column)

    @cached_property
    def _unique(self) -> list[int]:
        """Other columns that could identify a row. A site has a row for each level, so its id may repeat."""
        repeats = self.table.role == "sites" or "period" in self.table.meanings.values()
        return [at for at in self._others if repeats or len(set(self.table.texts(at))) == len(self.table)]

    def _best(self, texts: Iterable[str]) -> tuple[float, list[int]]:
        wanted = set(map(loose, set(texts) - {""}))
        fits = {at: _overlap(wanted, self._keys_of(at)) for at in self._usual}
        if max(fits.values(), default=0.0) <= CLEAR_FIT:
            others = {at: _overlap(wanted, self._keys_of(at)) for at in self._unique}
            fits |= {at: fit for at, fit in others.items() if fit > CLEAR_FIT}
        best = max(fits.values(), default=0.0)
        return best, [at for at, fit in fits.items() if fit == best > 0]

    def _keys_of(self, column: int) -> set[str]:
        if column not in self._keys:
            self._keys[column] = set(map(loose, set(self.table.texts(column))))
        return self._keys[column]


def _overlap(wanted: set[str], own: set[str]) -> float:
    """Above a half if the cost table has all these places, however many more it has."""
    shared = len(wanted & own)
    return (shared / len(own) + shared / len(wanted | own)) / 2
