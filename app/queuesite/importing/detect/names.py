"""What the names of tables and columns say that they hold."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache

from queuesite.importing.fields import DEMAND_PREFIX, FIELDS
from queuesite.importing.language.headings import LONGEST_NAME, parsed
from queuesite.importing.language.lexicon import in_english, singular
from queuesite.importing.language.ranks import (
    AREA_NOUNS,
    CUSTOMER_NOUNS,
    PREMISES_NOUNS,
    SITE_NOUNS,
    TRAVEL_WORDS,
    is_flow,
    with_id,
    with_name,
)
from queuesite.importing.roles import Role
from queuesite.importing.units import word_set

_ENDS = "origin destination from to"
EITHER_END = frozenset(
    f"{with_id(f'{_ENDS} input target source dest')} {with_name(_ENDS)} id name startvid endvid startid endid".split()
)
"""Columns of a cost table that hold ids without saying whose: routing tools run either way."""

ROW_COUNTERS = word_set("objectid oid fid index row unnamed0") | {""}
"""Columns that programs add to number the rows. To join on one unasked would be to join by position."""

_TABLE_WORDS: dict[Role, str] = {
    "costs": f"cost {' '.join(TRAVEL_WORDS)}",
    "customers": f"{CUSTOMER_NOUNS} demand",
    "sites": SITE_NOUNS,
    "periods": "period",
    "settings": "setting option parameter assumption",
}
_LIKELY_TABLE_WORDS: dict[Role, str] = {
    "customers": f"{AREA_NOUNS} population",
    "sites": f"{PREMISES_NOUNS} premise branche",
}

KIND_WORDS = "type kind role category class"
MOST_KINDS = 4
_RANKS = {rank for fields in FIELDS.values() for field in fields.values() for rank in field.ranks if not rank.fallback}
SURE_SITE_FIELDS = ("capacity", "max_servers", "service_rate", "service_time", "servers", "fixed_cost")


def means(role: Role, field: str, text: str, ranks: int | None = None) -> bool:
    """Whether the heading is one of a field's, or of its first few ranks."""
    heading = parsed(text)
    return any(rank.fits(heading) and not rank.fallback for rank in FIELDS[role][field].ranks[:ranks])


@lru_cache(maxsize=4096)
def is_heading(text: str) -> bool:
    if not any(map(str.isalpha, text[:50])):
        return False
    heading = parsed(text)
    is_field = any(rank.fits(heading) for rank in _RANKS)
    return is_field or heading.key in EITHER_END or bool(DEMAND_PREFIX.match(text.strip()))


def words_of(name: str) -> set[str]:
    return set(map(singular, re.findall(r"[a-z]+", in_english(name[:LONGEST_NAME]).casefold())))


def role_named(name: str) -> Role | None:
    """The table that the name of a file or sheet announces, unless it could mean several."""
    words = words_of(name)
    roles = [role for role, known in _TABLE_WORDS.items() if words.intersection(known.split())]
    if set(roles) == {"costs", "customers", "sites"} or words & {"travel", "matrix"}:
        return "costs"
    return roles[0] if len(roles) == 1 else None


def role_suggested(name: str) -> Role | None:
    """A name such as "Wards" or "Centres" says less than any heading."""
    roles = [role for role, known in _LIKELY_TABLE_WORDS.items() if words_of(name).intersection(known.split())]
    return roles[0] if len(roles) == 1 else None


def roles_of_rows(kinds: Iterable[str]) -> dict[str, Role] | None:
    """For a column that tells the customers from the sites, with words such as "client" and "depot"."""
    distinct = set(kinds)
    if not 1 < len(distinct) <= MOST_KINDS or any(char.isdigit() for kind in distinct for char in kind):
        return None
    roles = {kind: role for kind in distinct if len(kind.split()) < 3 and (role := role_named(kind))}
    return roles if len(roles) == len(distinct) and set(roles.values()) == {"customers", "sites"} else None


def role_headed(headings: list[str]) -> Role | None:
    """The table to which a row of headings belongs, by the first sign that it shows."""

    def has(role: Role, *fields: str, ranks: int | None = None) -> bool:
        return any(means(role, field, text, ranks) for field in fields for text in headings)

    read = list(map(parsed, headings))
    keys = {heading.key for heading in read}
    ends = len(keys & EITHER_END) + has("costs", "customer") + has("costs", "site")
    signs: list[tuple[Role, Callable[[], object]]] = [
        ("periods", lambda: has("periods", "delay_cost")),
        ("periods", lambda: not ends and has("costs", "period") and has("periods", "duration")),
        ("sites", lambda: has("sites", *SURE_SITE_FIELDS, ranks=1)),
        ("costs", lambda: ends > 1 and has("costs", "value")),
        ("sites", lambda: has("sites", "salary", "server_cost") or any(each.has("rent lease hire") for each in read)),
        ("customers", lambda: has("customers", "demand") or any(map(DEMAND_PREFIX.match, headings))),
        ("customers", lambda: any(is_flow(each) and not each.has("per") for each in read)),
        (
            "periods",
            lambda: not ends and {"start", "end"} <= keys and keys & {"period", "shift", "interval", "session"},
        ),
        ("settings", lambda: has("settings", "setting") and has("settings", "value")),
    ]
    return next((role for role, sign in signs if sign()), None)
