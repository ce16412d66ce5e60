"""One small router for each kind of resource."""
