"""How far a sheet's cells reach. Calamine holds the whole rectangle, so one far cell could take all memory."""

import re
import string

PLACED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"')
PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)""")
ROW_START = re.compile(rb"<(?:\w+:)?row\b")
CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])([^<]*)")
SAMPLE_BYTES = 200_000


def extent(xml: bytes, most_cells: int) -> tuple[int, int]:
    """Rows and columns that hold every filled cell; the fewest such, if they make more than `most_cells`."""
    places = PLACED_CELL.findall(xml[:SAMPLE_BYTES] + xml[-SAMPLE_BYTES:])
    if places and not re.search(rb":c[\s>/]", xml):
        height = max(int(row) for _, row in places)
        last = max({column for column, _ in places}, key=_column_number)
        within = rb' r="%s%s"(?: s="\d+")?(?: t="\w+")? ?/?>' % (
            _up_to(last.decode(), string.ascii_uppercase),
            _up_to(str(height), string.digits),
        )
        if height * _column_number(last) <= most_cells and not re.search(rb"<c(?!%s)[\s>/]" % within, xml):
            return height, _column_number(last)
    return _exact_extent(xml)


def _up_to(last: str, signs: str) -> bytes:
    """A pattern of the numerals that are shorter than `last`, or as long and not after it."""
    sign = f"[{signs[0]}-{signs[-1]}]"
    same_length = [
        f"{last[:at]}[{signs[: signs.index(own)]}]{sign}{{{len(last) - at - 1}}}"
        for at, own in enumerate(last)
        if own != signs[0]
    ]
    shorter = [f"{sign}{{1,{len(last) - 1}}}"] * (len(last) > 1)
    return f"(?:{'|'.join([*same_length, *shorter, last])})".encode()


def _exact_extent(xml: bytes) -> tuple[int, int]:
    """A row or a cell that does not state its place follows the one before."""
    height = width = 0
    row_number = -1  # The first part is what precedes the rows.
    for row in ROW_START.split(xml):
        place = PLACE.search(row.partition(b"<")[0])
        row_number = int(place[2] or 0) if place else row_number + 1
        column = 0
        for tag in CELL.findall(row):
            places = PLACE.findall(tag)
            column = max((_column_number(letters) for letters, _ in places), default=column + 1)
            if tag.count(b">") > 1 or not tag.rstrip().endswith(b"/>"):
                height = max(height, row_number, *(int(digits or 0) for _, digits in places))
                width = max(width, column)
    return height, width


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters[:8].upper())))
