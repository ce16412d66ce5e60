"""From the standard form to the model that is searched."""
