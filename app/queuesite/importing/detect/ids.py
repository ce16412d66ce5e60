"""Which column holds the ids of customers or sites, and how the cost table spells them."""

import re
from collections.abc import Iterable
from functools import cached_property

from queuesite.documents.phrases import quoted
from queuesite.importing.build.ids import Ids, folded, loose
from queuesite.importing.detect.draft import Draft
from queuesite.importing.fields import FIELDS
from queuesite.importing.language.ranks import AREA_NOUNS, PREMISES_NOUNS
from queuesite.importing.mapping import ROW_NUMBERS

ID_ENDINGS = ("id", "code", "key")
PLACE_NOUNS = frozenset(f"{noun}{end}" for noun in f"{AREA_NOUNS} {PREMISES_NOUNS}".split() for end in ("", "name"))
TEXT_FIELDS = ("wkt", "level", "must_open", "must_close")
WHOLE = re.compile(r"([1-9]\d*|0)(?:\.0)?")

CLEAR_FIT = 0.5
"""A column with an unusual heading holds the ids only if it shares this much with the cost table."""


def assign_id(draft: Draft) -> None:
    """Where no cost table shows which ids are meant: the usual column, unless it cannot tell the places apart."""
    usual = draft.candidates("id")
    if "id" in draft.named or len(usual) > 1 or (usual and _identifies(draft, usual[0])):
        draft.assign_best("id")
        return
    free = [at for at in draft.free() if at not in usual and all(draft.texts(at)) and _identifies(draft, at)]
    keys = [at for at in free if draft.heading(at).key.endswith(ID_ENDINGS) or draft.declared.get(at) == "key"]
    if usual and keys:
        draft.note(f"{draft.column_name(usual[0])} repeats, so the ids are those of {draft.column_name(keys[0])}.")
        draft.assign(keys[0], "id", is_guess=True, rivals=[*usual, *keys])
    elif usual:
        draft.assign_best("id")
    else:
        _assign_unusual_id(draft, free, keys)


def _assign_unusual_id(draft: Draft, free: list[int], keys: list[int]) -> None:
    """The `free` columns all tell the places apart, and `keys` are those of them that are called a key."""
    nouns = [at for at in free if draft.heading(at).key in PLACE_NOUNS]
    texts = [at for at in free if not draft.holds_numbers(at) and not draft.means(at, "sites", *TEXT_FIELDS)]
    if found := nouns + [at for at in keys if not draft.is_counter(at)] + texts + keys:
        draft.assign(found[0], "id", is_guess=True, rivals=sorted(set(found)))
    elif draft.candidates("level" if draft.role == "sites" else "period"):
        raise draft.missing("id")
    else:
        draft.note(f"It has no ids, so each {draft.body.records or 'row'} is known by its number.")
        draft.assign(ROW_NUMBERS, "id", is_guess=True)


def _identifies(draft: Draft, column: int) -> bool:
    """An id may repeat for a site's levels or a customer's periods, but not at another position."""
    ids = draft.texts(column)
    if draft.role == "customers" and not draft.column("period"):
        return len(set(ids)) == len(ids)
    axes = (draft.texts(at) for field in ("lat", "lon", "x", "y") for at in draft.candidates(field)[:1])
    placed = ({(text, value) for text, value in zip(ids, axis, strict=True) if value} for axis in axes)
    return all(len(pairs) == len(dict(pairs)) for pairs in placed)


class IdCandidates:
    """The columns of a customers or sites table that may hold the ids which the cost table uses."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._usual = draft.candidates("id")
        others = [] if "id" in draft.named else draft.free()
        self._others = [at for at in others if at not in self._usual and not self._means_another(at)]
        self._keys: dict[int, set[str]] = {}

    def fit(self, texts: Iterable[str]) -> float:
        """From 0 to 1: how nearly these ids are the table's."""
        return self._best(texts)[0]

    def usual_ids(self) -> list[str]:
        """One for each place, which may have several rows."""
        return list(dict.fromkeys(self.draft.texts(self._usual[0]))) if self._usual else []

    def count(self) -> int:
        return len(self.usual_ids()) or self.draft.height

    def knows(self, text: str) -> bool:
        return any(loose(text) in self._keys_of(column) for column in self._usual + self._unique)

    def assign(self, texts: list[str]) -> None:
        """Make the column that has the cost table's ids the id."""
        draft = self.draft
        columns = self._best(texts)[1]
        if not columns and not self._usual and self._unique:
            assign_id(draft)
        elif not columns:
            draft.assign_best("id")
            draft.require("id")
        else:
            first, *others = [at for at in columns if set(draft.texts(at)) == set(texts)] or columns
            if any(draft.texts(at) != draft.texts(first) for at in others):
                raise draft.ambiguous("id", [first, *others])
            if first not in self._usual:
                draft.note(f"The cost table's ids are those of the column {draft.column_name(first)}.")
            draft.assign(first, "id", is_guess=first not in self._usual, rivals=sorted({*others, *self._usual}))

    def _means_another(self, column: int) -> bool:
        draft = self.draft
        is_amount = draft.holds_numbers(column) or draft.heading(column).request is None
        others = FIELDS[draft.role].keys() - {"id"}
        return (is_amount and draft.means(column, draft.role, *others)) or draft.is_counter(column)

    @cached_property
    def _unique(self) -> list[int]:
        """Other columns that could identify a row. A site has a row for each level, so its id may repeat."""
        repeats = self.draft.role == "sites" or self.draft.column("period")
        return [at for at in self._others if repeats or len(set(self.draft.texts(at))) == self.draft.height]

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
            self._keys[column] = set(map(loose, set(self.draft.texts(column))))
        return self._keys[column]


def _overlap(wanted: set[str], own: set[str]) -> float:
    """Above a half if the cost table has all these places, however many more it has."""
    shared = len(wanted & own)
    return (shared / len(own) + shared / len(wanted | own)) / 2


def find_spellings(ids: Ids, own: Ids) -> tuple[tuple[str, str], ...]:
    """The cost table's ids that programs have changed, each with its own: 7.0 for 7, other case, or R's headings."""
    known = set(own.texts)
    present = dict.fromkeys(ids.texts)
    spellings: dict[str, set[str]] = {}
    for text in known if ids.across else known - present.keys():
        forms = [folded(text), *[_as_in_r(text).casefold()] * ids.across]
        if whole := WHOLE.fullmatch(text):
            forms += [whole[1], f"{whole[1]}.0"]
        for form in forms:
            spellings.setdefault(form, set()).add(text)
    found = {text: spellings.get(folded(text), set()) for text in present if text not in known}
    changed = {text: min(twins) for text, twins in found.items() if len(twins) == 1}
    if sample := next(iter(changed), None):
        ids.table.note(f"Matched ids such as {quoted(sample)} to {quoted(changed[sample])} of {own.table.source}.")
    return tuple(changed.items())


def _as_in_r(text: str) -> str:
    """R makes a heading a name that code could use."""
    return "X" * (not text[:1].isalpha()) + re.sub(r"[^\w.]", ".", text).replace("_", " ")
