"""One cell as a number, a duration or a yes."""

import re

from queuesite.documents.importing.grid import Cell, Minutes, text_of
from queuesite.documents.importing.units import SECONDS, UNITS, word_set

NO_VALUE = frozenset(["", "na", "n/a", "nan", "null", "none"])
"""What statistics packages and databases write for an empty cell."""

YES = word_set("yes y true t 1 x ✓ ✔ ja oui si sí wahr vrai verdadero required existing")
NO = NO_VALUE | word_set("no n false f 0 nein non falsch faux falso candidate new proposed potential optional")

LONGEST_NUMBER = 100
DECORATION = "$€£¥₹₩₽₺₪° \xa0\u202f"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{other}' ])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
LOOKALIKES = str.maketrans("−’\xa0\u202f\u2009０１２３４５６７８９．，－", "-'   0123456789.,-")
TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}

CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.IGNORECASE)
TERM = re.compile(r"(\d{1,9}(?:[.,]\d{1,2})?) ?([a-z]{1,7})\.?,? ?")


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that it fits."""
    bare = text.removesuffix("%").translate(LOOKALIKES).strip(DECORATION)
    scale = 100 if text.endswith("%") else 1
    return {
        mark: float(bare.translate(TO_PYTHON[mark])) / scale
        for mark, pattern in PATTERNS.items()
        if len(bare) <= LONGEST_NUMBER and pattern.fullmatch(bare)
    }


def is_number(cell: Cell) -> bool:
    return bool(readings(text_of(cell))) if isinstance(cell, str) else isinstance(cell, int | float)


def duration(text: str) -> Minutes | None:
    """From "0:33:12", "1 hour 5 mins" or "PT1H5M". Two parts, as in "1:05", are hours and minutes."""
    if clock := CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
        return Minutes.of((((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 60, text)
    terms = text[:LONGEST_NUMBER].casefold().removeprefix("pt")
    found = TERM.findall(terms)
    # Alone, "500 m" is a length.
    minute = {"m": "minute"} if len(found) > 1 or text.casefold().startswith("pt") else {}
    units = [minute.get(word) or UNITS.get(word, "") for _, word in found]
    if not found or TERM.sub("", terms) or not all(unit in SECONDS for unit in units):
        return None
    amounts = (float(number.replace(",", ".")) for number, _ in found)
    return Minutes.of(sum(amount * SECONDS[unit] for amount, unit in zip(amounts, units, strict=True)) / 60, text)
