"""From layers and tables to observations that lie in a space."""
