"""The delta-lognormal model: one field for the chance of a zero, and one for the other amounts."""
