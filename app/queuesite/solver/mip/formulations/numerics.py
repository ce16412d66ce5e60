"""The range within which a back end's arithmetic is trusted. The problem's own tolerances are far finer."""

SCALED_ROOM = 2.0**13
"""Money is scaled so that about this much lies between the unavoidable cost and the ceiling."""
HIGHEST_PRICE = 1e100
"""One request in the system costs at most this many times the scale of money, or slopes overflow."""
LOOSENING = 1 + 7.3e-7
"""Back ends contradict themselves on a sum within their tolerance of its limit. Exact fits are common, so limits
are moved out by an odd amount. A plan that slips through is caught when it is costed, and cut off."""
STEEPEST_UTILIZATION = 1000 / 1001
"""Tangents beyond it are too steep for floating point. Such loads get exact cuts instead."""
FAINT_DEMAND = 1e-4
"""Below this share of a site's largest load, a row on loads no longer keeps a customer from a closed site."""
BACKEND_ERROR = 2e-11
"""A back end's bound is lowered by this share of the scale of money."""
WIDEST_SPAN = 256.0
"""`BACKEND_ERROR` is enough while the scale is at most so many times the room that the best plan leaves."""
COARSE_BACKEND_ERROR = 1e-5
"""The share for a wider scale, at which the costs that matter may be lost in the back end's tolerances."""
