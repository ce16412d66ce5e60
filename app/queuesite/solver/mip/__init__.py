"""Constraint generation on OR-Tools: the paper's method, and the exact solver for the core that `auto` leaves."""
