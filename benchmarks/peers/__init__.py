"""Other ways to solve the problem. Each module has `solve(problem, gap, cap, log) -> proved` and uses one thread."""
