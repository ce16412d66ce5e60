"""The cuts gathered so far, kept apart from any one model so that each round can be scaled afresh.

Tangents do nearly all the work. The other cuts make the method finite whatever the solver's tolerances:
covers remove overloads, exact cuts close what rounding leaves of a tangent, and as a last resort a plan whose
true cost is known is excluded outright.
"""

from dataclasses import dataclass, field

import numpy as np

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.mip.choices import SUM_ERROR
from queuesite.solver.mip.linear import Indices, Rows, make_rows, stack
from queuesite.solver.mip.master import STEEPEST_ODDS, Master, Point, unzip
from queuesite.solver.plan import CLOSED, Plan
from queuesite.solver.queueing import mean_in_system

Group = tuple[Point, tuple[int, ...]]
"""A point, and the options whose demands bring the site to that load."""


@dataclass
class Cuts:
    """Dictionaries serve as sets that keep their order."""

    points: dict[Point, None] = field(default_factory=dict)
    groups: dict[Group, None] = field(default_factory=dict)
    overspent: dict[tuple[int, ...], None] = field(default_factory=dict)
    """The levels of plans that pass the budget."""
    excluded: list[Plan] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.points) + len(self.groups) + len(self.overspent) + len(self.excluded)

    def update(self, other: "Cuts") -> None:
        self.points |= other.points
        self.groups |= other.groups
        self.overspent |= other.overspent
        self.excluded += other.excluded

    def missing(self, master: Master, plan: Plan, loads: Floats) -> "Cuts":
        """New cuts against the rules that the plan breaks, and under its delay cost."""
        form, choices, new = master.form, master.choices, Cuts()
        is_open = plan.levels != CLOSED
        levels = tuple(plan.levels.tolist())
        if form.spend[is_open, plan.levels[is_open]].sum() > form.max_spend and levels not in self.overspent:
            new.overspent[levels] = None
        sites = np.arange(len(levels))
        overloaded = loads > form.max_load[:, sites, plan.levels]
        taken = np.flatnonzero(choices.taken_by(plan) & (choices.demand > 0))
        for period, site in np.argwhere(is_open & (loads > 0) & (overloaded | master.queued)).tolist():
            point = period, site, levels[site], float(loads[period, site])
            fresh = master.queued[period, site] and point not in self.points
            if fresh:
                new.points[point] = None
            steep = point[3] / master.capacity[site, levels[site]] > STEEPEST_ODDS / (1 + STEEPEST_ODDS)
            if not fresh or steep or overloaded[period, site]:
                group = point, tuple(taken[(choices.period[taken] == period) & (choices.site[taken] == site)].tolist())
                if group not in self.groups:
                    new.groups[group] = None
        return new

    def rows(self, master: Master) -> Rows:
        blocks = [master.tangents([point for point in self.points if master.queued[point[:2]]])]
        blocks += [_group_rows(master, group) for group in self.groups]
        blocks += [_not_all(master, np.array(levels)) for levels in self.overspent]
        blocks += [_exclusion(master, plan) for plan in self.excluded]
        return stack(blocks)


def _group_rows(master: Master, group: Group) -> Rows:
    (period, site, level, load), _ = group
    too_small = load > np.minimum(
        master.max_load[period, site] * (1 + 4 * SUM_ERROR), master.form.max_load[period, site]
    )
    if too_small[level]:
        return _cover(master, group, too_small)
    return stack([_direct_tangent(master, group[0]), _step(master, group)])


def _cover(master: Master, group: Group, too_small: Flags) -> Rows:
    """At a level too small for the group, fewer than that many fit from among it and all larger customers."""
    (period, site, _, _), members = group
    choices = master.choices
    rivals = (choices.period == period) & (choices.site == site)
    rivals &= choices.demand >= choices.demand[list(members)].max(initial=0)
    rivals[list(members)] = True
    count = int(rivals.sum())
    opens = master.opens[site, too_small]
    return make_rows(1, (0, master.takes[rivals], 1), (0, opens, count - len(members) + 1), upper=count)


def _direct_tangent(master: Master, point: Point) -> Rows:
    """The tangent written on the options themselves, where no rounded load or utilization blunts it."""
    period, site, level, load = unzip([point])
    slope, choices = master.slopes(period, site, level, load), master.choices
    here = (choices.period == period) & (choices.site == site)
    return make_rows(
        1,
        (0, master.takes[here], slope * choices.demand[here]),
        (0, master.opens[site], master.intercepts(period, site, slope)),
        (0, master.delay[period, site], -1),
    )


def _step(master: Master, group: Group) -> Rows:
    """Whenever the whole group is at this level, the delay costs at least what it costs with them alone."""
    (period, site, level, load), members = group
    number = mean_in_system(master.form.queues.at((site, level)), load)
    delay = master.delay[period, site]
    height = min(float(master.price[period] * number), master.model.upper[delay])
    columns = np.append(master.takes[list(members)], master.opens[site, level])
    return make_rows(1, (0, columns, height), (0, delay, -1), upper=height * len(members))


def _not_all(master: Master, levels: Indices) -> Rows:
    sites = np.flatnonzero(levels != CLOSED)
    return make_rows(1, (0, master.opens[sites, levels[sites]], 1), upper=len(sites) - 1)


def _exclusion(master: Master, plan: Plan) -> Rows:
    chosen = np.arange(master.opens.shape[1]) == plan.levels[:, None]
    takes = master.takes[master.choices.taken_by(plan)]
    return make_rows(1, (0, takes, 1), (0, master.opens, np.where(chosen, 1, -1)), upper=len(takes) + chosen.sum() - 1)
