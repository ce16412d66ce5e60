"""A table whose columns are still being given their fields."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import quoted
from queuesite.importing.detect.names import ROW_COUNTERS, means
from queuesite.importing.fields import FIELDS, dimension_of, unit_key
from queuesite.importing.findings import Findings
from queuesite.importing.grid import letters
from queuesite.importing.language.headings import Heading, heading_key, parsed, plain
from queuesite.importing.language.numerals import NO, YES
from queuesite.importing.language.ranks import Rank
from queuesite.importing.mapping import ColumnMapping, Source
from queuesite.importing.options import ImportOptions
from queuesite.importing.roles import PLACES, Role
from queuesite.importing.table import InputTable
from queuesite.importing.units import Unit
from queuesite.importing.wording import field_name, option

WELL_KNOWN_TEXT = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Draft(InputTable):
    """Its questions change nothing. A column that is assigned is no candidate for another field."""

    columns: list[ColumnMapping]
    options: ImportOptions
    given: ImportOptions
    """The options without those of the settings table."""
    declared: dict[int, str]
    """As in `CellGrid`, with the parts of columns that were split."""
    title: str = ""
    """What stands above the header."""
    range_noun: str | None = None
    """The word for a server above a column such as "2-6"."""
    named: dict[str, int] = field(default_factory=dict)
    """The columns that options give to fields."""
    _fallbacks: set[str] = field(default_factory=set)

    def heading(self, column: int) -> Heading:
        """The heading taken apart. That of a column with a declared meaning says nothing."""
        if column not in self.declared:
            return parsed(self.headings.get(column, ""))
        return replace(parsed(""), server=self.range_noun if self.declared[column].endswith("_servers") else None)

    def means(self, column: int, role: Role, *fields: str, ranks: int | None = None) -> bool:
        """Whether the column is declared as one of a table's fields, or is headed like one."""
        text = self.heading(column).text
        return self.declared.get(column) in fields or any(means(role, name, text, ranks) for name in fields)

    def is_counter(self, column: int) -> bool:
        """A program added it to number the rows."""
        if column in self.declared:
            return self.declared[column] == "counter"
        return self.has_header and self.heading(column).key in ROW_COUNTERS

    def free(self) -> list[int]:
        return [at for at in super().free() if at not in self.named.values()]

    def matching(self, name: str) -> list[int]:
        """The columns with this heading, or else the one with this letter."""
        for spelling in (str, plain, heading_key):
            wanted = spelling(name)
            if found := [at for at, heading in self.headings.items() if wanted and spelling(heading) == wanted]:
                return found
        return [at for at in self.headings if letters(at) == name]

    def candidates(self, name: str, *, with_fallbacks: bool = False) -> list[int]:
        """The column that an option names for a field, or else the free ones of the surest rank that has any."""
        if name in self.named:
            return [self.named[name]]
        free = self.free()
        ranks = FIELDS[self.role][name].ranks
        for rank in (rank for rank in ranks if with_fallbacks or name in self._fallbacks or not rank.fallback):
            found = [at for at in free if self._fits(name, rank, at) and not self._is_overruled(name, rank, at)]
            if found:
                return [at for at in found if self._is_exact(rank, at)] or found
        return []

    def is_guess(self, name: str, column: int) -> bool:
        """Only a weak heading speaks for this column."""
        sure = (rank for rank in FIELDS[self.role][name].ranks if not rank.weak)
        return name not in self.named and not any(self._fits(name, rank, column) for rank in sure)

    def enable_fallbacks(self, *names: str) -> None:
        """Let these fields' fallback ranks count too."""
        self._fallbacks.update(names)

    def assign(self, column: int, name: str, *, is_guess: bool = False, rivals: Sequence[int] = ()) -> None:
        """Give a column its field, and the unit that an option or else its heading states."""
        source: Source = "guess" if is_guess else "format" if column in self.declared else "heading"
        unit = Unit()
        if dimension_of(self.role, name):
            unit = self.options.unit_of(unit_key(self.role, name)).over(self.heading(column).unit)
        heading = self.headings.get(column, "")
        rivals = tuple(at for at in rivals if at != column)
        self.columns.append(ColumnMapping(column, heading, name, self._namer(column) or source, rivals, unit))

    def assign_best(self, *names: str) -> None:
        """Give each field its candidate, if it has one. Several are a fault, and a weak one is questioned."""
        for name in names:
            if not (found := self.candidates(name)):
                continue
            if len(found) > 1:
                self.findings.add(self.ambiguous(name, found))
            if is_guess := self.is_guess(name, found[0]):
                taken = f"took the column {self.column_name(found[0])} as {field_name(self.role, name)}"
                taken += ", for each server" * (name in ("salary", "server_cost", "service_rate"))
                self.warn(f"{taken}. If it is something else, leave it out with {self.ignoring(found[0])}.")
            self.assign(found[0], name, is_guess=is_guess, rivals=self.claimants(name))

    def claimants(self, name: str) -> list[int]:
        """The free columns that fit any rank of a field."""
        ranks = [rank for rank in FIELDS[self.role][name].ranks if name in self._fallbacks or not rank.fallback]
        return [at for at in self.free() if any(self._fits(name, rank, at) for rank in ranks)]

    def amend(self, column: ColumnMapping, **changes: Any) -> None:
        at = next(at for at, each in enumerate(self.columns) if each is column)
        self.columns[at] = replace(column, **changes)

    def mapped_columns(self) -> tuple[ColumnMapping, ...]:
        """The columns that have a field, and then the others."""
        used = {column.position for column in self.columns}
        needless = {at: name for name, at in self.named.items()}
        left = (
            ColumnMapping(
                at, heading, needless.get(at), self._namer(at) or self._ignorer(at), is_needless=at in needless
            )
            for at, heading in self.headings.items()
            if at not in used
        )
        return (*self.columns, *left)

    def without(self, rows: Sequence[int]) -> "Draft":
        """The same table, with these rows skipped too."""
        skipped = sorted({*self.shape.skipped, *(self.body.numbers[row] for row in rows)})
        return replace(self, shape=replace(self.shape, skipped=tuple(skipped)))

    def quiet(self) -> "Draft":
        """The same table, for trying a reading whose faults and notes do not count."""
        return replace(self, findings=Findings(most_faults=None))

    def ambiguous(self, name: str, columns: Sequence[int]) -> InputError:
        cause = f"{field_name(self.role, name)} could be any of the columns {self.column_names(columns)}."
        return self.error(None, None, f"{cause} Name it with {self.naming(name)}.", "ambiguous_column", field=name)

    def ignoring(self, column: int) -> str:
        """The way to leave a column out."""
        return option("ignore", quoted(f"{self.role}={self.reference(column)}"))

    def _namer(self, column: int) -> Source | None:
        names = {name for name, at in self.named.items() if at == column}
        return "user" if names & self.given.columns(self.role).keys() else "setting" if names else None

    def _ignorer(self, column: int) -> Source | None:
        return None if column not in self.ignored else "user" if self.given.ignore else "setting"

    def _fits(self, name: str, rank: Rank, column: int) -> bool:
        if column in self.declared:
            return self.declared[column] == name and rank is FIELDS[self.role][name].ranks[0]
        if not rank.fits(self.heading(column)):
            return False
        if rank.holds == "flags":
            return {text.casefold() for text in self.texts(column)} <= YES | NO
        if rank.holds == "shapes":
            return all(WELL_KNOWN_TEXT.match(text) for text in self.texts(column) if text) and any(self.texts(column))
        return rank.holds is None or self.holds_numbers(column)

    def _is_exact(self, rank: Rank, column: int) -> bool:
        """The column has one of the field's very names, which says more than a phrase or a trade's word."""
        heading = self.heading(column)
        return heading.server in (None, "server") if column in self.declared else rank.names(heading)

    def _is_overruled(self, name: str, rank: Rank, column: int) -> bool:
        """An option fills a column's gaps. It beats a weak heading, and a phrase whose column has no gap to fill."""
        if self.role not in PLACES or not FIELDS[self.role][name].option or getattr(self.options, name) is None:
            return False
        is_said = name in self.given.model_fields_set and self.role == "sites"
        return rank.weak or (is_said and not self._is_exact(rank, column) and all(self.texts(column)))


Drafts = dict[Role, Draft]
