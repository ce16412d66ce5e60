"""Lagrangian decomposition of a large map into districts."""
