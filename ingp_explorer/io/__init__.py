"""Reading shores and observations, and writing maps."""
