"""One cell as a number, a duration, a length, an angle or a yes."""

import re

from queuesite.importing.grid import Cell, Minutes, text_of
from queuesite.importing.units import METRES, SECONDS, UNITS, rounded, word_set

NO_VALUE = frozenset(["", "na", "n/a", "nan", "null", "none"])
"""What statistics packages and databases write for an empty cell."""

DASHES = frozenset("-–—")
"""Accounts write one for zero, and matrices for no value."""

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

CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.IGNORECASE)
LENGTH = re.compile(r"([\d.,' ]{1,20}?) ?([a-z]{1,10})", re.IGNORECASE)
_PART = r"(\d{1,3}(?:\.\d{1,15})?)"
ANGLE = re.compile(
    rf"""([NSEW])? ?(-)?{_PART}(?: ?[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:["″”]|''))?)?)? ?([NSEW])?""", re.IGNORECASE
)
_TIME_OF_DAY = r"(\d\d?)(?:[:.h]([0-5]\d)(?::00)?)? ?(am|pm|h)?"
TIMES_OF_DAY = re.compile(rf"(?<![\d:]){_TIME_OF_DAY} ?(?:[-–—]|to|until) ?{_TIME_OF_DAY}(?!\d)")
TERM = re.compile(r"(\d{1,9}(?:[.,]\d{1,2})?) ?([a-z]{1,7})\.?,? ?")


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


def is_number(cell: Cell) -> bool:
    return bool(readings(text_of(cell))) if isinstance(cell, str) else isinstance(cell, int | float)


def is_amount(cell: Cell) -> bool:
    """A number, perhaps with its unit."""
    return is_number(cell) or any(read(text_of(cell)) is not None for read in (duration, kilometres, degrees))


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


def hours_between(text: str) -> float | None:
    """The length of "08:00-12:30" or "8am to 6pm", wherever it stands in the text."""
    match = TIMES_OF_DAY.search(text[:LONGEST_NUMBER].casefold())
    if match is None or not any(match.group(2, 3, 5, 6)):
        return None
    start, end = (
        (int(hour) % 12 + 12 * (half == "pm") if half in ("am", "pm") else int(hour)) + int(minute or 0) / 60
        for hour, minute, half in (match.group(1, 2, 3), match.group(4, 5, 6))
    )
    if match[6] == "pm" and not match[3] and start + 12 < end:
        start += 12  # As in "2-6pm".
    return (end - start) % 24 or 24 if max(start, end) <= 24 else None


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
