"""What customers and sites have alike: an id, and perhaps several rows for one place."""

import re
from collections.abc import Sequence
from typing import Any

from queuesite.documents.phrases import quoted
from queuesite.importing.headings import parsed
from queuesite.importing.names import AREA_NOUNS, MEASURED, PREMISES_NOUNS, means, measured_as
from queuesite.importing.table import Table

Shared = dict[str, tuple[int, Sequence[Any]]]
"""For each field of a place, its column and its value on each row."""

ID_ENDINGS = ("id", "code", "key")
PLACE_NOUNS = frozenset(f"{noun}{end}" for noun in f"{AREA_NOUNS} {PREMISES_NOUNS}".split() for end in ("", "name"))
PER_OTHER = re.compile(r"\bper \w.*", re.IGNORECASE)
OWN_RULE = re.compile(r"\b(radius|penalty|cutoff|max (distance|travel|drive|time|wait)|service time)\b|^open(ing)?$")


def id_column(table: Table) -> int:
    """Where no cost table shows which ids are meant: the usual column, unless it cannot tell the places apart."""
    usual = table.candidates("id")
    if "id" in table.named or len(usual) > 1 or (usual and _identifies(table, usual[0])):
        return table.require("id")
    free = [at for at in table.free() if at not in usual and all(table.texts(at)) and _identifies(table, at)]
    keys = [at for at in free if table.heading(at).key.endswith(ID_ENDINGS)]
    if usual:
        if not keys:
            return table.require("id")
        table.note(f"{table.column_name(usual[0])} repeats, so the ids are those of {table.column_name(keys[0])}.")
        return table.use(keys[0], "id")
    nouns = [at for at in free if table.heading(at).key in PLACE_NOUNS]
    texts = [at for at in free if not table.holds_numbers(at) and not _is_field(table, at)]
    if found := nouns or [at for at in keys if not table.is_counter(at)] or texts[:1] or keys:
        return table.use(found[0], "id")
    if table.candidates("level" if table.role == "sites" else "period"):
        raise table.missing("id")
    return table.use(table.add_row_numbers(), "")


def rows_by_id(ids: Sequence[str]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, text in enumerate(ids):
        rows.setdefault(text, []).append(row)
    return rows


def shared_fields(table: Table, shared: Shared, rows: list[int]) -> dict[str, Any]:
    """What belongs to the place, not to one of its rows. One row may give it, or several alike."""
    fields = {}
    for name, (column, values) in shared.items():
        given = [row for row in rows if values[row] is not None]
        if len(given) > 1:
            noun = table.role.removesuffix("s")
            cause = (
                f"the same {noun} has another {name} in {table.row_name(given[0])}. Two {noun}s need two ids; to take "
                f"them from another column, use {table.naming('id')}."
            )
            table.report((row, column, cause) for row in given if values[row] != values[given[0]])
        if given and values[given[0]] is not False:
            fields[name] = values[given[0]]
    return fields


def question_the_rest(table: Table) -> None:
    """What a table says that the study cannot follow: a unit that is not known, or a rule for single places."""
    measured = [at for at, meaning in table.meanings.items() if measured_as(meaning) in MEASURED]
    if parsed(table.title).unit.scale != 1 and measured and all(table.unit(at).scale == 1 for at in measured):
        table.warn(f"its title, {quoted(table.title)}, states a scale that was not applied. Put it in the heading.")
    for at in measured:
        if per := PER_OTHER.search(table.heading(at).qualifier):
            table.warn(f"took the numbers in {table.column_name(at)} as they stand: {quoted(per[0])} is no known unit.")
    if rules := [at for at in table.free() if OWN_RULE.search(table.heading(at).words) and table.holds_numbers(at)]:
        names = ", ".join(map(table.column_name, rules[:6]))
        table.warn(f"left out {names}. If it matters, give it as an option, or say which field it is.")


def _identifies(table: Table, column: int) -> bool:
    """An id may repeat for a site's levels or a customer's periods, but not at another position."""
    ids = table.texts(column)
    if table.role == "customers" and "period" not in table.meanings.values():
        return len(set(ids)) == len(ids)
    axes = (table.texts(at) for field in ("lat", "lon", "x", "y") for at in table.candidates(field)[:1])
    placed = ({(text, value) for text, value in zip(ids, axis, strict=True) if value} for axis in axes)
    return all(len(pairs) == len(dict(pairs)) for pairs in placed)


def _is_field(table: Table, column: int) -> bool:
    fields = ("wkt", "level", "must_open", "must_close")
    return any(means("sites", field, table.headings[column]) for field in fields)
