"""The planted faults of `solver/mip`, in the form that `faults.py` gives them."""

MIP = {
    "reduction.py": [
        ("sums of demands get no room", "= «1 + sum_error(customers) + 2 * DECIMAL_ERROR»", "1 - 1e-11"),
        (
            "the nearest site is the same in all periods",
            "= «Structure.SAME_SITE in form.structure»",
            "$ or Structure.NEAREST_ASSIGNMENT in form.structure",
        ),
        (
            "every site pays its cheapest level",
            "least_fixed = np.where(«self.must_open»",
            "$ | self.usable.all(axis=1)",
        ),
        (
            "a site that the customer does not fit is never the nearest",
            "[«np.isfinite(nearness)» &",
            "np.isfinite(costs[:, :, :sites])",
        ),
        ("split loads have a grain", "if «GRAIN_NEEDS in form.structure»", "True"),
        ("all servers are on duty at any wage", "(is_last | «saves_wages»)", "$ & False"),
    ],
    "cuts.py": [
        ("a cover takes in smaller customers", ">= «terms.demand.max(where=is_member, initial=0)»", "0.7 * $"),
        ("a cover holds at larger staffings", "[:2]][«is_too_small»]", "$ | True"),
        ("a step holds without one of its customers", "height * «len(group.pairs)»", "$ - 1"),
        ("a tangent on the pairs is too steep", "«slope * terms.demand»", "1.01 * $"),
        ("a cut on the budget bars one level less", "upper=«len(opens) - 1»", "$ - 1"),
        ("a no-good cut bars its neighbours", "upper=«len(others) + is_chosen.sum() - 1»", "$ - 1"),
    ],
    "outer_approximation.py": [
        ("a bound passes the master's ceiling", "«min(valid, self.ceiling, self.loop.ceiling)»", "valid"),
        ("a back end is trusted outside its range", "if «is_in_range» else", "True"),
        ("the back end's cutoff is too low", "limit=«(master.room + 2 * self._error)»", "0.99 * $"),
    ],
    "split_cuts.py": [
        ("an L-shaped cut holds at other staffings", "[is_other], «-height»)", "$ / 2"),
        ("a capacity cut overlooks small gains", "max_load > «chosen[:, None]»", "1.3 * $"),
    ],
    "transportation.py": [
        ("its bound is too high", "bound = «math.fsum(terms.tolist())»", "$ * 1.0001"),
    ],
    "backends/scip.py": [
        ("SCIP may round nearly equal costs", '"misc/scaleobj"] = «False»', "True"),
        ("a bound is rounded up although a cost is not whole", "if «model.integer[model.cost > 0].all()»", "True"),
    ],
    "formulations/curves.py": [
        (
            "a line touches the curve at the wrong load",
            "«load_at_rate(curves, slope[:, None], 0.0)»",
            "0.9 * $",
        ),
        ("a chord is checked on one side only", "«height(below + grain)»", "height(below)"),
        ("delay may take only half the room", "every_curve, «room»,", "$ / 2"),
        (
            "a cap of whole grains loses one",
            "1) * «self._reduction.widening»)\n        return np.where(grain",
            "1 - 1e-9",
        ),
    ],
    "formulations/assignment.py": [
        ("a pair at a crowded site is free", "& «~self.limited[:, pairs.site].any(axis=0)»", "True"),
        ("a pair is free under nearest", "(«FREE_PAIR_NEEDS» in", "$ & ~Structure.FREE_ASSIGNMENT"),
        ("a pair is free despite a floor on load", "(«FREE_PAIR_NEEDS» in", "$ & ~Structure.MONOTONE_COST"),
        ("a customer that nearly fills a site is kept from it", "np.where(held < «1»,", "1.05"),
        ("a share may take only half the room", "np.divide(«self.room», pairs.cost", "$ / 2"),
    ],
    "formulations/master.py": [
        ("a column that takes most of the room is fixed", "(cost <= «self.room»)", "0.8 * $"),
        ("delay may take only half the room", "worst_cost, «self.room / self.unit»", "$ / 2"),
    ],
    "formulations/perspective.py": [
        ("the sites must hold unserved demand", "«terms.site == UNSERVED»", "False"),
        ("a cut is too steep", "«slope * self._extra_unit[place]»", "1.01 * $"),
    ],
    "formulations/linearization.py": [
        ("a tangent is too high", "upper=«odds**2»", "0.98 * $"),
        ("big M is too small", "big_m = «2» * busiest", "0.5"),
    ],
    "formulations/benders.py": [
        ("a site holds half of what it can reach", "«within_reach[:, None]»", "$ / 2"),
        ("a saving is capped too low", "self.unit, «constant»)", "$ / 2"),
        ("customers without demand save nothing", "«profits[demand == 0].sum(axis=0)[:, None]»", "0"),
        ("passing a site costs too much", "«np.diff(pairs.cost[order], append=0)»", "1.1 * $"),
    ],
    "formulations/rules.py": [
        ("a budget of whole grains loses one", "grain * «reduction.widening»", "1 - 1e-9"),
        ("a level's last staffing is out of its range", "«position > last[..., None]»", "position >= last[..., None]"),
    ],
    "backends/integers.py": [
        ("rows are not widened for floored columns", "rows.upper + «slack»", "0"),
        ("costs are rounded up", "«np.floor(model.cost / cost_step)»", "np.ceil(model.cost / cost_step)"),
        ("coefficients are rounded up", "«np.floor(size * scale[rows.row])»", "np.ceil(size * scale[rows.row])"),
    ],
}
