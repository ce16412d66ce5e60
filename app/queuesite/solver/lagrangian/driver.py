from queuesite.solver.auto import solve_auto as solve_auto
