"""The difference between two plans."""

from collections.abc import Iterator
from itertools import islice

from queuesite.documents.comparison import Comparison, CostChange, Move, SiteChange, StaffChange
from queuesite.documents.plan import PlanDocument

MOST_MOVES = 1_000


def compare_plans(old: PlanDocument, new: PlanDocument) -> Comparison:
    """Both plans must be for the same customers and periods."""
    before, after = ({site.id: site.level for site in plan.sites} for plan in (old, new))
    sites = [
        SiteChange(id=site, old_level=before.get(site), new_level=after.get(site))
        for site in before | after
        if before.get(site) != after.get(site)
    ]
    moved = [
        (period, customer)
        for period, served in new.assignments.items()
        for customer, site in served.items()
        if old.assignments[period][customer] != site
    ]
    old_costs, new_costs = ({"total": plan.total_cost, **dict(plan.costs)} for plan in (old, new))
    return Comparison(
        opened=[site for site in sites if site.old_level is None],
        closed=[site for site in sites if site.new_level is None],
        resized=[site for site in sites if site.old_level and site.new_level],
        customers_moved=len({customer for _, customer in moved}),
        moves=[
            Move(customer=who, period=when, old_site=old.assignments[when][who], new_site=new.assignments[when][who])
            for when, who in islice(moved, MOST_MOVES)
        ],
        costs={part: _cost_change(old_costs[part], new_costs[part]) for part in old_costs},
        restaffed=list(islice(_staff_changes(old, new), MOST_MOVES)),
    )


def _staff_changes(old: PlanDocument, new: PlanDocument) -> Iterator[StaffChange]:
    before = {(site.id, period.id): period.servers for site in old.sites for period in site.periods}
    for site in new.sites:
        for period in site.periods:
            if (servers := before.get((site.id, period.id), period.servers)) != period.servers:
                yield StaffChange(site=site.id, period=period.id, old_servers=servers, new_servers=period.servers)


def _cost_change(old: float | None, new: float | None) -> CostChange:
    return CostChange(old=old, new=new, change=None if old is None or new is None else new - old)
