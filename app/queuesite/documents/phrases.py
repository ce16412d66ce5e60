"""How messages spell users' text and numbers."""

import difflib
import re
from bisect import bisect
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import islice

LONGEST_QUOTE = 60
"""Characters of a user's text that a message repeats."""

MOST_SORTED = 50_000
MOST_COMPARED = 60
"""Comparing names is slow, so in a long list a suggestion comes from the neighbours in alphabetical order."""

CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def quoted(text: str) -> str:
    """A user's text for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 1] + "…")


def printable(text: str) -> str:
    """The text with everything that could steer a terminal spelled out."""
    return CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def listed(texts: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(quoted(text) for text in texts[:most]) + rest


def joined(phrases: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    if noun.endswith("staff"):
        return noun
    if noun.endswith("person"):
        return noun.removesuffix("person") + "people"
    if re.search("[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")


def amount(number: float, digits: int = 7) -> str:
    """A number to so many significant digits, with no exponent at everyday sizes."""
    return f"{number:,.0f}" if 10 ** (digits - 1) <= abs(number) < 1e15 else f"{number:,.{digits}g}"


def rounded_up(number: float) -> str:
    """For a figure that the user may copy as a new limit, which rounding down would make too tight."""
    return amount(rounded_outward(number, is_floor=False))


def rounded_outward(number: float, is_floor: bool) -> float:
    """To six digits, on the side on which a limit of that value still admits the number."""
    context = Context(prec=6, rounding=ROUND_FLOOR if is_floor else ROUND_CEILING)
    return float(context.create_decimal(repr(float(number))))


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one may be a slip for. It is never one that means the opposite."""
    by_key = {candidate[:LONGEST_QUOTE].casefold(): candidate for candidate in islice(known, MOST_SORTED)}
    key = name[:LONGEST_QUOTE].casefold()
    keys = sorted(by_key)
    first = max(min(bisect(keys, key) - MOST_COMPARED // 2, len(keys) - MOST_COMPARED), 0)
    neighbours = [other for other in keys[first : first + MOST_COMPARED] if not are_opposites(key, other)]
    nearest = difflib.get_close_matches(key, neighbours, n=1) or [
        other for other in neighbours if min(len(key), len(other)) > 2 and (key in other or other in key)
    ]
    return by_key[nearest[0]] if nearest else None


def are_opposites(one: str, other: str) -> bool:
    """One begins as a floor does and the other as a ceiling."""
    return {one[:3].casefold(), other[:3].casefold()} == {"min", "max"}


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space before it; empty if none is near."""
    nearest = nearest_name(name, known)
    return f" Did you mean {quoted(nearest)}?" if nearest else ""
