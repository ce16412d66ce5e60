"""The tables of a study, and the names that all stages of an import share."""

import re
from typing import Literal, get_args

Role = Literal["customers", "sites", "costs", "periods", "settings"]
ROLES: tuple[Role, ...] = get_args(Role)
PLACES: tuple[Role, ...] = ("customers", "sites")

PERIOD_DEMAND = "demand_"
"""A field of the customers that begins so, such as `demand_morning`, is the demand of one period."""
ADDED_COST = "fixed_cost_"
"""A field of the sites that begins so, such as `fixed_cost_rates`, is added to the fixed cost."""


def column_option(role: Role) -> str:
    """The option that names a table's columns."""
    return f"{role.removesuffix('s')}_column"


def period_key(period: str) -> str:
    """A period's id without its case and spacing, which headings change."""
    return re.sub(r"[\s_-]+", " ", period.casefold())
