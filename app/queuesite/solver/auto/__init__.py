"""Method `auto`: Lagrangian bounds in a search over sites, then over each period's assignment."""
