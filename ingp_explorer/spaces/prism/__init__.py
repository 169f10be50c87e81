"""A region, given a height."""
