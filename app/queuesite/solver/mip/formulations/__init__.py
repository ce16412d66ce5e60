"""Master problems: mixed 0-1 linear relaxations in which cuts stand for the delay cost."""
