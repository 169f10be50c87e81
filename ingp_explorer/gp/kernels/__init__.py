"""Covariances: the prior of a field, apart from any data."""
