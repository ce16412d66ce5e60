"""Outer approximation on OR-Tools: method `paper`, and the sub-MIP of method `auto`."""
