"""The properties of a problem that a technique may rely on.

A technique names those that it relies on in a constant that ends in `NEEDS`, and runs only if they are all in the
form's structure. A missing property is not known to hold, so a new rule or queue model starts slow, and never wrong.
"""

from enum import Flag, auto


class Structure(Flag):
    WHOLE_CUSTOMERS = auto()
    """In each period a customer is wholly at one site, or wholly unserved."""
    DIVISIBLE_DEMAND = auto()
    """A customer may be shared out in any proportions."""
    FREE_ASSIGNMENT = auto()
    """A customer may go to any open site that it is allowed, whichever others are open."""
    NEAREST_ASSIGNMENT = auto()
    """Everyone must go to the nearest open site, so the open sites settle the loads."""
    NEAREST_IS_ALLOWED = auto()
    """Everyone may go to the nearest open site, at least where that is the same one in all periods."""
    SAME_SITE = auto()
    """Each customer keeps one site in all periods."""
    INDEPENDENT_PERIODS = auto()
    """Once the levels are chosen, no rule ties one period to another."""
    INDEPENDENT_BLOCKS = auto()
    """Customers are assigned period by period or once for all periods: `INDEPENDENT_PERIODS` or `SAME_SITE` holds."""
    INDEPENDENT_SITES = auto()
    """Only the assignment rule, the site count and the budget tie sites or customers together."""
    MONOTONE_COST = auto()
    """No cost falls as a load grows, and a legal load stays legal as it shrinks. A floor on load would break this."""
    CONVEX_COST = auto()
    """Each staffing's delay cost is convex in the load, and rises from 0."""
    FASTER_IS_CHEAPER = auto()
    """More, faster or steadier servers never add delay cost."""
    POLE_AT_CAPACITY = auto()
    """Delay grows without bound as the load nears capacity. Otherwise capacity is only a scale for loads."""
    POLLACZEK_KHINCHINE = auto()
    """Every queue is M/G/1, and its delay cost has that closed form."""
