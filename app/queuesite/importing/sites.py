"""The sites table: a row for each site, or for each level of each site."""

from collections.abc import Sequence
from typing import Any

from queuesite.documents.phrases import counted, listed, quoted
from queuesite.importing.headings import Heading
from queuesite.importing.levels import Sizing
from queuesite.importing.matching import Ids
from queuesite.importing.numbers import Numbers, flags
from queuesite.importing.numerals import NO, YES
from queuesite.importing.options import ImportOptions
from queuesite.importing.places import Shared, rows_by_id, shared_fields
from queuesite.importing.table import Table
from queuesite.importing.wording import field_name, option

RULES = ("must_open", "must_close")
STATUS_HEADINGS = "status existing required open closed use fixed exclude excluded include keep new available eligible"
STATUS_CELLS = {"existing", "required", "candidate", "closed", "competitor", "proposed"}


def _is_status(heading: Heading, states: set[str]) -> bool:
    return bool(states & STATUS_CELLS) or (heading.has(STATUS_HEADINGS) and states <= YES | NO)


class Sites:
    def __init__(self, table: Table, options: ImportOptions) -> None:
        self.table = table
        self.numbers = Numbers(table, options.decimal)
        columns = {name: column for name in RULES if (column := table.find(name)) is not None}
        self._rules: Shared = {name: (column, flags(table, column)) for name, column in columns.items()}
        self._level_column = None if options.level else table.find("level")
        self._names = [""] * len(table) if self._level_column is None else table.ids(self._level_column, optional=True)

    def entries(self, ids: Ids, position: Shared, sizing: Sizing) -> list[dict[str, Any]]:
        """The instance's sites."""
        self._question_the_rest()
        common = sizing.common_levels()
        if common:
            self.table.note(f"Every site has the {counted(len(common), 'level')} of {option('level')}.")
        sites = []
        for text, rows in rows_by_id(ids.texts).items():
            site = {"id": text} | shared_fields(self.table, position | self._rules, rows)
            if all(site.get(name) for name in RULES):
                cause = f"site {quoted(text)} cannot both open and close. Say no to one of them."
                self.table.report([(rows[0], self._rules["must_close"][0], cause)])
            sites.append(site | {"levels": common or self._levels(ids, rows, sizing)})
        return sites

    def _question_the_rest(self) -> None:
        table = self.table
        for at in table.free():
            states = sorted(set(table.texts(at)))
            if _is_status(table.heading(at), {state.casefold() for state in states}) and (
                len(states) > 1 or len(table) == 1
            ):
                table.warn(
                    f"left out {table.column_name(at)} ({listed(states, 4)}). If it says which sites must stay open or "
                    f"closed, name it with {table.naming('must_open')}, or as {field_name('sites', 'must_close')}."
                )

    def _levels(self, ids: Ids, rows: Sequence[int], sizing: Sizing) -> list[dict[str, Any]]:
        """A level is known by its name or, with none, by its position. Unnamed levels must also differ."""
        levels = [(row, level) for row in rows for level in sizing.levels(row, self._names[row])]
        seen: dict[object, int] = {}
        for number, (row, level) in enumerate(levels, 1):
            for key in (level["id"],) if "id" in level else (str(number), tuple(level.items())):
                if seen.setdefault(key, row) != row:
                    earlier = self.table.row_name(seen[key])
                    cause = f"site {quoted(ids.texts[row])} already has this level, in {earlier}. Remove or rename one."
                    column = ids.columns[0] if self._level_column is None else self._level_column
                    self.table.report([(row, column, cause)])
        return [level for _, level in levels]
