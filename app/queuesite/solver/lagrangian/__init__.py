"""Method `auto`: a Lagrangian branch and bound. `driver` is its entry."""
