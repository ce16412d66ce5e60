"""Finding the header below any titles."""

from collections.abc import Iterable

from queuesite.documents.tables.grid import Row, is_blank, text_of
from queuesite.documents.tables.names import is_heading, plain

HEADER_WITHIN = 40
"""The header is looked for among this many rows that are not blank."""

HEADINGS_WITHIN = 200
"""Known headings are looked for among this many cells of a row."""

HEADER_FILL = 0.6
"""A row that fills this share of the table's width is no title."""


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


def _has_letter(text: str) -> bool:
    return any(map(str.isalpha, text))
