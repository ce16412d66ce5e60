"""One cell as a number, a duration, a length, an angle or a yes."""

import re

from queuesite.documents.units import read_minutes, rounded
from queuesite.importing.grid import Cell, Minutes, text_of
from queuesite.importing.units import METRES, UNITS, word_set

NO_VALUE = frozenset(["", "na", "n/a", "nan", "null", "none"])
"""What statistics packages and databases write for an empty cell."""

DASHES = frozenset("-–—")
"""Accounts write one for zero, and matrices for no value."""

NO_PATH = frozenset(["inf", "+inf", "infinity", "∞", "1.#inf", "unreachable", "no route", "no path"])

TOTAL_WORD = r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|insgesamt|razem|итого|合計|合计)"
TOTAL = re.compile(rf"{TOTAL_WORD}:?", re.IGNORECASE)
ROUNDING = 0.005
"""A total of figures that were rounded for show may miss their sum by this share."""

YES = word_set("yes y true t 1 x ✓ ✔ ja oui si sí wahr vrai verdadero required existing sim sì keep")
NO = NO_VALUE | word_set(
    "no n false f 0 nein non falsch faux falso candidate new proposed potential optional nee não planned"
)

LONGEST_NUMBER = 100
DECORATION = "$€£¥₹₩₽₺₪° \xa0\u202f"
CURRENCY_CODE = (
    r"(?:US|AU?|CA?|NZ|HK|S|R)\$|EUR|USD|GBP|CHF|AUD|CAD|NZD|SEK|NOK|DKK|PLN|CZK|INR|ZAR|BRL|JPY|Rs\.?|kr\.?|zł|Kč"
)
CODED = re.compile(rf"^(?:{CURRENCY_CODE})(?= ?\d)|(?<=[\d ])(?:{CURRENCY_CODE})$")
SCALED = re.compile(r"([£$€¥₹]?) ?([\d.,]{1,12}) ?([kKmM]) ?([£$€¥₹]?)")
POINT_CURRENCIES = ("£", "$", "¥", "₹")
"""Where these stand before an amount, a comma separates thousands."""


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{other}' ])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
LOOKALIKES = str.maketrans("−’\xa0\u202f\u2009０１２３４５６７８９．，－", "-'   0123456789.,-")
TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}

LENGTH = re.compile(r"([\d.,' ]{1,20}?) ?([a-z]{1,10})", re.IGNORECASE)
_PART = r"(\d{1,3}(?:\.\d{1,15})?)"
ANGLE = re.compile(
    rf"""([NSEW])? ?(-)?{_PART}(?: ?[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:["″”]|''))?)?)? ?([NSEW])?""", re.IGNORECASE
)


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that it fits."""
    bare = text.removesuffix("%").translate(LOOKALIKES)
    if len(bare) > LONGEST_NUMBER:
        return {}
    factor = 1
    if (short := SCALED.fullmatch(bare)) and (short[1] or short[4] or short[3] == "k"):
        bare = short[2]
        factor = 10**3 if short[3] in "kK" else 10**6
    bare = CODED.sub("", bare).strip(DECORATION)
    divisor = 100 if text.endswith("%") else 1
    found = {
        mark: float(bare.translate(TO_PYTHON[mark])) / divisor
        for mark, pattern in PATTERNS.items()
        if pattern.fullmatch(bare)
    }
    if len(found) > 1 and "," in bare and text.startswith(POINT_CURRENCIES):
        del found[","]
    return found if factor == 1 else {mark: rounded(value * factor) for mark, value in found.items()}


def is_empty(cell: Cell) -> bool:
    """It holds nothing, a dash, or a word for no value."""
    return (text := text_of(cell).casefold()) in NO_VALUE or text in DASHES


def is_number(cell: Cell) -> bool:
    return bool(readings(text_of(cell))) if isinstance(cell, str) else isinstance(cell, int | float)


def is_amount(cell: Cell) -> bool:
    """A number, perhaps with its unit."""
    return is_number(cell) or any(read(text_of(cell)) is not None for read in (read_minutes, kilometres, degrees))


def kilometres(text: str) -> float | None:
    """From "800 m" or "1.2 mi"."""
    match = LENGTH.fullmatch(text)
    unit = UNITS.get(match[2].casefold(), "") if match else ""
    found = readings(match[1]) if match and unit in METRES else {}
    if unit == "metre" and len(set(found.values())) > 1:
        return max(found.values()) / 1000  # Nobody measures a journey in millimetres.
    values = set(found.values())
    return rounded(values.pop() * METRES[unit] / 1000) if len(values) == 1 else None


def degrees(text: str) -> float | None:
    """From 52°06'30"N or "1.1 W"."""
    match = ANGLE.fullmatch(text.replace(",", "."))
    if match is None or bool(match[1]) + bool(match[6]) + bool(match[2]) > 1 or not (match[1] or match[4] or match[6]):
        return None
    whole, minutes, seconds = (float(part or 0) for part in match.group(3, 4, 5))
    sign = -1 if match[2] or (match[1] or match[6] or "").upper() in ("S", "W") else 1
    return sign * round(whole + minutes / 60 + seconds / 3600, 8) if max(minutes, seconds) < 60 else None


def in_notation(cell: Cell, notation: str) -> float | None:
    """The km of a cell that is written as a length, or the minutes of one that is written as a duration."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, Minutes) and notation != "length" else None
    text = text_of(cell)
    if notation == "length":
        return kilometres(text)
    return read_minutes("0:" * (notation == "mm:ss" and text.count(":") == 1) + text)
