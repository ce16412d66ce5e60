"""The sites: a row for each, or for each level of each."""

from collections.abc import Sequence
from typing import Any

from queuesite.documents.phrases import counted, quoted
from queuesite.importing.build.clock import StudyClock
from queuesite.importing.build.entries import SITE_RULES, Shared, own_numbers, shared_fields
from queuesite.importing.build.ids import Ids, checked_ids
from queuesite.importing.build.levels import Sizing
from queuesite.importing.language.numerals import NO, NO_VALUE, YES
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.table import InputTable
from queuesite.importing.wording import option


class SiteTable:
    def __init__(self, table: InputTable, mapping: ImportMapping, clock: StudyClock) -> None:
        self._table = table
        rules = {name: checked_ids(table, name, optional=True) for name in SITE_RULES}
        self._shared: Shared = {name: (cells.columns[0], _flags(cells)) for name, cells in rules.items() if cells}
        self._shared |= own_numbers(table, mapping, clock)
        self._names = checked_ids(table, "level", optional=True)

    def entries(self, ids: Ids, position: Shared, sizing: Sizing) -> list[dict[str, Any]]:
        """The instance's sites."""
        common = sizing.common_levels()
        if common:
            self._table.note(f"Every site has the {counted(len(common), 'level')} of {option('level')}.")
        sites = []
        for text, rows in ids.rows.items():
            site = {"id": text} | shared_fields(self._table, position | self._shared, rows)
            if all(site.get(name) for name in SITE_RULES):
                cause = f"site {quoted(text)} cannot both open and close. Say no to one of them."
                self._table.report([(rows[0], self._shared["must_close"][0], cause)])
            sites.append(site | {"levels": common or self._levels(ids, rows, sizing)})
        return sites

    def _levels(self, ids: Ids, rows: Sequence[int], sizing: Sizing) -> list[dict[str, Any]]:
        """A level is known by its name or, with none, by its position. Unnamed levels must also differ."""
        names = {row: self._names.texts[row] if self._names else "" for row in rows}
        levels = [(row, level) for row, name in names.items() for level in sizing.levels(row, name)]
        seen: dict[object, int] = {}
        for number, (row, level) in enumerate(levels, 1):
            for key in (level["id"],) if "id" in level else (str(number), tuple(level.items())):
                if seen.setdefault(key, row) != row:
                    earlier = self._table.row_name(seen[key])
                    cause = f"site {quoted(ids.texts[row])} already has this level, in {earlier}. Remove or rename one."
                    self._table.report([(*(self._names or ids).cell(row), cause)])
        return [level for _, level in levels]


def _flags(cells: Ids) -> list[bool | None]:
    """A column of yes and no; None for an empty cell."""
    texts = list(map(str.casefold, cells.texts))
    cells.table.report(
        (*cells.cell(row), f"{quoted(text)} is neither yes nor no. Write one of these, or leave the cell empty.")
        for row, text in enumerate(texts)
        if text not in YES and text not in NO
    )
    return [None if text in NO_VALUE else text in YES for text in texts]
