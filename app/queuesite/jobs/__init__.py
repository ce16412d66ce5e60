"""Jobs: their states, the runner that solves them, and the webhooks that announce them."""
