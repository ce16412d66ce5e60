"""Branch and bound on sites, levels and staffings."""
