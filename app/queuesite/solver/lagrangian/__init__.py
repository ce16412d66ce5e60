"""The Lagrangian branch and bound of method `auto`. Start at `search`."""
