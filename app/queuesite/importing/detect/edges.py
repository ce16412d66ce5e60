"""A table's edges: the header below any titles, or that there is none, and the notes underneath."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from queuesite.documents.phrases import counted, quoted
from queuesite.importing.detect.names import is_heading
from queuesite.importing.grid import CellGrid, Row, Unreadable, file_error, is_blank, is_filled, text_of
from queuesite.importing.language.headings import parsed, plain
from queuesite.importing.language.numerals import NO_VALUE, is_amount, is_number
from queuesite.importing.limits import HEADER_WITHIN, HEADINGS_WITHIN, MOST_COLUMNS
from queuesite.importing.roles import Role

HEADER_FILL = 0.6
"""A row that fills this share of the table's width is no title."""

FOOTNOTE = re.compile(
    r"((data )?sources?|notes?|n\.?b\.?|key|quelle|stand|fuente|fonte|bron|nota)\s*:|(source|note)s?$|"
    r"[*†‡©]|[(\[]\d[)\]] ",
    re.IGNORECASE,
)
SENTENCE_WORDS = 5
MOST_SIDEWAYS_ROWS = 60


@dataclass
class Edges:
    """The numbers of a table's rows."""

    header: list[int]
    body: Sequence[int]
    headings: Row = ()
    title: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def sideways_from(grid: CellGrid) -> int | None:
    """The first row of a table that has its headings down the side, and a column for each place."""
    if grid.records or not 0 < len(grid.filled) <= MOST_SIDEWAYS_ROWS:
        return None
    rows = list(map(grid.row, grid.filled))
    across = max(sum(is_heading(text_of(cell)) for cell in row[:HEADINGS_WITHIN]) for row in rows)
    if across > 1 or max(map(len, rows)) > MOST_COLUMNS:
        return None
    start = _header_among(rows, ())
    down = {text_of(row[0]) for row in rows[start + 1 :]}
    return grid.filled[start] if sum(map(is_heading, down)) > max(1, (len(rows) - start) / 2 - 1) else None


def find_edges(grid: CellGrid, role: Role, named: Iterable[str], headed: bool | None) -> Edges:
    """`named` are the headings in options. `headed` says whether there is a header, where the caller knows."""
    if not grid.filled:
        raise file_error(grid.source, "it is empty.")
    edges = Edges([0], grid.filled[1:], grid.row(0)) if grid.records else _written_edges(grid, role, named, headed)
    if not edges.body:
        raise file_error(grid.source, "it has no rows below a header.")
    if edges.header and not grid.records and role not in ("costs", "settings") and len(edges.body) > 1:
        second, *data = map(grid.row, edges.body[:4])
        if joined := _with_subheadings(edges.headings, second, data[0]):
            edges.header.append(edges.body[0])
            edges.headings, edges.body = joined, edges.body[1:]
            edges.notes.append("Its header has two rows.")
        elif _describes(second, data):
            edges.warnings.append(f"skipped row {edges.body[0]}, which has words where the rows below it have numbers.")
            edges.body = edges.body[1:]
    return edges


def _written_edges(grid: CellGrid, role: Role, named: Iterable[str], headed: bool | None) -> Edges:
    """Of a table that people laid out."""
    top = list(map(grid.row, grid.filled[:HEADER_WITHIN]))
    start = _header_among(top, named)
    if headed is None:
        headed = not _is_data(top[start], top[min(start + 1, len(top) - 1)], named)
    edges = Edges([grid.filled[start]] * headed, grid.filled[start + headed :], top[start] if headed else ())
    if count := 0 if role == "settings" else _footnotes(grid, edges.body):
        first = next(filter(None, map(text_of, grid.row(edges.body[-count]))))
        edges.notes.append(f"Skipped {counted(count, 'row')} below the table, from {quoted(first)}.")
        edges.body = edges.body[:-count]
    if headed and edges.body and _is_rule(grid.row(edges.body[0])):
        edges.body = edges.body[1:]
    if start:
        titles = [text for row in top[:start] for text in map(text_of, row) if text] or [""]
        edges.title = " ".join(titles)
        edges.notes.append(f"Skipped {counted(start, 'row')} above the table, from {quoted(titles[0])}.")
    if not headed:
        edges.notes.append("It has no header.")
    return edges


def _footnotes(grid: CellGrid, body: Sequence[int]) -> int:
    """How many of the last rows of `body` are notes. The first says so, or is a lone sentence after a blank row."""
    count = 0
    for back, at in enumerate(reversed(body[1:][-HEADER_WITHIN:]), 1):
        texts = list(filter(None, map(text_of, grid.row(at))))
        is_marked = bool(texts and FOOTNOTE.match(texts[0])) and not (len(texts) > 1 and texts[0][0] in "*†‡")
        if len(texts) != 1 and not is_marked:
            break
        is_apart = not is_filled(grid.row(at - 1)) and sum(not is_blank(cell) for cell in grid.row(body[0])) > 1
        if is_marked or (is_apart and len(texts[0].split()) >= SENTENCE_WORDS):
            count = back
    return count


def _header_among(rows: list[Row], named: Iterable[str]) -> int:
    """The row with the most known headings or, where none has two, the first that is about as wide as the table."""
    wanted = set(map(plain, named))
    texts = [set(map(text_of, row[:HEADINGS_WITHIN])) - {""} for row in rows]
    known = [sum(is_heading(text) or plain(text) in wanted for text in row) for row in texts]
    widths = [sum(not is_blank(cell) for cell in row) for row in rows]
    if max(known) > 1 or max(widths) == 1:
        return known.index(max(known))
    first = next(at for at, width in enumerate(widths) if width >= max(2, HEADER_FILL * max(widths)))
    # A banner such as "Sites" may span the header, which is then the wider row of words below it.
    below = first + 1
    if below < len(rows) and widths[below] > widths[first] and all(map(_has_letter, texts[below])):
        return below
    return first


def _is_data(row: Row, below: Row, named: Iterable[str]) -> bool:
    """The row that would be the header has no known heading, and has numbers wherever the next row has."""
    texts = list(map(text_of, row[:HEADINGS_WITHIN]))
    headings = {name for name in named if not (name.isalpha() and name.isupper() and len(name) < 3)}
    if any(map(is_heading, texts)) or set(map(plain, headings)).intersection(map(plain, texts)):
        return False
    pairs = [(cell, under) for cell, under in zip_longest(row, below, fillvalue="") if not is_blank(cell)]
    return any(map(is_number, row)) and all(is_number(cell) for cell, under in pairs if is_number(under))


def _with_subheadings(header: Row, second: Row, data: Row) -> Row | None:
    """One header from two rows, where the second holds units or the parts of a heading that spans several columns."""
    cells = list(zip_longest(map(text_of, header), map(text_of, second), data, fillvalue=""))
    below = ["" if under in (above, "-", "–") else under for above, under, _ in cells]
    over_numbers = all(
        is_number(cell) or is_blank(cell) for (*_, cell), under in zip(cells, below, strict=True) if under
    )
    if below[0] or not any(below) or not over_numbers or any(map(is_number, second)):
        return None
    joined = []
    spanning = ""
    for (above, *_), under in zip(cells, below, strict=True):
        spanning = above or spanning
        is_own = not spanning or (not above and is_heading(under) and not parsed(under).unit.of)
        joined.append(above if not under else under if is_own else f"{spanning} ({under.strip('()[]')})")
    return joined


def _is_rule(row: Row) -> bool:
    """Only dashes: a line under the header, or a row of units that has none."""
    is_dashed = not "".join(map(text_of, row[:HEADINGS_WITHIN])).strip("-–—=")
    return is_dashed and not any(isinstance(cell, Unreadable) for cell in row)


def _describes(second: Row, data: list[Row]) -> bool:
    """Census tables and HXL tags say in a second row what each column holds: words stand above the numbers."""
    above = [text_of(cell) for cell, *cells in zip(second, *data, strict=False) if all(map(is_number, cells))]
    words = {text for text in above if _has_letter(text) and text.casefold() not in NO_VALUE}
    return len(words) > 1 and not any(map(is_amount, second))


def _has_letter(text: str) -> bool:
    return any(map(str.isalpha, text))
