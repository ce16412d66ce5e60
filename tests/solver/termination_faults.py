"""The planted faults of `solver/termination`, in the form that `faults.py` gives them."""

TERMINATION = {
    "stop_policy.py": [
        ("there is no second stopping test", "return «self.is_every_scale_searched» or", "True"),
        ("bounds that meet by rounding pass the second test", "+ «math.ulp(self.upper)»", "0"),
        ("the second test is looser", "return «AVOIDABLE_GAP_FACTOR» * self.asked_gap", "3 * $"),
    ],
    "rescaling_loop.py": [
        ("the rescaled bound is too high", "self._offset, «self.lower»]", "$ * 1.001"),
        ("a search holds for a far smaller scale", "other / «SCALE_DRIFT» <= scale", "1e9"),
        ("a misled search is the last at its scale", "TOP_SCALE and «first.is_misled»", "False"),
        ("shares always pay all that is unavoidable", "(1 - «self._share_error»)", "0"),
        ("a bound that is known is taken without its offset", "*(«-term» for term in self._offset)", "0"),
    ],
    "avoidable_cost.py": [
        (
            "going unserved is never the cheapest way",
            "«np.minimum(self.by_row[:, part], cheapest)»",
            "np.where(cheapest < np.inf, cheapest, $)",
        ),
        ("an optional customer's only site must open", "== 1) & «~form.optional[part]»", "True"),
        ("penalties count as avoidable", "running = «costing.delay»", "$ + costing.unserved"),
        ("a router's no route counts as avoidable", "terms < «_first_outlier(terms, ratios, running)»", "math.inf"),
        ("among penalties alone, all count as avoidable", "return «self.smallest_class(costing)»", "costing.total"),
        ("a penalty dwarfs no other", "ascending[1:] > «CLASS_STEP» *", "math.inf"),
        ("turning others away spares nothing", "self.by_row * «self.form.optional»", "0"),
    ],
    "rescaling.py": [
        ("what a penalty spares is shrunk with it", "«costs * factor > 2 * least»", "False"),
        ("ordinary costs are shrunk with the penalties", "excess, «UNSHRUNK * scale»", "0"),
        (
            "a plan with no avoidable cost has no scale",
            "avoidable_cost or «self._unavoidable.smallest_class(self._costing)»",
            "0",
        ),
        ("all penalties are of one class", "searchsorted(«CLASS_RANGE» * terms[0]", "math.inf"),
        ("no class is kept alone", "if «len(classes) > 1» else", "False"),
        ("penalties are waived that the plan does not pay", "np.where(«is_row», self", "self._form.optional"),
    ],
}
