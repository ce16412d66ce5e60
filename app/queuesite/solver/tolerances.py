"""Every allowance for rounding, in one order: whatever the costing accepts, no bound, filter or cut may exclude.

Loads, from the narrowest set of plans to the widest:

1. *Exact.* The plan keeps its limits in decimal arithmetic.
2. *Legal.* Its correctly rounded load is at most `StandardForm.max_load`, which is wider by `LIMIT_ERROR` and
   `DECIMAL_ERROR`. Only `costing` decides this, and the order of the customers plays no part.
3. *Searched.* A search sums in any order, so it widens each cap, and each capacity, by `sum_error`.

So a bound on searched plans holds for legal ones, and a searched plan counts only once the costing has accepted it.
"""

LIMIT_ERROR = 1e-12
"""A load, a sum of fixed costs or a queue figure may pass its limit by this share, so that 0.1 + 0.2 fits into 0.3."""

DECIMAL_ERROR = 2e-15
"""How far a correctly rounded load can lie from the decimal one, beside a capacity that was rounded too.

Near saturation the last digit of a load moves a wait by far more than `LIMIT_ERROR`. So a cap that is derived from a
limit on waiting is widened by this share.
"""

SHARE_ERROR = 1e-13
"""And by this where demand is split, since shares are rounded as well. Shares may miss a sum of 1 by as much."""

SATURATION = 1e-9
"""A load within this share of capacity counts as equal to it: its queue is lost in rounding error."""

TOTAL_ERROR = 1e-10
"""Totals over many sites or customers get this much room. They only feed filters, which need not be sharp."""

BOUND_ERROR = 1e-13
"""A bound is lowered by this share of the size of its terms, which covers the error of their sum."""

COST_ERROR = 1e-12
"""Costs that differ by less than this share are equal to a search."""

SMALLEST_GAP = 1e-9
"""A smaller gap is rounding error, so asking for less means this."""


def sum_error(terms: int) -> float:
    """The largest share by which a sum of so many loads, in any order and with a few taken out again, can be off.

    It stays below `SATURATION`, so that a widened cap never reaches capacity.
    """
    return min((terms + 32) * 2.0**-53, SATURATION / 4)
