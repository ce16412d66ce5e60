"""One small invalid change for each step of the solver that prunes, fixes or merges. `mutants.py` tries them."""

from tests.solver.mip_faults import MIP
from tests.solver.planting import Mutant
from tests.solver.termination_faults import TERMINATION

SAMPLE = "tests/solver", "tests/mip", *(f"tests/referee/test_{name}.py" for name in ("cases", "found", "auto", "paper"))
"""All of it runs in CI."""

_EDGES = "met_exactly", "last_digit", "that_differs"
_LIKELIEST = {
    "lagrangian/kernels/ca": [
        "each_catchment",
        "in_a_node_costs_less_than_its_bound_or_that_of_its_options[nearest",
        "[nearest-",
        "knapsack_says",
    ],
    "lagrangian/kernels/transportation": ["split_flows", "cutoff[split-"],
    "lagrangian/kernels/budget": ["budget", "a_change_needs"],
    "lagrangian/kernels/items": ["step_to_step", "knapsack_says", "many_items"],
    "lagrangian/kernels/single": ["many_items"],
    "lagrangian/kernels/curves": ["knapsack_says", "in_a_node"],
    "lagrangian/kernels/columns": ["with_a_pair", "within_reach"],
    "lagrangian/kernels/set_": ["partition_of", "enumeration_finds"],
    "lagrangian/kernels/site_": ["within_the_budget", "exactly_the_demand", "met_exactly", "in_a_node"],
    "lagrangian/kernels/pro": ["in_a_node"],
    "lagrangian/kernels/reduced": ["in_a_node"],
    "lagrangian/heuristics/": ["restarts"],
    "lagrangian/tracked": ["costs_nothing"],
    "lagrangian/kernels/": ["knapsack_says", "step_to_step", "within_reach", "in_a_node"],
    "covering/": ["test_covering"],
    "lagrangian/whole_loads/": ["test_whole_loads", "narrow beam]"],
    "lagrangian/presolve/": [
        "test_edges",
        "presolve_keeps",
        "a_fraction",
        "test_assignment_rules",
        "capacity_row",
        "test_structure",
        "in_a_node",
    ],
    "lagrangian/decomposition/": ["districts_bound", "any_districts", "drawn_districts"],
    "lagrangian/assignment/": ["a_leaf_", "against_a_cutoff", *_EDGES, "enumeration_finds"],
    "lagrangian/submip": ["submip_bounds"],
    "lagrangian/": ["twin_sites", "bound_behind", "the_tree_bounds", "test_node_queue", "that_differs"],
    "divisors": ["test_whole_loads", "test_edges", "test_relaxation", "test_masters"],
    "model/curve": ["test_edges", "presolve_keeps", "knapsack_says", "test_structure"],
    "model/standard": ["test_structure", "test_standard_form", "test_edges", "test_assignment_rules"],
    "mip/backends/": ["test_integers", "test_found"],
    "mip/": [
        "test_relaxation",
        "test_masters",
        "median_problem",
        "test_submip",
        "test_cases",
        *_EDGES,
        "test_structure",
    ],
    "": ["test_tracker", "test_costing", "test_avoidable_cost", "test_edges", "test_found"],
}
"""Parts of the ids of the tests to try first, by the start of the file's name."""


def likeliest_tests(fault):
    return next(tests for start, tests in _LIKELIEST.items() if fault.file.startswith(start))


_CORE = {
    "model/rules.py": [
        ("a utilization that is met exactly is refused", "most * «(1 + LIMIT_ERROR)»", "1"),
        ("a wait that is met exactly is refused", "limit) <= «1 + LIMIT_ERROR»", "1"),
        ("a derived cap has no room for the load's last digit", "loads * «(1 + load_error)»", "1"),
    ],
    "model/problem.py": [
        ("a budget that is met exactly is refused", "budget * «(1 + LIMIT_ERROR)»", "1"),
    ],
    "model/curve.py": [
        ("a capacity that is met exactly is refused", "«(1 + LIMIT_ERROR)» * queues.capacity", "1"),
        ("a queue must stay far from saturation", "is_priced, «stable_load(queues)»", "(1 - 1e-7) * queues.capacity"),
        ("a tangent is too high", "«(load + BOUND_ERROR * curve.capacity)»", "0.99 * load"),
        (
            "more capacity dominates, however slow the servers",
            "«(one.capacity / one.servers >= other.capacity / other.servers)»",
            "True",
        ),
        ("a more variable level dominates", "«(one.variability <= other.variability)»", "True"),
        ("several servers have the closed form of one", "structure if «anywhere(queues.servers > 1)»", "False"),
    ],
    "model/standard_form.py": [
        ("every rule keeps customers whole", "«RULE_STRUCTURE[self.rule]»", "$ | Structure.WHOLE_CUSTOMERS"),
        ("every rule assigns freely", "«RULE_STRUCTURE[self.rule]»", "$ | Structure.FREE_ASSIGNMENT"),
        ("every rule keeps one site all day", "«RULE_STRUCTURE[self.rule]»", "$ | Structure.SAME_SITE"),
        ("no rule ties periods", "«RULE_STRUCTURE[self.rule]»", "$ | Structure.INDEPENDENT_PERIODS"),
        ("the nearest site is the same in all periods", "«(nearness == nearness[0]).all()»", "True"),
        (
            "tied periods are blocks",
            "if «structure & ~self.withheld & (Structure.INDEPENDENT_PERIODS | Structure.SAME_SITE)»",
            "True",
        ),
        ("a floor on load leaves costs monotone", "return structure & «~self.withheld»", "$ | Structure.MONOTONE_COST"),
        ("a coverage target ties no sites", "return structure & «~self.withheld»", "$ | Structure.INDEPENDENT_SITES"),
        ("every cost is convex", "return structure & «~self.withheld»", "$ | Structure.CONVEX_COST"),
        ("a level that takes the whole budget is dropped", "self.spend <= «self.max_spend»", "$ * (1 - 1e-9)"),
        ("a customer that fills a site is kept from it", "np.asarray(«demand» <=", "$ * (1 + 1e-9)"),
        ("a split customer must fit whole", "if «Structure.WHOLE_CUSTOMERS in self.structure»", "True"),
        ("levels of different cv share staffings", "servers[here], «cv[here]», wage)", "0"),
        ("levels of different wage share staffings", "cv[here], «wage»)", "0"),
    ],
    "model/costing.py": [
        ("a load depends on the order of its sum", "[«math.fsum»(ordered", "sum"),
        (
            "a rule without a check is legal",
            "match «form.rule»:",
            '$ if $ in ("per_period", "fixed", "nearest") else "split"',
        ),
        ("huge terms hide the cheaper plan", "«self.total != other.total» or", "True"),
        (
            "a tie under nearest goes to the last",
            "«sites[values.argmin(axis=2)]»",
            "sites[~values[..., ::-1].argmin(2)]",
        ),
    ],
    "divisors.py": [
        ("nearly whole demands have a grain", "distinct / grains[0], «GRAIN_ERROR»", "1e-3"),
        ("nearly whole demands count as whole", "positive * scale, «LIMIT_ERROR»", "1e-3"),
        ("nearly whole amounts have a grain", "amounts / digit, «GRAIN_ERROR»", "1e-2"),
    ],
    "tracker.py": [
        ("a bound that is near the plan meets it", "self.upper - «self._negligible_cost»", "$ * 1e5"),
        ("a contradiction goes unnoticed", "if «cost < self.lower * (1 - noise)»", "False"),
        ("a gap closes early", "found <= «max(gap, self._noise)»", "1.2 * $"),
    ],
}

_LAGRANGIAN = {
    "presolve/dominance.py": [
        ("a level with dearer staff dominates", "«(staff_cost <= staff_cost[own])»", "True"),
        (
            "a level with fewer staffings dominates",
            "«(form.end_staffing >= form.end_staffing[own])»",
            "(form.end_staffing > form.first_staffing[own])",
        ),
        ("equal levels drop each other", "(as_good & «useful»)", "form.usable"),
        ("sites are interchangeable under nearest", "if «SYMMETRY_NEEDS» not", "$ & ~Structure.FREE_ASSIGNMENT"),
        (
            "levels are dropped despite a floor on load",
            "if «LEVEL_DOMINANCE_NEEDS» not",
            "$ & ~Structure.MONOTONE_COST",
        ),
        (
            "twins need agree in the first period only",
            "«np.array_equal(table[:, first], table[:, site])»",
            "np.array_equal(table[0, first], table[0, site])",
        ),
        ("twins may differ in fixed cost", "[*«traits», *form.queues", "$[:1] + $[3:]"),
        ("twins may differ in cv", "*«form.queues», cost", "$[:2]"),
    ],
    "presolve/pairs.py": [
        ("a district leaves out rows that it could serve", 'mode="clip") < «prices»)', "0.9 * $"),
        ("a pair near the penalty is dropped", "(access < «unserved»)", "0.9 * $"),
        ("pairs are dropped under nearest", "if «PAIR_DROPPING_NEEDS» in", "$ & ~Structure.FREE_ASSIGNMENT"),
        (
            "pairs are dropped despite a coverage target",
            "if «PAIR_DROPPING_NEEDS» in",
            "$ & ~Structure.INDEPENDENT_SITES",
        ),
        ("a tie under nearest goes to the last", "np.lexsort((«order»,", "-$"),
    ],
    "presolve/curves.py": [
        ("a search does not widen its caps", "widening = «1 + sum_error(form.shape[1])»", "1.0"),
        ("split loads are whole multiples of the demands", "«CAP_ROUNDING_NEEDS in form.structure»", "True"),
        ("a cap that is a whole multiple is lowered", "max_load / grain * «(1 + TOTAL_ERROR)»", "1 - 1e-9"),
    ],
    "presolve/budget_row.py": [
        ("the sites must hold optional demand", "form.demand[:, «~form.optional»]", "slice(None)"),
        ("demand is counted in the leanest unit", "«(loads / units).max()»", "(loads / units).min()"),
        ("the budget is not widened", "form.max_spend * «(1 + sum_error(len(form.spend)))»", "1 - 1e-11"),
    ],
    "presolve/presolved.py": [
        ("capacity must exceed demand", "needed * «(1 - TOTAL_ERROR)»", "1 + 1e-9"),
        ("the ceiling leaves out delay and staff", "+ «running.max(axis=1).sum()»", "0"),
        ("split costs come in whole steps", "if «OBJECTIVE_STEP_NEEDS not in self.structure» or", "False"),
        ("wages do not break the objective's step", '(model.fixed, «model.curves["staff_cost"]»', "model.fixed"),
    ],
    "presolve/presolving.py": [
        (
            "the nearest site is the same in all periods",
            "1 if «Structure.SAME_SITE in form.structure»",
            "$ or Structure.NEAREST_ASSIGNMENT in form.structure",
        ),
        ("all servers are on duty at any wage", "np.where(«is_free» &", "True"),
    ],
    "incumbent.py": [
        ("a whole bound is rounded up a step", "self._step - «STEP_ERROR»", "-$"),
        ("the cutoff is two steps below the plan", "«(1 - 10 * STEP_ERROR)»", "2 * $"),
    ],
    "search.py": [
        ("options fixed at the root leave no bound", "«self.tree.prune(fixed_bound)»", "None"),
        ("exact knapsacks under split", "if «EXACT_KNAPSACK_NEEDS» not", "$ & ~Structure.WHOLE_CUSTOMERS"),
        ("twins with different staffings are pooled", "[classes, «staffings.reshape(len(classes), -1)»]", "0 * $"),
        ("a staffing bound keeps its overhead", "(search.tree.lower) - «overhead»", "0.99 * $"),
    ],
    "tracked_search.py": [
        (
            "rounding error counts as a bound",
            "«0.0 if is_noise else self.incumbent.rounded_up(bound)»",
            "self.incumbent.rounded_up(bound)",
        ),
    ],
    "heuristics/neighbourhood.py": [
        (
            "a restart's dive gives its bound to the whole search",
            "«fresh.seek_plan(node, None, work)»",
            "($, search.report(fresh.incumbent.upper, 'plan'))",
        ),
    ],
    "submip.py": [
        ("pairs at a small loss are dropped", "multipliers + «reach»", "0.0"),
        ("its bound passes the cutoff that fixed its pairs", "«min(submip.bound, cutoff)»", "submip.bound * 1.0001"),
    ],
    "tree/branch_and_bound.py": [
        ("fixed options leave no bound", "«self.prune(fixed_bound)»", "None"),
        ("a pruned node leaves no bound", "«self.prune(bound)»\n        elif", "None"),
        ("a finished leaf leaves no bound", "«self.prune(max(bound, leaf.lower))»", "None"),
        ("a node in hand leaves no bound", "*«self._in_hand»", "()"),
        (
            "a variable takes its dearest option",
            "«dual.option_bounds.min(axis=1, where=domain.allowed, initial=math.inf)»",
            "np.maximum($, dual.option_bounds[:, 0] * domain.allowed[:, 0])",
        ),
    ],
    "tree/pseudocosts.py": [
        ("a branch on the count skips one", "min_open=«int(count) + 1»", "$ + 1"),
        ("both sides of a branch apply to all twins", "variable if «side» else", "False"),
        ("twins with different options share an orbit", "&= «(table == table[variable]).all(axis=1)»", "True"),
    ],
    "tree/node_queue.py": [
        ("the stack hides its lowest bound", "«min(bound, self._stack[-1].key)»", "bound"),
    ],
    "assignment/leaf.py": [
        ("a known leaf serves for more staffings", "«not (allowed & ~self._allowed).any()»", "True"),
        ("a leaf with few pairs serves the tree", "«presolved is self._presolved»", "True"),
        ("a block must find all that is to be gained", "step(lowers[subproblem] + «spare»", "0.0"),
        (
            "a level offers one staffing too few",
            "(columns < «model.staffings[chosen][:, 1:]»)",
            "np.maximum($ - 1, model.staffings[chosen][:, :1] + 1)",
        ),
    ],
    "assignment/branch_and_bound.py": [
        ("fixed pairs leave no bound", "«self._prune(pair_bounds.min(where=~keep, initial=math.inf))»", "None"),
        ("pruned nodes leave no bound", "self._open.lower, «self._floor»,", "math.inf"),
        ("enumeration leaves out pairs within its limit", "pair_bounds < «limit»", "(limit + bound) / 2"),
        ("an unfinished enumeration counts", "(«found.is_finished» and", "True"),
        ("a refused assignment hides none", "and «is_legal»)", "True"),
        ("a branch is lost", "return «[elsewhere, there]»", "[there]"),
        ("a review starts from any open node", "if «len(self._open) == 1»", "len(self._open) > 0"),
    ],
    "assignment/enumeration.py": [
        ("an incomplete list of columns counts", "Enumerated(«False»)", "True"),
        ("the reach is short", "«float(limit - valuation.bound)»", "0.9 * $"),
    ],
    "assignment/pooling.py": [
        ("a pool has the capacity of one", 'in "capacity", «"max_load"», "price"', '"staff_cost"'),
        ("a pool is too small", "*= «np.bincount(pools)[:, None]»", "0.95 * $"),
    ],
    "assignment/staffing.py": [
        ("the staff must carry more than the demand", "sum() * «(1 - TOTAL_ERROR)»", "1.05"),
        ("all sites of a period are twins", "[«block.presolved.classes[block.sites]»,", "0 * $"),
    ],
    "assignment/nearest.py": [
        ("a load that fills its cap is refused", '<= «curves["legal_load"]»', "$ * (1 - 1e-11)"),
    ],
    "assignment/transportation.py": [
        ("a flow may not use the limits' allowance", "«FULLNESS[self._attempt]»", "1 - 1e-9"),
    ],
    "whole_loads/relaxation.py": [
        ("a queue must take a grain more", "«total - by_period.sum(axis=0) + by_period»", "$ + 1"),
        ("a queue holds a grain less", '> «curves["max_load"]»', "$ - grain / 2"),
    ],
    "whole_loads/dynamic_program.py": [
        ("what the beam drops leaves no bound", "min(floor, «bounds[kept[room]]»)", "math.inf"),
        ("moves out of reach leave no bound", "«is_move & (pair_costs >= reach)»", "False"),
        ("a move is charged on leaving and on entering", "(rates - «leaving[:, :, None]»)", "0"),
        ("the dearer of two equal states stays", "«np.minimum.reduceat»(cost,", "np.maximum.reduceat"),
    ],
    "decomposition/districts.py": [
        ("a price may pass the penalty", "np.where(«is_optional»,", "False"),
    ],
    "decomposition/rounds.py": [
        (
            "a district's plan counts as its bound",
            "sum(«each.lower» - each.paid",
            "each.upper if each.upper < math.inf else $",
        ),
        ("its bound passes the cutoff that fixed its options", "«min(bound, self._search.incumbent.cutoff)»", "bound"),
    ],
}

_COVERING = {
    "model.py": [
        ("someone who would rather stay unserved is covered", "if «(penalty < 0).any()»", "False"),
        ("a site covers more than it can carry", ">= «in_reach[:, :, None]»", "0.5 * $"),
        ("the cheapest level is best whatever it spends", "& «(spend == spend.min(axis=1, keepdims=True))»", "True"),
        ("costs may differ after the first period", "or «not _is_flat(access_cost)»", "False"),
    ],
    "presolve.py": [
        ("too few free sites make up the number", "«int((_is_free(whole) | whole.must_open).sum())»", "$ + 1"),
        ("sites are dropped that make up the number", "if «residue.min_open <= residue.must_open.sum()»", "True"),
        ("an optional row forces its site open", "== 1) & «np.isinf(covering.penalty)»", "True"),
        (
            "merged rows count twice",
            "«summed_loads(merged, covering.penalty, len(numbers))»",
            "$ * np.bincount(merged)",
        ),
        ("optional rows imply others", "np.flatnonzero(«np.isinf(covering.penalty)»)", "reaches.any(axis=1)"),
        ("a dearer site dominates", "«cost[rival] <= cost[site]»", "True"),
        ("a site that spends more dominates", "«spend[rival] <= spend[site]»", "True"),
    ],
}

_KERNEL_FAULTS = {
    "items.py": [
        (
            "items with a small profit are not listed",
            "last and model.cost[pair] < «items.multipliers[row] + reach»",
            "$ - 0.5",
        ),
        (
            "an item is lost when its list is full",
            "+ 1]:\n                    return «False»",
            "items.end[knapsack] > items.start[knapsack]",
        ),
        (
            "lists that are made anew lack a row's first pair",
            "items.next_pair[row] = «model.first[row]»",
            "$ + (items.start[-1] < len(model.cost) and row == 0)",
        ),
    ],
    "curves.py": [
        ("a curve is steepest too soon", "if rate >= «curve.steepest»:", "0.5 * $"),
        ("the conjugate is taken at too low a load", "max(«best_load(curve, rate, 0.0)», base)", "0.9 * $"),
    ],
    "fractional_knapsack.py": [
        ("a tangent that stands in for a curve is too high", "(«line.intercept» +", "0.9 * $"),
        ("no part of an item is taken", "if «best > load»", "False"),
        ("no part of an item is taken at a tangent", "* «(max_load - load)»\n        return", "0.0"),
    ],
    "workspace.py": [
        ("the search for a staffing ends early", "curve.staff_cost >= «least»", "0.5 * $"),
    ],
    "single_period_knapsack.py": [
        ("the floor hides items that are worth taking", "if «floor > 0» and not is_short", "False"),
    ],
    "exact_knapsack.py": [
        ("sets pruned within the margin leave no bound", "others, «bound if item >= 0 else -math.inf»", "-math.inf"),
        ("a search that runs out of steps is complete", "Found(found, «math.inf», steps)", "others"),
        (
            "items of nearly equal demand are alike",
            "«demand[items.row[start + after]] == demand[row]»",
            "abs(demand[items.row[start + after]] / demand[row] - 1) < 0.05",
        ),
        ("no two items are exchanged", "and «demand[items.row[start + frame.flipped]] == demand[row]»", "True"),
    ],
    "cardinality.py": [
        ("the disjunction skips a size", "solution.whole + «(side < 0)»", "2 * $"),
        ("items at a small loss are left out", "solution.gain - «loss» >", "3 * $"),
        ("a side that is pruned leaves no bound", "max(bound, «branch_bound»)\n            continue", "-math.inf"),
    ],
    "multiperiod_knapsack.py": [
        ("a period gets less than its share of a profit", "* «(weight * own + NO_DEMAND)»", "0.98 * $"),
        ("the ceiling leaves out some profit", "ceiling += «max(term, 0.0)»", "0.9 * $"),
        ("columns need no item at a loss", "or «not only_best»", "False"),
        ("sets pruned within the margin leave no bound", "max(others, «bound»)", "-math.inf"),
    ],
    "candidates.py": [
        (
            "nobody passes an undecided site",
            "if «not allowed[model.knapsack[pair] // blocks, options - 1]»",
            "end > first[row] + 1 or $",
        ),
        ("the last of two sites is made to open", "«end == first[row] + 1»", "first[row] < end <= first[row] + 2"),
    ],
    "catchments.py": [
        ("a row is left out that nearly fills the site", "loads[period] <= «space.most[period]»", "0.9 * $"),
        ("a catchment is left out that nearly fills the site", "[end, period] <= «space.most[period]»", "0.9 * $"),
        ("an obstacle stands for ever", "and «not obstacle & ~closed»", "True"),
        ("a level is passed over despite loose rows", "«not has_loose_rows»", "True"),
        ("a level is passed over despite the budget", "«model.spend[site, level] <= 0»", "True"),
        ("a loose row brings no profit", "-= «profits[position]»", "0.0"),
    ],
    "relaxation.py": [
        ("a knapsack that gave up counts as solved", "-math.inf, «found.others»)", "min($, 0.0)"),
    ],
    "site_choice.py": [
        ("a budget that is met exactly is refused", "if «under_spend > model.budget»", "under_spend >= model.budget"),
        (
            "the count is priced at the wrong site",
            "«wanted if wanted < count else wanted - 1»",
            "max(wanted - 1, 0) if wanted < count else min(wanted, len(order) - 1)",
        ),
        ("the count has no price in reduced costs", "closed] -= «count_price»", "0.0"),
    ],
    "budget.py": [
        ("choices pruned within the margin leave no bound", "if «change < count»:", "False"),
        ("a change needs one that spends more", "«candidates[earlier].spend == candidates[change].spend»", "True"),
        ("a change needs another even where that site is taken", "needs = «conflicts» |", "0"),
        ("changes beyond the list leave no bound", "«min(unlisted, candidates[count].loss)»", "unlisted"),
        ("changes with a middling loss are not tried", "loss >= «most»", "0.5 * $"),
    ],
    "reduced_cost_fixing.py": [
        ("an option's reduced cost is too high", "«(priced[site, option] - best)»", "1.1 * $"),
        ("a staffing's reduced cost is too high", "«max(excess, 0.0)»", "1.5 * $"),
        ("a staffing is charged its level's lift twice", "- «space.options[site, level].lift»", "0.0"),
    ],
    "propagation.py": [
        ("an option that leaves little to spare is forbidden", "<= «spare»", "0.9 * $"),
        ("the stand-in site counts as open", "count += «counted[site]»", "True"),
    ],
    "columns.py": [
        ("a pair's reduced cost ignores the slack", "-terms[pair] - «slack[knapsack]»", "0.0"),
        ("leaving a knapsack ignores the slack", "terms[pair] - «slack[model.knapsack[pair]]», 0.0)", "0.0"),
        ("a pair that nearly fills its queue is fixed", "> «model.curves[queue, 0].max_load»", "0.8 * $"),
        ("columns need no item at a loss", "space.live, «reach»)", "0.0"),
        ("only the smaller sets are listed", "if «bound > least_gain»:", "$ and side > 0"),
    ],
    "set_partitioning.py": [
        ("a column's reduced cost counts twice", "total - «search.least[knapsack]»", "0.0"),
        ("a row that two knapsacks can take must go to both", "& «~twice»", "-1"),
        ("the first partition ends the search", "total - «tolerance»", "0.1 + $"),
    ],
    "transportation.py": [
        (
            "the bound leaves out a queue's conjugate",
            "bound -= «best_gain(curve, nodes[queue].rate, model.base[queue])»",
            "0.99 * $",
        ),
        ("overload moves only at a gain", "is_useful = «is_overloaded» or", "False"),
    ],
}


_FOLDERS = {
    "": _CORE,
    "termination/": TERMINATION,
    "covering/": _COVERING,
    "lagrangian/": _LAGRANGIAN,
    "lagrangian/kernels/": _KERNEL_FAULTS,
    "mip/": MIP,
}

FAULTS = [
    Mutant(folder + file, *fault)
    for folder, files in _FOLDERS.items()
    for file, faults in files.items()
    for fault in faults
]
