"""Finding a table's edges: the header below any titles, or that there is none, and the notes underneath."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, zip_longest

from queuesite.importing.grid import Grid, Row, Unreadable, is_blank, is_filled, text_of
from queuesite.importing.headings import parsed, plain
from queuesite.importing.limits import MOST_COLUMNS
from queuesite.importing.names import is_heading
from queuesite.importing.numerals import NO_VALUE, is_amount, is_number

HEADER_WITHIN = 40
"""The header is looked for among this many rows that are not blank."""

HEADINGS_WITHIN = 200
"""Known headings are looked for among this many cells of a row."""

HEADER_FILL = 0.6
"""A row that fills this share of the table's width is no title."""

FOOTNOTE = re.compile(
    r"((data )?sources?|notes?|n\.?b\.?|key|quelle|stand|fuente|fonte|bron|nota)\s*:|(source|note)s?$|"
    r"[*†‡©]|[(\[]\d[)\]] ",
    re.IGNORECASE,
)
SENTENCE_WORDS = 5
MOST_SIDEWAYS_ROWS = 60


def upright(grid: Grid) -> Grid:
    """A table with its headings down the side, and a column for each place, is turned round."""
    rows = list(islice(filter(is_filled, grid.rows), MOST_SIDEWAYS_ROWS + 1))
    if grid.records or not rows or len(rows) > MOST_SIDEWAYS_ROWS or max(map(len, rows)) > MOST_COLUMNS:
        return grid
    across = max(sum(is_heading(text_of(cell)) for cell in row[:HEADINGS_WITHIN]) for row in rows)
    rows = rows[find_header(rows, ()) :]
    down = {text_of(row[0]) for row in rows[1:]}
    if across > 1 or sum(map(is_heading, down)) <= max(1, len(rows) / 2 - 1):
        return grid
    turned: list[Row] = [column for column in zip_longest(*rows, fillvalue="") if is_filled(column)]
    notes = [*grid.notes, "Its headings run down the side, so each column was read as a row."]
    return replace(grid, rows=turned, notes=notes, records="column", delimited=False)


def footnotes(rows: list[Row], body: list[int]) -> int:
    """How many of the last rows of `body` are notes. The first says so, or is a lone sentence after a blank row."""
    count = 0
    for back, at in enumerate(reversed(body[1:][-HEADER_WITHIN:]), 1):
        texts = list(filter(None, map(text_of, rows[at])))
        is_marked = bool(texts and FOOTNOTE.match(texts[0])) and not (len(texts) > 1 and texts[0][0] in "*†‡")
        if len(texts) != 1 and not is_marked:
            break
        is_apart = not is_filled(rows[at - 1]) and sum(not is_blank(cell) for cell in rows[body[0]]) > 1
        if is_marked or (is_apart and len(texts[0].split()) >= SENTENCE_WORDS):
            count = back
    return count


def find_header(rows: list[Row], named: Iterable[str]) -> int:
    """The row with the most known headings or, where none has two, the first that is about as wide as the table."""
    if not rows:
        return 0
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


def is_data(row: Row, below: Row, named: Iterable[str]) -> bool:
    """The row that would be the header has no known heading, and has numbers wherever the next row has."""
    texts = list(map(text_of, row[:HEADINGS_WITHIN]))
    headings = {name for name in named if not (name.isalpha() and name.isupper() and len(name) < 3)}
    if any(map(is_heading, texts)) or set(map(plain, headings)).intersection(map(plain, texts)):
        return False
    pairs = [(cell, under) for cell, under in zip_longest(row, below, fillvalue="") if not is_blank(cell)]
    return any(map(is_number, row)) and all(is_number(cell) for cell, under in pairs if is_number(under))


def with_subheadings(header: Row, second: Row, data: Row) -> Row | None:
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


def is_rule(row: Row) -> bool:
    """Only dashes: a line under the header, or a row of units that has none."""
    return not "".join(map(text_of, row[:HEADINGS_WITHIN])).strip("-–—=") and not any(
        isinstance(cell, Unreadable) for cell in row
    )


def describes(second: Row, data: list[Row]) -> bool:
    """Census tables and HXL tags say in a second row what each column holds: words stand above the numbers."""
    above = [text_of(cell) for cell, *cells in zip(second, *data, strict=False) if all(map(is_number, cells))]
    words = {text for text in above if _has_letter(text) and text.casefold() not in NO_VALUE}
    return len(words) > 1 and not any(map(is_amount, second))


def _has_letter(text: str) -> bool:
    return any(map(str.isalpha, text))
