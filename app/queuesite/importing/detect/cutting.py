"""From a sheet to the draft of a table: its edges, its totals, and the columns that options name."""

from collections import Counter
from dataclasses import dataclass, replace

from queuesite.documents.phrases import counted, quoted
from queuesite.importing.detect.draft import Draft
from queuesite.importing.detect.edges import find_edges, sideways_from
from queuesite.importing.detect.reshaping import reshaped
from queuesite.importing.detect.totals import find_totals
from queuesite.importing.findings import Findings
from queuesite.importing.grid import CellGrid, Row, file_error, is_blank, is_filled, letters
from queuesite.importing.limits import MOST_COLUMNS, TableLimits
from queuesite.importing.mapping import Shape
from queuesite.importing.options import ImportOptions
from queuesite.importing.roles import PLACES, Role
from queuesite.importing.table import id_text, upright


@dataclass(frozen=True)
class Cutter:
    options: ImportOptions
    given: ImportOptions
    """The options without those of the settings table."""
    limits: TableLimits
    findings: Findings

    def draft(self, role: Role, grid: CellGrid, *, headed: bool | None = None, lacks_corner: bool = False) -> Draft:
        """`headed` says whether there is a header, where the caller knows better than the table's own rows."""
        shape = Shape(sideways_from=sideways_from(grid) if role in PLACES else None, lacks_corner=lacks_corner)
        turned = upright(grid, shape)
        edges = find_edges(turned, role, self.options.columns(role).values(), headed)
        rows = list(map(turned.row, edges.body))
        width = max(len(edges.headings), max(map(len, rows)))
        self.limits.require_cells(grid.source, len(rows) * width)
        if role != "costs" and width > MOST_COLUMNS:
            raise file_error(grid.source, f"it has {width:,} columns. Keep those of the study, up to {MOST_COLUMNS:,}.")
        skipped = sorted(set(turned.filled).difference(edges.header, edges.body))
        shape = replace(shape, width=width, header=tuple(edges.header), skipped=tuple(skipped))
        draft = self.shaped(role, grid, shape, [*edges.headings, *[""] * (width - len(edges.headings))])
        if shape.sideways_from:
            draft.note("Its headings run down the side, so each column was read as a row.")
        for note in edges.notes:
            draft.note(note)
        for warning in edges.warnings:
            draft.warn(warning)
        if turned.delimited and edges.header:
            _check_lengths(draft, len(edges.headings), rows)
        draft = reshaped(_without_totals(replace(draft, title=edges.title, declared=dict(grid.declared))))
        return with_options(draft, self.options.columns(role))

    def shaped(self, role: Role, grid: CellGrid, shape: Shape, header: Row) -> Draft:
        """The draft of a table whose shape is known."""
        for note in grid.notes:
            self.findings.note(role, note)
        headings = dict(enumerate(map(id_text, header)))
        return Draft(role, grid, shape, headings, [], (), self.findings, self.options, self.given, {})


def with_options(draft: Draft, named: dict[str, str]) -> Draft:
    """Without its blank columns, and with those that options name or leave out."""
    headings = {at: heading for at, heading in draft.headings.items() if heading or is_filled(draft.cells(at))}
    filled = replace(draft, headings=headings)
    columns = {field: draft.findings.attempt(_headed, filled, name) for field, name in named.items()}
    ignored = [at for name in draft.options.for_table("ignore", draft.role) for at in draft.matching(name)]
    return replace(filled, named={field: at for field, at in columns.items() if at is not None}, ignored=ignored)


def _headed(draft: Draft, name: str) -> int:
    found = draft.matching(name)
    if len(found) > 1:
        cause = f"{len(found)} columns are headed {quoted(name)}. Name this one by its letter, {letters(found[1])}."
        raise draft.error(None, found[1], cause)
    if not found:
        raise draft.error(None, None, f"no column is headed {quoted(name)}. Choose among {draft.heading_list()}.")
    return found[0]


def _without_totals(draft: Draft) -> Draft:
    totals = [] if draft.role == "settings" else find_totals(draft.body.rows)
    for total in totals:
        name = draft.row_name(total.row) + (f" ({quoted(total.label)})" if total.label else "")
        columns = draft.column_names(total.agreeing, 4)
        draft.note(f"Skipped {name}: " + (f"it holds the {total.kind} of {columns}." if columns else "it is a title."))
        if columns := draft.column_names(total.differing, 4):
            draft.warn(f"{name} was skipped as a total, but is not the sum of {columns}. Is a row missing?")
    return draft.without([total.row for total in totals])


def _check_lengths(draft: Draft, width: int, rows: list[Row]) -> None:
    """A delimiter inside a cell shifts the rest of its row, so cells past the header cannot be ignored."""
    lengths = Counter(map(len, rows))
    if max(lengths) > width:
        # Where the last column has gaps, what a shift pushes past it may be empty.
        gaps = any(len(row) >= width and is_blank(row[width - 1]) for row in rows)
        longest = max(width, lengths.most_common(1)[0][0]) if gaps else max(lengths)
        cause = f"the row has more cells than the header's {width}. Put quotes round a cell that holds a delimiter."
        draft.report((at, width, cause) for at, row in enumerate(rows) if len(row) > longest or is_filled(row[width:]))
    headed = max(at + 1 for at, heading in draft.headings.items() if heading or not at)
    if min(lengths) < headed:
        short = [at for at, row in enumerate(rows) if len(row) < headed]
        rows_named = f"{counted(len(short), 'row')} (first {draft.row_name(short[0])})"
        draft.note(f"Cells missing at the end of {rows_named} count as empty.")
