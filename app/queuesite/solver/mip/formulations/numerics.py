"""The range within which a back end's arithmetic is trusted. The problem's own tolerances are far finer."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Numerics:
    scaled_room: float = 2.0**13
    """Money is scaled so that about this much lies between the unavoidable cost and the ceiling."""
    highest_price: float = 1e100
    """One request in the system costs at most this many times the scale of money, or slopes overflow."""
    loosening: float = 1 + 7.3e-7
    """Back ends contradict themselves on a sum within their tolerance of its limit. Exact fits are common, so limits
    are moved out by an odd amount. A plan that slips through is caught when it is costed, and cut off."""
    steepest_utilization: float = 1000 / 1001
    """Tangents beyond it are too steep for floating point. Such loads get exact cuts instead."""
    faint_demand: float = 1e-4
    """Below this share of a site's largest load, a row on loads no longer keeps a customer from a closed site."""
    bound_error: float = 2e-11
    """A back end's bound is lowered by this share of the scale of money."""
    widest_span: float = 256.0
    """That holds while the scale is at most so many times the room that the best plan leaves."""
    coarse_bound_error: float = 1e-5
    """Otherwise it is lowered by this share: the costs that matter may be lost in the back end's tolerances."""


NUMERICS = Numerics()
