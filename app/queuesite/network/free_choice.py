"""What becomes of a plan if people ignore it and go to the nearest open site."""

from collections.abc import Iterator

import numpy as np

from queuesite.documents.phrases import amount, listed, quoted
from queuesite.documents.plan import FreeChoice, Overload
from queuesite.network.bridge import Network
from queuesite.solver.arrays import Floats
from queuesite.solver.model.costing import Costing, cost_plan
from queuesite.solver.model.plan import UNSERVED, Plan, Shares
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure

MOST_OVERLOADS = 20


def demand_past_nearer_sites(network: Network, plan: Plan, served: Shares) -> Floats:
    """(period, customer): what is sent past an open, allowed site that is strictly nearer."""
    nearest = network.nearest(plan.levels).assignment[served.period, served.customer]
    values = network.access_values
    is_past = values[served.period, served.customer, nearest] < values[served.period, served.customer, served.site]
    shares = np.zeros(network.demand.shape)
    np.add.at(shares, (served.period, served.customer), served.share * (is_past & (nearest != UNSERVED)))
    return shares * network.demand


def free_choice(
    network: Network, form: StandardForm, plan: Plan, costing: Costing, diverted: Floats
) -> FreeChoice | None:
    """The effect of free choice at the plan's own sites and numbers on duty. None under the rule `nearest`."""
    if Structure.NEAREST_ASSIGNMENT in network.rule_structure:
        return None
    rules = network.problem.form
    chosen = network.nearest(plan.levels)
    under_choice = cost_plan(rules, Plan(plan.levels, chosen.assignment, costing.servers))
    loads = under_choice.loads
    period, site = np.nonzero(np.isinf(under_choice.delay_costs) & (loads > costing.loads))
    caps = rules.max_load[period, site, under_choice.staffing[period, site]]
    worst = np.argsort(caps / loads[period, site], kind="stable")[:MOST_OVERLOADS]
    period = period[worst]
    site = site[worst]
    figures = network.figures(form, site, costing.staffing[period, site], loads[period, site])
    total = network.problem.duration @ network.demand.sum(axis=1)
    return FreeChoice(
        customers=int(diverted.any(axis=0).sum()),
        demand_share=float(network.problem.duration @ diverted.sum(axis=1) / total) if total else 0.0,
        overloads=[
            Overload(site=network.site_ids[where], period=network.period_ids[when], max_load=cap, **found)
            for when, where, cap, found in zip(period, site, caps[worst].tolist(), figures, strict=True)
        ],
    )


def free_choice_warnings(network: Network, choice: FreeChoice | None) -> Iterator[str]:
    if choice is None or not choice.overloads:
        return
    words = network.words
    worst = choice.overloads[0]
    staff = f" with {words.counted(worst.servers, 'server')} on duty" if network.instance.has_servers else ""
    wait = "an endless queue" if worst.mean_wait is None else f"a mean wait of {words.time(worst.mean_wait)}"
    others = list(dict.fromkeys(one.site for one in choice.overloads if one.site != worst.site))
    also = f" Also overloaded: {listed(others)}." if others else ""
    yield (
        f"If everyone chose the nearest open {words.noun('site')}, {quoted(worst.site)} would be overloaded in period "
        f"{quoted(worst.period)}, with {wait}: it would get {words.rate(worst.load, 4)}, and can take "
        f"{amount(worst.max_load, 4)}{staff}.{also} Where people are free to choose, plan with the rule 'nearest'."
    )
