"""The names that people give to tables and columns."""

import re
import unicodedata
from typing import Literal, get_args

Role = Literal["customers", "sites", "costs", "periods", "settings"]
ROLES: tuple[Role, ...] = get_args(Role)

UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
LONGEST_NAME = 200


def plain(name: str) -> str:
    """A name without case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:LONGEST_NAME]).casefold()))


def heading_key(heading: str) -> str:
    """A heading without a unit in brackets, as well: "Fixed cost (€/day)" gives "fixedcost"."""
    return plain(UNIT.sub("", heading[:LONGEST_NAME]))


Ranks = tuple[frozenset[str], ...]
"""Sets of names, the surest first. Two columns of the same rank are ambiguous."""


def _ranks(*groups: str) -> Ranks:
    return tuple(frozenset(group.split()) for group in groups)


def _with_id(words: str) -> str:
    return " ".join(word + end for word in words.split() for end in ("", "s", "id", "code", "no", "number"))


def _with_name(words: str) -> str:
    return " ".join(f"{word}name" for word in words.split())


_CUSTOMER = "customer client demandpoint zone neighbourhood neighborhood tract district"
_CENSUS = " ".join(f"{word}{year}" for word in ("pop", "population") for year in range(1990, 2060))
_PER_TIME = " ".join(f"demand{per}{unit}" for per in ("", "per") for unit in ("hour", "day", "week", "month", "year"))
_SITE = "site facility candidate store clinic depot warehouse"
_POSITION = {
    "lat": _ranks("lat latitude"),
    "lon": _ranks("lon long lng longitude"),
    "wkt": _ranks("wkt", "geometry geom"),
    "x": _ranks("x", "xcoord xcoordinate pointx easting"),
    "y": _ranks("y", "ycoord ycoordinate pointy northing"),
}
_PERIOD = "period periodid periodname"

COLUMNS: dict[Role, dict[str, Ranks]] = {
    "customers": {
        "id": _ranks(
            "id", _with_id("customer"), _with_id(_CUSTOMER), "code geoid demandid", f"name {_with_name(_CUSTOMER)}"
        ),
        **_POSITION,
        "demand": _ranks(
            f"demand demandrate {_PER_TIME}",
            "arrivals arrivalrate visits volume workload totaldemand demandtotal",
            f"population pop {_CENSUS}",
        ),
        "unserved_cost": _ranks("unservedcost"),
    },
    "sites": {
        "id": _ranks("id", _with_id("site"), _with_id(_SITE), "code", f"name {_with_name(_SITE)}"),
        **_POSITION,
        "level": _ranks("level levelid levelname", "size tier"),
        "capacity": _ranks("capacity", "servicerate cap"),
        "fixed_cost": _ranks("fixedcost fixedcosts", "openingcost setupcost cost"),
        "cv": _ranks("cv coefficientofvariation"),
        "must_open": _ranks("mustopen"),
        "must_close": _ranks("mustclose"),
    },
    "costs": {
        "customer": _ranks(_with_id("customer"), _with_id(_CUSTOMER), _with_name(_CUSTOMER)),
        "site": _ranks(_with_id("site"), _with_id(_SITE), _with_name(_SITE)),
        "value": _ranks(
            "cost value accesscost",
            "distance dist km miles meters metres distancekm distancem time traveltime minutes duration totalcost",
        ),
        "period": _ranks(_PERIOD),
    },
    "periods": {
        "id": _ranks("id", _PERIOD, "name"),
        "delay_cost": _ranks("delaycost", "waitingcost"),
        "demand_scale": _ranks("demandscale", "scale"),
    },
    "settings": {"setting": _ranks("setting option parameter name key"), "value": _ranks("value")},
}

EITHER_END = frozenset([*_with_id("origin destination from to input target source").split(), "id", "name"]).union(
    _with_name("origin destination from to").split()
)
"""Columns of a cost table that hold ids without saying whose: routing tools run either way."""

ROW_COUNTERS = frozenset(["", "objectid", "oid", "fid", "index", "row", "unnamed0", "featurenumber"])
"""Columns that programs add to number the rows. To join on one unasked would be to join by position."""

_HEADINGS = EITHER_END.union(*(rank for fields in COLUMNS.values() for ranks in fields.values() for rank in ranks))

_TABLE_WORDS: dict[Role, str] = {
    "costs": "cost distance time minute matrix",
    "customers": "customer client demand neighbourhood neighborhood zone",
    "sites": "site facility facilitie candidate",
    "periods": "period",
    "settings": "setting option parameter",
}

PERIOD_DEMAND = re.compile(r"(demand)[\s_.:-]+(\w.*)", re.IGNORECASE)
NO_PERIOD = re.compile(r"(id|name|point.*|scale|total|sum|rate|per[\s_].*)", re.IGNORECASE)


def period_of(heading: str) -> str | None:
    """The period whose demand a column holds. Capitals in "Demand" are the header's style, not the period's name."""
    match = PERIOD_DEMAND.match(UNIT.sub("", heading[:LONGEST_NAME]).strip())
    if match is None or NO_PERIOD.fullmatch(match[2]):
        return None
    return match[2] if match[1].islower() else match[2].lower()


def period_key(period: str) -> str:
    """Periods stand in headings, so their case and spacing do not count."""
    return re.sub(r"[\s_-]+", " ", period.casefold())


def is_heading(text: str) -> bool:
    return heading_key(text) in _HEADINGS or bool(PERIOD_DEMAND.match(text.strip()))


def role_named(name: str) -> Role | None:
    """The table that the name of a file or sheet announces, unless it could mean several."""
    words = {word.removesuffix("s") for word in re.findall(r"[a-z]+", name.casefold())}
    roles = [role for role, known in _TABLE_WORDS.items() if words.intersection(known.split())]
    if set(roles) == {"costs", "customers", "sites"}:
        return "costs"
    return roles[0] if len(roles) == 1 else None


def role_headed(headings: list[str]) -> Role | None:
    """The table to which a row of headings belongs, if it shows."""
    keys = set(map(heading_key, headings))

    def has(role: Role, field: str, ranks: int | None = None) -> bool:
        return any(keys & rank for rank in COLUMNS[role][field][:ranks])

    ends = len(keys & EITHER_END) + has("costs", "customer") + has("costs", "site")
    if has("periods", "delay_cost"):
        return "periods"
    if has("sites", "capacity") or has("sites", "fixed_cost", 1):
        return "sites"
    if ends > 1 and has("costs", "value"):
        return "costs"
    if has("customers", "demand") or any(map(PERIOD_DEMAND.match, headings)):
        return "customers"
    if has("settings", "setting") and has("settings", "value"):
        return "settings"
    return None
