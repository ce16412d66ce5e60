"""The problem, its plans and their true cost. Nothing here searches."""
