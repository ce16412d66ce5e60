"""What a scenario reports of the change from its parent's plan."""

from pydantic import Field

from queuesite.documents.validation import Report


class SiteChange(Report):
    """A site's level in the old and the new plan; null where it is closed."""

    id: str
    old_level: str | None
    new_level: str | None


class StaffChange(Report):
    """The number on duty at a site that is open in both plans."""

    site: str
    period: str
    old_servers: int
    new_servers: int


class Move(Report):
    """A customer's site in the old and the new plan, or that of its largest share; null where it is unserved."""

    customer: str
    period: str
    old_site: str | None
    new_site: str | None


class CostChange(Report):
    old: float | None
    new: float | None
    change: float | None


class Comparison(Report):
    """What changed from one plan to another."""

    opened: list[SiteChange]
    closed: list[SiteChange]
    resized: list[SiteChange]
    customers_moved: int
    """Customers whose site differs in at least one period."""
    moves: list[Move]
    """The first thousand."""
    costs: dict[str, CostChange]
    """For the total and each part."""
    restaffed: list[StaffChange] = Field(default_factory=list)
    """The first thousand."""
