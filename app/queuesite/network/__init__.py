"""From an instance, which knows things by id, to the solver's arrays, and back to a plan."""
