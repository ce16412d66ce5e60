"""Ways to find plans. None of them proves anything."""
