"""Master problems: mixed 0-1 linear relaxations in which tangents stand for the delay cost."""
